/** A server's conditions for resuming a session and for making one. */
import type { Session } from '../../config/session.js';
import { detach } from '../../wire/bytes.js';
import type { Handshake } from '../handshake.js';
import { type Resumable, sameName, vetSession } from '../resumption.js';
import type { Steps } from '../steps.js';

export const SESSION_ID_LENGTH = 32;

export function newSessionId({ crypto, settings }: Handshake): Buffer {
  const id = detach(crypto.random(SESSION_ID_LENGTH));
  settings.sessionIdPrefix.copy(id);
  return id;
}

/** A session is bound to the name and the demands that it was made under (RFC 6066, section 3). */
export function* vetOwnSession(hs: Handshake, session: Session | undefined): Steps<Resumable | undefined> {
  const { settings, details } = hs;
  const same =
    session?.version === hs.version &&
    session.context.equals(settings.sessionContext) &&
    session.clientAuth === settings.clientAuth &&
    sameName(session.servername, details.servername);
  return same ? yield* vetSession(hs, session) : undefined;
}

export function keepsSessions({ settings, suite }: Handshake): boolean {
  const ephemeral = suite.exchange !== 'rsa' && suite.exchange !== 'psk';
  return settings.sessions !== undefined && settings.sessionLifetime > 0 && (settings.resumeEphemeral || !ephemeral);
}
