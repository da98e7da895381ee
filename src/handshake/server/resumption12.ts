/** Session IDs and the tickets of RFC 5077, on a server. */
import type { Session } from '../../config/session.js';
import { EMPTY } from '../../wire/bytes.js';
import type { ClientHello } from '../../wire/client-hello.js';
import { Writer } from '../../wire/writer.js';
import { checkExtendedMasterSecret } from '../extended-master-secret.js';
import type { Handshake } from '../handshake.js';
import { readFragmentCode } from '../record-limits.js';
import { MAX_TICKET_LENGTH, resume } from '../resumption.js';
import { type Steps, waitFor } from '../steps.js';
import { vetOwnSession } from './sessions.js';

export interface Resumed {
  readonly session: Session;
  /** Whether its ticket should be replaced. */
  readonly renew: boolean;
}

function* lookUp({ settings }: Handshake, { extensions, sessionId }: ClientHello): Steps<Resumed | undefined> {
  const { sessions, tickets, sessionCache } = settings;
  const ticket = extensions.get('session_ticket');
  if (!sessions) return undefined;
  if (tickets && ticket?.length) return yield* waitFor('session', sessions.open(ticket));
  const session = sessionCache && sessionId.length > 0 && (yield* waitFor('session', sessions.load(sessionId)));
  return session ? { session, renew: false } : undefined;
}

/** Takes up the client's session, with its suite, if there is one that may be resumed. */
export function* tryResumption(hs: Handshake, hello: ClientHello): Steps<Resumed | undefined> {
  if (hs.previous && !hs.settings.resumeOnRenegotiation) return undefined;
  const found = yield* lookUp(hs, hello);
  const resumable = yield* vetOwnSession(hs, found?.session);
  if (!resumable) return undefined;
  const { suite, extendedMasterSecret, maxFragmentCode } = resumable.session;
  const wasOff = hs.settings.extendedMasterSecret === 'off';
  // RFC 7627, section 5.3: a client that drops it is refused, and one that adds it gets a new session.
  if (extendedMasterSecret && !wasOff) checkExtendedMasterSecret(hs, true);
  const unchanged =
    extendedMasterSecret === hs.details.extendedMasterSecret &&
    (maxFragmentCode === undefined || maxFragmentCode === readFragmentCode(hello.extensions)) &&
    hello.cipherSuites.includes(suite.id) &&
    hs.settings.suites.some(({ id }) => id === suite.id);
  if (!unchanged) return undefined;
  hs.details.suite = suite;
  resume(hs, resumable);
  return found;
}

/** An empty ticket says that none could be made after all (RFC 5077, section 3.3). */
export function* sendTicket12(hs: Handshake, session: Session): Steps<void> {
  const sealed = yield* waitFor('ticket', hs.settings.sessions?.seal(session));
  const ticket = sealed && sealed.length <= MAX_TICKET_LENGTH ? sealed : EMPTY;
  hs.send('NewSessionTicket', new Writer().u32(session.lifetime).vector(2, ticket).finish());
}
