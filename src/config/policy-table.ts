import type { SecurityPolicy } from './policies.js';

// The content of the s2n-tls policies of the same names. A dated policy never changes: add a new date instead.

const ecdsa = (cipher: string) => `TLS_ECDHE_ECDSA_WITH_${cipher}`;
const rsa = (cipher: string) => `TLS_ECDHE_RSA_WITH_${cipher}`;
const eachKeyInTurn = (ciphers: string[]) => [...ciphers.map(ecdsa), ...ciphers.map(rsa)];

const GCM = ['AES_128_GCM_SHA256', 'AES_256_GCM_SHA384'];
const CBC = ['AES_128_CBC_SHA256', 'AES_256_CBC_SHA384'];
const CHACHA = 'CHACHA20_POLY1305_SHA256';
const TLS13_AES = GCM.map((cipher) => `TLS_${cipher}`);
const TLS13_ALL = [...TLS13_AES, `TLS_${CHACHA}`];
const BROAD_SUITES = [
  ...TLS13_ALL,
  ...[...GCM, CHACHA, ...CBC.toReversed()].flatMap((name) => [ecdsa(name), rsa(name)]),
];

const withHashes = (prefix: string) => ['sha256', 'sha384', 'sha512'].map((hash) => `${prefix}_${hash}`);
const ECDSA = ['ecdsa_secp256r1_sha256', 'ecdsa_secp384r1_sha384', 'ecdsa_secp521r1_sha512'];
const PSS = withHashes('rsa_pss_pss');
const RSA = [...withHashes('rsa_pss_rsae'), ...withHashes('rsa_pkcs1')];
const ECDSA_FIRST = [...ECDSA, ...PSS, ...RSA];
const RSA_FIRST = [...RSA, ...ECDSA, ...PSS];
const IN_CERTIFICATES = [...PSS, ...RSA, 'rsa_pkcs1_sha224', ...ECDSA, 'ecdsa_sha224'];

const HYBRIDS = ['X25519MLKEM768', 'SecP256r1MLKEM768', 'SecP384r1MLKEM1024'];
const NIST_CURVES = ['secp256r1', 'secp384r1', 'secp521r1'];
const CURVES = ['secp256r1', 'x25519', 'secp384r1', 'secp521r1'];

const GENERAL = { minVersion: 'TLSv1.2', rules: ['PERFECT_FORWARD_SECRECY'] } as const;
const FIPS = { minVersion: 'TLSv1.2', rules: ['PERFECT_FORWARD_SECRECY', 'FIPS_140_3'] } as const;

export const DATED_POLICIES: ReadonlyMap<string, SecurityPolicy> = new Map<string, SecurityPolicy>([
  [
    '20230317',
    {
      ...FIPS,
      cipherSuites: [...eachKeyInTurn([...GCM, ...CBC]), ...TLS13_AES],
      signatureSchemes: RSA_FIRST,
      groups: NIST_CURVES,
      certificateSignatureSchemes: RSA_FIRST,
    },
  ],
  [
    '20240501',
    { ...GENERAL, cipherSuites: eachKeyInTurn([...GCM, ...CBC]), signatureSchemes: ECDSA_FIRST, groups: CURVES },
  ],
  [
    '20240503',
    {
      ...GENERAL,
      cipherSuites: BROAD_SUITES,
      signatureSchemes: ECDSA_FIRST,
      groups: CURVES,
      certificateSignatureSchemes: IN_CERTIFICATES,
    },
  ],
  [
    // In s2n-tls both lists of schemes begin with ML-DSA, which tlsmith lacks.
    '20250721',
    {
      ...GENERAL,
      cipherSuites: BROAD_SUITES,
      signatureSchemes: ECDSA_FIRST,
      groups: [...HYBRIDS, ...CURVES],
      certificateSignatureSchemes: IN_CERTIFICATES,
    },
  ],
  [
    '20251013',
    {
      ...FIPS,
      cipherSuites: [...eachKeyInTurn(['AES_256_GCM_SHA384']), 'TLS_AES_256_GCM_SHA384'],
      signatureSchemes: ['ecdsa_secp384r1_sha384', 'rsa_pss_pss_sha384', 'rsa_pss_rsae_sha384', 'rsa_pkcs1_sha384'],
      groups: ['secp384r1'],
      certificateSignatureSchemes: ['ecdsa_secp384r1_sha384', 'rsa_pkcs1_sha384'],
      certificateKeys: ['ecdsa_p384', 'rsa_3072', 'rsa_4096', 'rsa_pss_3072', 'rsa_pss_4096'],
      certificatePreferencesApplyLocally: true,
    },
  ],
  [
    '20251014',
    {
      ...GENERAL,
      cipherSuites: [...TLS13_ALL, ...eachKeyInTurn(GCM)],
      signatureSchemes: ECDSA_FIRST,
      groups: [...HYBRIDS, ...CURVES],
    },
  ],
  [
    '20251015',
    {
      ...FIPS,
      cipherSuites: [...TLS13_AES, ...eachKeyInTurn(GCM)],
      signatureSchemes: ECDSA_FIRST,
      groups: [...HYBRIDS, ...NIST_CURVES],
      certificateSignatureSchemes: IN_CERTIFICATES,
    },
  ],
]);

/** Names that a later release may move to a newer date. */
export const POLICY_ALIASES: ReadonlyMap<string, string> = new Map([
  ['default', '20251014'],
  ['default_tls13', '20240503'],
  ['default_fips', '20251015'],
  ['default_pq', '20250721'],
  ['rfc9151', '20251013'],
]);
