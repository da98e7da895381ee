import { EXTENSIONS } from './extensions.js';
import { GROUPS } from './groups.js';
import { OTHER_SUITES } from './other-suites.js';
import { SCHEMES } from './schemes.js';
import { SUITES, suiteById } from './suites.js';

// Names for all that a peer may offer, whether tlsmith has it or not. A connection needs none: load this on first use.

type Row = readonly [id: number, name: string];

/** Names with consecutive numbers. */
function from(first: number, names: string): Row[] {
  return names.split(/\s+/).map((name, index) => [first + index, name]);
}

function registry(own: readonly { id: number; name: string }[], others: readonly Row[]): ReadonlyMap<number, string> {
  return new Map([...own.map(({ id, name }): Row => [id, name]), ...others].sort(([left], [right]) => left - right));
}

/** With the two signalling values. */
export const REGISTERED_SUITES = registry(
  SUITES,
  OTHER_SUITES.map(([id, name]) => [id, name]),
);

export const REGISTERED_GROUPS = registry(GROUPS, [
  ...from(1, 'sect163k1 sect163r1 sect163r2 sect193r1 sect193r2 sect233k1 sect233r1 sect239k1 sect283k1 sect283r1'),
  ...from(11, 'sect409k1 sect409r1 sect571k1 sect571r1 secp160k1 secp160r1 secp160r2 secp192k1 secp192r1'),
  ...from(20, 'secp224k1 secp224r1 secp256k1'),
  ...from(26, 'brainpoolP256r1 brainpoolP384r1 brainpoolP512r1'),
  ...from(31, 'brainpoolP256r1tls13 brainpoolP384r1tls13 brainpoolP512r1tls13'),
  ...from(34, 'GC256A GC256B GC256C GC256D GC512A GC512B GC512C curveSM2'),
  ...from(0x0200, 'MLKEM512 MLKEM768 MLKEM1024'),
  [0x11ee, 'curveSM2MLKEM768'],
  ...from(0x6399, 'X25519Kyber768Draft00 SecP256r1Kyber768Draft00'),
  ...from(0xff01, 'arbitrary_explicit_prime_curves arbitrary_explicit_char2_curves'),
]);

export const REGISTERED_SCHEMES = registry(SCHEMES, [
  ...from(0x0101, 'rsa_pkcs1_md5 dsa_md5 ecdsa_md5'),
  [0x0420, 'rsa_pkcs1_sha256_legacy'],
  [0x0520, 'rsa_pkcs1_sha384_legacy'],
  [0x0620, 'rsa_pkcs1_sha512_legacy'],
  ...from(0x0704, 'eccsi_sha256 iso_ibs1 iso_ibs2 iso_chinese_ibs sm2sig_sm3'),
  ...from(0x0709, 'gostr34102012_256a gostr34102012_256b gostr34102012_256c gostr34102012_256d'),
  ...from(0x070d, 'gostr34102012_512a gostr34102012_512b gostr34102012_512c'),
  [0x081a, 'ecdsa_brainpoolP256r1tls13_sha256'],
  [0x081b, 'ecdsa_brainpoolP384r1tls13_sha384'],
  [0x081c, 'ecdsa_brainpoolP512r1tls13_sha512'],
  ...from(0x0840, 'gostr34102012_256 gostr34102012_512'),
  ...from(0x0904, 'mldsa44 mldsa65 mldsa87'),
]);

const REGISTERED_EXTENSIONS = registry(
  Object.entries(EXTENSIONS).map(([name, { id }]) => ({ id, name })),
  [
    ...from(2, 'client_certificate_url trusted_ca_keys truncated_hmac'),
    ...from(6, 'user_mapping client_authz server_authz cert_type'),
    [12, 'srp'],
    [17, 'status_request_v2'],
    ...from(19, 'client_certificate_type server_certificate_type'),
    ...from(24, 'token_binding cached_info tls_lts'),
    ...from(29, 'pwd_protect pwd_clear password_salt ticket_pinning tls_cert_with_extern_psk delegated_credential'),
    ...from(36, 'TLMSP TLMSP_proxying TLMSP_delegate supported_ekt_ciphers'),
    [48, 'oid_filters'],
    ...from(52, 'transparency_info connection_id_deprecated connection_id external_id_hash external_session_id'),
    ...from(57, 'quic_transport_parameters ticket_request dnssec_chain sequence_number_encryption_algorithms rrc'),
    [62, 'tls_flags'],
    [0xfd00, 'ech_outer_extensions'],
    [0xfe0d, 'encrypted_client_hello'],
    // Chromium's, which were never registered.
    [17513, 'application_settings_old'],
    [17613, 'application_settings'],
    [30032, 'channel_id'],
  ],
);

export const suiteName = (id: number): string | undefined => REGISTERED_SUITES.get(id);
export const groupName = (id: number): string | undefined => REGISTERED_GROUPS.get(id);
export const schemeName = (id: number): string | undefined => REGISTERED_SCHEMES.get(id);
export const extensionName = (id: number): string | undefined => REGISTERED_EXTENSIONS.get(id);

export function opensslSuiteName(id: number): string | undefined {
  return suiteById(id)?.opensslName ?? OTHER_SUITES.find(([other]) => other === id)?.[2];
}
