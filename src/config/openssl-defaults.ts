import type { Primitives } from '../crypto/primitives.js';
import { SCHEMES } from '../wire/schemes.js';
import { suiteById } from '../wire/suites.js';
import { TLS10, TLS11, TLS12, TLS13 } from '../wire/versions.js';
import { type AlgorithmChoices, type Algorithms, type Fallbacks, selectAlgorithms } from './algorithms.js';

/** What the cipher string `DEFAULT` selects. Working that out would add milliseconds to the start of every command. */
const DEFAULT_SUITE_IDS = [
  0xc02c, 0xc030, 0x009f, 0xcca9, 0xcca8, 0xccaa, 0xc02b, 0xc02f, 0x009e, 0xc024, 0xc028, 0x006b, 0xc023, 0xc027,
  0x0067, 0xc00a, 0xc014, 0x0039, 0xc009, 0xc013, 0x0033, 0x00ad, 0x00ab, 0xccae, 0xccad, 0xccac, 0x009d, 0x00a9,
  0xccab, 0x00ac, 0x00aa, 0x009c, 0x00a8, 0x003d, 0x003c, 0xc038, 0xc036, 0x00b7, 0x00b3, 0x0095, 0x0091, 0x0035,
  0x00af, 0x008d, 0xc037, 0xc035, 0x00b6, 0x00b2, 0x0094, 0x0090, 0x002f, 0x00ae, 0x008c,
];

const OPENSSL: Fallbacks = {
  suites: () => DEFAULT_SUITE_IDS.flatMap((id) => suiteById(id) ?? []),
  schemes: () => SCHEMES,
  lowestAtLevelZero: TLS10,
};

/** OpenSSL sets no limit. This one is beyond anyone at a keyboard, and still stops a peer that does nothing else. */
export const RENEGOTIATION_LIMIT = { limit: 100, windowSeconds: 10 };

/** The first layer of the settings of s_client and s_server: the defaults of OpenSSL 3.5, under the user's choices. */
export function opensslSettings(role: 'client' | 'server', choices: AlgorithmChoices, crypto: Primitives): Algorithms {
  return {
    serverPreference: false,
    rejectUnauthorized: false,
    allowUnusableCredentials: true,
    reverifySessions: false,
    resumeOnRenegotiation: true,
    peerRenegotiation: role === 'client' ? RENEGOTIATION_LIMIT : undefined,
    certificateCompression: { send: [], accept: ['brotli', 'zlib'] },
    recordSizing: 'throughput',
    ...selectAlgorithms(withImpliedCeiling(choices), OPENSSL, crypto),
  };
}

/** `-no_tls1_3 -no_tls1_2` asks for the older versions, as `-max_protocol TLSv1.1` does. */
function withImpliedCeiling(choices: AlgorithmChoices): AlgorithmChoices {
  const { disabledVersions = [], maxVersion = TLS13 } = choices;
  const modernOff = disabledVersions.includes(TLS12) && (maxVersion === TLS12 || disabledVersions.includes(TLS13));
  return modernOff && maxVersion >= TLS12 ? { ...choices, maxVersion: TLS11 } : choices;
}
