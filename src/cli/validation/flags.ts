import { parseAddress } from '../../x509/address.js';
import { parseNameFormat } from '../../x509/name-format.js';
import { oidByName } from '../../x509/oids.js';
import { PURPOSES } from '../../x509/path/purposes.js';
import { badValue, choice, group, inert, integer, parsed, repeated, text, toggle } from '../flags/table.js';

/** The purpose that each of OpenSSL's named sets of parameters stands for. */
export const NAMED_PURPOSES = {
  default: undefined,
  pkcs7: 'smimesign',
  smime_sign: 'smimesign',
  ssl_client: 'sslclient',
  ssl_server: 'sslserver',
  code_sign: 'codesign',
} as const;

const LAST_SECOND = Date.UTC(9999, 11, 31, 23, 59, 59) / 1000;

function readPolicy(word: string): string {
  const oid = oidByName(word);
  if (!oid) throw badValue(`"${word}" is not an object identifier`);
  return oid;
}

function readAddress(word: string): string {
  if (!parseAddress(word)) throw badValue(`"${word}" is not an IP address`);
  return word;
}

function readNameOption(word: string): string {
  parseNameFormat([word]);
  return word;
}

function readResponder(word: string): string {
  const url = word.includes('://') ? word : `http://${word}`;
  if (!URL.canParse(url) || new URL(url).protocol !== 'http:') throw badValue('it must be an http: address');
  return url;
}

export const TRUST_FLAGS = group('Trust options', {
  CAfile: text('FILE', 'Trust the certificates, and use the CRLs, in this file'),
  CApath: text('FOLDER', 'Trust the certificates in this folder, hashed or not'),
  CAstore: text('URI', 'Trust the certificates in this file or folder, given as a path or a file: URI'),
  'no-CAfile': toggle("Do not trust the system's file of roots"),
  'no-CApath': toggle("With -no-CAstore, do not trust the system's folder of roots"),
  'no-CAstore': toggle("With -no-CApath, do not trust the system's folder of roots"),
});

export const VALIDATION_FLAGS = group('Validation options', {
  verify_hostname: text('NAME', 'The certificate must be for this host'),
  verify_ip: parsed('ADDRESS', 'The certificate must be for this IP address', readAddress),
  verify_email: text('MAILBOX', 'The certificate must be for this email address'),
  purpose: choice(PURPOSES, `What the chain must be fit for: ${PURPOSES.join(', ')}`, 'PURPOSE'),
  verify_name: choice(
    Object.keys(NAMED_PURPOSES) as (keyof typeof NAMED_PURPOSES)[],
    `Take the purpose from one of ${Object.keys(NAMED_PURPOSES).join(', ')}`,
    'NAME',
  ),
  verify_depth: integer('COUNT', 'The most intermediate certificates in a path', { min: -1 }),
  auth_level: integer('LEVEL', 'The security level, 0 to 5, that keys and signatures must reach', { min: -1 }),
  attime: integer('SECONDS', 'Verify as at this time, in seconds since 1970', { min: -LAST_SECOND, max: LAST_SECOND }),
  no_check_time: toggle('Do not check the dates of certificates and CRLs, unless -attime is given'),
  partial_chain: toggle('Let a path end at any trusted certificate, self-signed or not'),
  check_ss_sig: toggle("Check the root's signature on itself"),
  ignore_critical: toggle('Accept critical extensions that are unknown'),
  x509_strict: toggle('Refuse certificates that break the rules of RFC 5280 for issuers'),
  allow_proxy_certs: toggle('Accept proxy certificates (RFC 3820)'),
  crl_check: toggle('Check the first certificate against a CRL'),
  crl_check_all: toggle('Check every certificate of the path against a CRL'),
  crl_download: toggle('Fetch the CRLs that those checks need from the http: addresses in the certificates'),
  extended_crl: toggle('Use indirect CRLs, CRLs for some reasons only, and CRLs signed by another key'),
  use_deltas: toggle('Use delta CRLs'),
  policy_check: toggle('Process certificate policies'),
  policy: repeated(parsed('OID', 'Accept this certificate policy (repeatable)', readPolicy)),
  explicit_policy: toggle('The path must be valid for an acceptable policy'),
  inhibit_any: toggle('Do not let anyPolicy stand for other policies'),
  inhibit_map: toggle('Do not follow policy mappings'),
  policy_print: toggle('Print the policies for which the path is valid'),
  suiteB_128_only: toggle('Accept only Suite B chains on P-256'),
  suiteB_128: toggle('Accept only Suite B chains on P-256 or P-384'),
  suiteB_192: toggle('Accept only Suite B chains on P-384'),
  nameopt: repeated(parsed('OPTIONS', 'How to print names: RFC2253, oneline, multiline and the like', readNameOption)),
  trusted_first: inert('The trust store is always searched first'),
  no_alt_chains: inert('Other paths are always tried, as in OpenSSL since 1.1.0'),
  issuer_checks: inert('OpenSSL ignores it too'),
});

const PEER_FLAGS = {
  verify_return_error: toggle("End the handshake if the peer's chain has a problem"),
  verify_quiet: toggle('Print only the problems of a chain, not each step'),
  verifyCAfile: text('FILE', "Verify the peer by this file, in place of -CAfile and the system's roots"),
  verifyCApath: text('FOLDER', 'The same, with a folder'),
  verifyCAstore: text('URI', 'The same, with a path or a file: URI'),
  CRL: text('FILE', 'Use the CRLs in this file'),
  CRLform: inert('The format is found from the content', 'PEM|DER'),
  build_chain: toggle('Build our own chain up to a root, and fail if that cannot be done'),
  chainCAfile: text('FILE', "Build our own chain from this file, in place of -CAfile and the system's roots"),
  chainCApath: text('FOLDER', 'The same, with a folder'),
  chainCAstore: text('URI', 'The same, with a path or a file: URI'),
};

export const CLIENT_PEER_FLAGS = group('Chain options', {
  verify: integer('DEPTH', 'End the handshake at a problem deeper in the chain than this', { min: 1 }),
  ...PEER_FLAGS,
  requestCAfile: text('FILE', 'Tell the server the names of the CAs in this file'),
});

export const EVIDENCE_FLAGS = group('OCSP, DANE and Certificate Transparency options', {
  status: toggle('Ask for a stapled OCSP response, check it and print it'),
  dane_tlsa_domain: text('NAME', 'Verify the server by TLSA records, with this base domain as its name'),
  dane_tlsa_rrdata: repeated(text('RECORD', 'A TLSA record, such as "3 1 1 HEX" (repeatable)')),
  dane_ee_no_namechecks: toggle("Do not check the server's name when a DANE-EE record matches"),
  ct: toggle('Ask for signed certificate timestamps, check them and print them'),
  noct: toggle('Undo an earlier -ct'),
  ctlogfile: text('FILE', "The logs to check timestamps against, in OpenSSL's format or as a JSON log list"),
});

export const SERVER_PEER_FLAGS = group('Chain options', {
  verify: integer('DEPTH', 'Ask for a client certificate; a problem deeper than this ends the handshake'),
  Verify: integer('DEPTH', 'The same, and refuse a client that has none'),
  ...PEER_FLAGS,
  no_ca_names: toggle('Do not tell clients the names of the CAs in -CAfile'),
});

export const STAPLING_FLAGS = group('OCSP options', {
  status: toggle("Staple a response from the certificate's OCSP responder, and keep it fresh"),
  status_file: text('FILE', 'Staple the DER response in this file, which is read for each handshake'),
  status_url: parsed('URL', 'The responder for a certificate that names none; implies -status', readResponder),
  status_timeout: integer('SECONDS', 'How long to wait for the responder (10); implies -status', { min: -1 }),
  status_verbose: toggle('Print each response that is stapled; implies -status'),
  proxy: text('HOST:PORT', 'Reach the responder through this HTTP proxy, in place of the one in http_proxy'),
  no_proxy: text('HOSTS', 'Reach these hosts, separated by commas, without the proxy'),
});

export const CLIENT_VALIDATION_GROUPS = [TRUST_FLAGS, CLIENT_PEER_FLAGS, VALIDATION_FLAGS, EVIDENCE_FLAGS] as const;
export const SERVER_VALIDATION_GROUPS = [TRUST_FLAGS, SERVER_PEER_FLAGS, VALIDATION_FLAGS, STAPLING_FLAGS] as const;
