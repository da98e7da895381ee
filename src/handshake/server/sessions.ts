/** A server's conditions for resuming a session and for making one. */
import type { Session } from '../../config/session.js';
import { detach } from '../../wire/bytes.js';
import { TLS13 } from '../../wire/versions.js';
import type { Handshake } from '../handshake.js';
import { type Resumable, sameName, vetSession } from '../resumption.js';
import { type Steps, waitFor } from '../steps.js';

export const SESSION_ID_LENGTH = 32;
const PSK_CONTEXT_LABEL = Buffer.from('tlsmith session context');

export function newSessionId({ crypto, settings }: Handshake): Buffer {
  const id = detach(crypto.random(SESSION_ID_LENGTH));
  settings.sessionIdPrefix.copy(id);
  return id;
}

/** The context of a session that was made with a pre-shared key covers that key, and not only its identity. */
function contextUnder({ crypto, settings }: Handshake, key: Buffer): Buffer {
  if (!settings.reverifySessions) return settings.sessionContext;
  return detach(crypto.hmac('sha256', key, Buffer.concat([PSK_CONTEXT_LABEL, settings.sessionContext])));
}

/** The client is known by this external key. */
export function takePsk(hs: Handshake, identity: string, key: Buffer): void {
  hs.details.pskIdentity = identity;
  hs.sessionContext = contextUnder(hs, key);
}

/** Withdrawing or replacing a pre-shared key ends the sessions that were made with it, as revoking a certificate does. */
function* contextDue(hs: Handshake, { pskIdentity }: Session): Steps<Buffer | undefined> {
  const { settings, hooks } = hs.end;
  if (pskIdentity === undefined || !settings.reverifySessions) return settings.sessionContext;
  const psk = yield* waitFor('PSK', hooks.findPsk?.(pskIdentity, hs.version === TLS13));
  return psk?.key.length ? contextUnder(hs, psk.key) : undefined;
}

/** A session is bound to the name and the demands that it was made under (RFC 6066, section 3). */
export function* vetOwnSession(hs: Handshake, session: Session | undefined): Steps<Resumable | undefined> {
  const { settings, details } = hs;
  const same =
    session?.version === hs.version &&
    session.clientAuth === settings.clientAuth &&
    sameName(session.servername, details.servername) &&
    (yield* contextDue(hs, session))?.equals(session.context);
  return same ? yield* vetSession(hs, session) : undefined;
}

export function keepsSessions({ settings, suite }: Handshake): boolean {
  const ephemeral = suite.exchange !== 'rsa' && suite.exchange !== 'psk';
  return settings.sessions !== undefined && settings.sessionLifetime > 0 && (settings.resumeEphemeral || !ephemeral);
}
