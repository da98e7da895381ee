import { EMPTY } from '../wire/bytes.js';
import { GROUPS, type Group } from '../wire/groups.js';
import { SCHEMES, type SignatureScheme } from '../wire/schemes.js';
import { type CipherSuite, suiteByName } from '../wire/suites.js';
import { TLS12, TLS13 } from '../wire/versions.js';
import type { Settings } from './settings.js';

export function suitesNamed(...names: string[]): readonly CipherSuite[] {
  return Object.freeze(names.flatMap((name) => suiteByName(name) ?? []));
}

/** Ephemeral keys and AEAD only, in the order of node:tls. */
export const DEFAULT_SUITES = suitesNamed(
  'TLS_AES_256_GCM_SHA384',
  'TLS_CHACHA20_POLY1305_SHA256',
  'TLS_AES_128_GCM_SHA256',
  'ECDHE-RSA-AES128-GCM-SHA256',
  'ECDHE-ECDSA-AES128-GCM-SHA256',
  'ECDHE-RSA-AES256-GCM-SHA384',
  'ECDHE-ECDSA-AES256-GCM-SHA384',
  'ECDHE-ECDSA-CHACHA20-POLY1305',
  'ECDHE-RSA-CHACHA20-POLY1305',
);

const DEFAULT_GROUP_NAMES = 'X25519MLKEM768 x25519 secp256r1 x448 secp384r1 secp521r1 ffdhe2048 ffdhe3072'.split(' ');

export const DEFAULT_GROUPS: readonly Group[] = GROUPS.filter(({ name }) => DEFAULT_GROUP_NAMES.includes(name));

export const DEFAULT_SCHEMES: readonly SignatureScheme[] = SCHEMES.filter(
  ({ kind, hash }) => kind !== 'dsa' && hash !== 'sha1' && hash !== 'sha224',
);

/** 112 bits: RSA keys of 2,048 bits or more, and no SHA-1. */
export const DEFAULT_SECURITY_LEVEL = 2;

/** The library's defaults: whatever is weaker has to be named. */
export const LIBRARY_DEFAULTS: Omit<Settings, 'crypto'> = {
  versions: [TLS13, TLS12],
  suites: DEFAULT_SUITES,
  groups: DEFAULT_GROUPS,
  keyShares: undefined,
  groupTiers: undefined,
  schemes: DEFAULT_SCHEMES,
  clientSchemes: undefined,
  certificateSchemes: undefined,
  serverPreference: true,
  prioritizeChaCha: false,
  dhParameters: 'auto',
  minDhBits: 2048,

  credentials: [],
  credentialRules: undefined,
  allowUnusableCredentials: false,
  strictChains: false,
  verify: { securityLevel: DEFAULT_SECURITY_LEVEL },
  rejectUnauthorized: true,
  clientAuth: 'none',
  authorities: [],
  postHandshakeAuth: false,
  requestOcsp: false,
  requestScts: false,
  certificateCompression: { send: [], accept: [] },

  alpn: [],
  npn: undefined,
  srtpProfiles: [],
  heartbeat: false,
  customExtensions: new Map(),

  sessions: undefined,
  tickets: true,
  sessionCache: true,
  ticketCount: 2,
  sessionLifetime: 7200,
  sessionContext: EMPTY,
  sessionIdPrefix: EMPTY,
  reverifySessions: true,
  resumeEphemeral: true,
  pskWithoutDhe: 'never',
  pskIdentityHint: undefined,
  maxEarlyData: 0,
  receiveMaxEarlyData: 16384,
  antiReplay: true,
  statelessRetry: false,

  peerRenegotiation: undefined,
  legacyRenegotiation: false,
  legacyServerConnect: false,
  resumeOnRenegotiation: false,
  extendedMasterSecret: 'offer',
  encryptThenMac: true,
  middleboxCompatibility: true,
  fallbackScsv: false,
  grease: false,
  padHello: false,
  splitCbcRecords: true,

  maxFragmentLength: undefined,
  recordSizeLimit: undefined,
  maxSendFragment: 16384,
  recordPadding: 0,
  recordSizing: 'dynamic',
};
