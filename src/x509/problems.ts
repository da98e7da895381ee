import type { AlertName } from '../wire/alerts.js';
import type { Problem } from './verdict.js';

const result = (number: number, message: string, alert: AlertName = 'certificate_unknown') => ({
  number,
  message,
  alert,
});

/** OpenSSL's X509_V_ERR numbers, with its words, which scripts read, and the alert that it sends for each. */
export const VERIFY_RESULTS = {
  UNSPECIFIED: result(1, 'unspecified certificate verification error', 'internal_error'),
  UNABLE_TO_GET_ISSUER_CERT: result(2, 'unable to get issuer certificate', 'unknown_ca'),
  UNABLE_TO_GET_CRL: result(3, 'unable to get certificate CRL', 'unknown_ca'),
  UNABLE_TO_DECODE_ISSUER_PUBLIC_KEY: result(6, 'unable to decode issuer public key', 'bad_certificate'),
  CERT_SIGNATURE_FAILURE: result(7, 'certificate signature failure', 'decrypt_error'),
  CRL_SIGNATURE_FAILURE: result(8, 'CRL signature failure', 'decrypt_error'),
  CERT_NOT_YET_VALID: result(9, 'certificate is not yet valid', 'bad_certificate'),
  CERT_HAS_EXPIRED: result(10, 'certificate has expired', 'certificate_expired'),
  CRL_NOT_YET_VALID: result(11, 'CRL is not yet valid', 'bad_certificate'),
  CRL_HAS_EXPIRED: result(12, 'CRL has expired', 'certificate_expired'),
  DEPTH_ZERO_SELF_SIGNED_CERT: result(18, 'self-signed certificate', 'unknown_ca'),
  SELF_SIGNED_CERT_IN_CHAIN: result(19, 'self-signed certificate in certificate chain', 'unknown_ca'),
  UNABLE_TO_GET_ISSUER_CERT_LOCALLY: result(20, 'unable to get local issuer certificate', 'unknown_ca'),
  UNABLE_TO_VERIFY_LEAF_SIGNATURE: result(21, 'unable to verify the first certificate', 'unknown_ca'),
  CERT_CHAIN_TOO_LONG: result(22, 'certificate chain too long', 'unknown_ca'),
  CERT_REVOKED: result(23, 'certificate revoked', 'certificate_revoked'),
  PATH_LENGTH_EXCEEDED: result(25, 'path length constraint exceeded', 'unknown_ca'),
  INVALID_PURPOSE: result(26, 'unsuitable certificate purpose', 'unsupported_certificate'),
  CERT_UNTRUSTED: result(27, 'certificate not trusted', 'bad_certificate'),
  CERT_REJECTED: result(28, 'certificate rejected', 'bad_certificate'),
  KEYUSAGE_NO_CERTSIGN: result(32, 'key usage does not include certificate signing'),
  UNABLE_TO_GET_CRL_ISSUER: result(33, 'unable to get CRL issuer certificate', 'unknown_ca'),
  UNHANDLED_CRITICAL_EXTENSION: result(34, 'unhandled critical extension'),
  KEYUSAGE_NO_CRL_SIGN: result(35, 'key usage does not include CRL signing'),
  UNHANDLED_CRITICAL_CRL_EXTENSION: result(36, 'unhandled critical CRL extension'),
  INVALID_NON_CA: result(37, 'invalid non-CA certificate (has CA markings)'),
  PROXY_PATH_LENGTH_EXCEEDED: result(38, 'proxy path length constraint exceeded'),
  KEYUSAGE_NO_DIGITAL_SIGNATURE: result(39, 'key usage does not include digital signature'),
  PROXY_CERTIFICATES_NOT_ALLOWED: result(40, 'proxy certificates not allowed, please set the appropriate flag'),
  INVALID_EXTENSION: result(41, 'invalid or inconsistent certificate extension'),
  INVALID_POLICY_EXTENSION: result(42, 'invalid or inconsistent certificate policy extension'),
  NO_EXPLICIT_POLICY: result(43, 'no explicit policy'),
  DIFFERENT_CRL_SCOPE: result(44, 'different CRL scope'),
  PERMITTED_VIOLATION: result(47, 'permitted subtree violation'),
  EXCLUDED_VIOLATION: result(48, 'excluded subtree violation'),
  SUBTREE_MINMAX: result(49, 'name constraints minimum and maximum not supported'),
  APPLICATION_VERIFICATION: result(50, 'application verification failure', 'handshake_failure'),
  UNSUPPORTED_CONSTRAINT_TYPE: result(51, 'unsupported name constraint type'),
  UNSUPPORTED_CONSTRAINT_SYNTAX: result(52, 'unsupported or invalid name constraint syntax'),
  UNSUPPORTED_NAME_SYNTAX: result(53, 'unsupported or invalid name syntax'),
  CRL_PATH_VALIDATION_ERROR: result(54, 'CRL path validation error'),
  SUITE_B_INVALID_VERSION: result(56, 'Suite B: certificate version invalid'),
  SUITE_B_INVALID_ALGORITHM: result(57, 'Suite B: invalid public key algorithm'),
  SUITE_B_INVALID_CURVE: result(58, 'Suite B: invalid ECC curve'),
  SUITE_B_INVALID_SIGNATURE_ALGORITHM: result(59, 'Suite B: invalid signature algorithm'),
  SUITE_B_LOS_NOT_ALLOWED: result(60, 'Suite B: curve not allowed for this LOS'),
  SUITE_B_CANNOT_SIGN_P_384_WITH_P_256: result(61, 'Suite B: cannot sign P-384 with P-256'),
  HOSTNAME_MISMATCH: result(62, 'hostname mismatch', 'bad_certificate'),
  EMAIL_MISMATCH: result(63, 'email address mismatch', 'bad_certificate'),
  IP_ADDRESS_MISMATCH: result(64, 'IP address mismatch', 'bad_certificate'),
  DANE_NO_MATCH: result(65, 'no matching DANE TLSA records', 'bad_certificate'),
  EE_KEY_TOO_SMALL: result(66, 'EE certificate key too weak', 'bad_certificate'),
  CA_KEY_TOO_SMALL: result(67, 'CA certificate key too weak', 'bad_certificate'),
  CA_MD_TOO_WEAK: result(68, 'CA signature digest algorithm too weak', 'bad_certificate'),
  NO_VALID_SCTS: result(71, 'Certificate Transparency required, but no valid SCTs found', 'handshake_failure'),
  PROXY_SUBJECT_NAME_VIOLATION: result(72, 'proxy subject name violation'),
  OCSP_VERIFY_NEEDED: result(73, 'OCSP verification needed', 'bad_certificate_status_response'),
  OCSP_VERIFY_FAILED: result(74, 'OCSP verification failed', 'bad_certificate_status_response'),
  OCSP_CERT_UNKNOWN: result(75, 'OCSP unknown cert', 'bad_certificate_status_response'),
  INVALID_CA: result(79, 'invalid CA certificate', 'unknown_ca'),
  PATHLEN_INVALID_FOR_NON_CA: result(80, 'Path length invalid for non-CA cert'),
  PATHLEN_WITHOUT_KU_KEY_CERT_SIGN: result(81, 'Path length given without key usage keyCertSign'),
  KU_KEY_CERT_SIGN_INVALID_FOR_NON_CA: result(82, 'Key usage keyCertSign invalid for non-CA cert'),
  ISSUER_NAME_EMPTY: result(83, 'Issuer name empty'),
  SUBJECT_NAME_EMPTY: result(84, 'Subject name empty'),
  MISSING_AUTHORITY_KEY_IDENTIFIER: result(85, 'Missing Authority Key Identifier'),
  MISSING_SUBJECT_KEY_IDENTIFIER: result(86, 'Missing Subject Key Identifier'),
  EMPTY_SUBJECT_ALT_NAME: result(87, 'Empty Subject Alternative Name extension'),
  EMPTY_SUBJECT_SAN_NOT_CRITICAL: result(88, 'Subject empty and Subject Alt Name extension not critical'),
  CA_BCONS_NOT_CRITICAL: result(89, 'Basic Constraints of CA cert not marked critical'),
  AUTHORITY_KEY_IDENTIFIER_CRITICAL: result(90, 'Authority Key Identifier marked critical'),
  SUBJECT_KEY_IDENTIFIER_CRITICAL: result(91, 'Subject Key Identifier marked critical'),
  CA_CERT_MISSING_KEY_USAGE: result(92, 'CA cert does not include key usage extension'),
  EXTENSIONS_REQUIRE_VERSION_3: result(93, 'Using cert extension requires at least X509v3'),
  EC_KEY_EXPLICIT_PARAMS: result(94, 'Certificate public key has explicit ECC parameters'),
};

export type ProblemCode = keyof typeof VERIFY_RESULTS;

/** `CERT_HAS_EXPIRED` for 10. */
export function verifyResultCode(number: number): ProblemCode {
  const codes = Object.keys(VERIFY_RESULTS) as ProblemCode[];
  return codes.find((code) => VERIFY_RESULTS[code].number === number) ?? 'UNSPECIFIED';
}

/** `ok` for 0, `certificate has expired` for 10. */
export function describeVerifyResult(number: number): string {
  if (number === 0) return 'ok';
  const known = VERIFY_RESULTS[verifyResultCode(number)];
  return known.number === number ? known.message : 'unknown certificate verification error';
}

export function makeProblem(code: ProblemCode, depth: number, detail: string, cause?: unknown): Problem {
  return { ...VERIFY_RESULTS[code], code, depth, detail, ...(cause === undefined ? {} : { cause }) };
}
