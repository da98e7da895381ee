import type { AlertName } from '../../wire/alerts.js';
import { hex16 } from '../../wire/bytes.js';
import type { ClientHello } from '../../wire/client-hello.js';
import { protocolError, type TlsError } from '../../wire/error.js';
import { type CipherSuite, FALLBACK_SCSV, RENEGOTIATION_SCSV, suiteById } from '../../wire/suites.js';
import type { Handshake } from '../handshake.js';
import { listed, shared, suitsVersion } from '../negotiation.js';

function isChaCha(suite: CipherSuite | undefined): boolean {
  return suite?.cipher.mode === 'chacha';
}

/** The suites that both ends have for the agreed version, best first. */
export function sharedSuites(hs: Handshake, { cipherSuites }: ClientHello): CipherSuite[] {
  const { suites, serverPreference, prioritizeChaCha } = hs.settings;
  const ours = suites.filter((suite) => suitsVersion(suite, hs.version));
  const common = shared(ours, cipherSuites, serverPreference);
  if (!serverPreference || !prioritizeChaCha || !isChaCha(shared(ours, cipherSuites, false)[0])) return common;
  return [...common.filter(isChaCha), ...common.filter((suite) => !isChaCha(suite))];
}

/** `why` says what rules out the suites that are shared, if there are any. */
export function noSharedSuite(
  hs: Handshake,
  { cipherSuites }: ClientHello,
  why?: string,
  alert: AlertName = 'handshake_failure',
): TlsError {
  const real = cipherSuites.filter((id) => id !== RENEGOTIATION_SCSV && id !== FALLBACK_SCSV);
  const offered = listed(real, (id) => suiteById(id)?.name ?? hex16(id));
  const text = `no cipher suite of the client's can be used in ${hs.records.protocol}: ${why ?? `it offered ${offered}`}`;
  return protocolError(alert, 'NO_SHARED_CIPHER', text);
}
