import type { Primitives } from '../crypto/primitives.js';
import { SCHEMES } from '../wire/schemes.js';
import { TLS10, TLS11, TLS12, TLS13 } from '../wire/versions.js';
import { type AlgorithmChoices, type Algorithms, type Fallbacks, selectAlgorithms } from './algorithms.js';
import { parseCipherString } from './cipher-string.js';

const OPENSSL: Fallbacks = {
  suites: () => parseCipherString('DEFAULT').suites,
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
