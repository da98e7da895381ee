import type { Session } from '../../config/session.js';
import { EMPTY } from '../../wire/bytes.js';
import { Extensions } from '../../wire/extensions.js';
import { encodeTicket13 } from '../../wire/messages.js';
import { MESSAGE } from '../../wire/protocol.js';
import { Writer } from '../../wire/writer.js';
import type { Handshake } from '../handshake.js';
import type { Keys13 } from '../keys/keys13.js';
import { greaseValue } from '../negotiation.js';
import { expiryOf, MAX_TICKET_LENGTH } from '../resumption.js';
import { type Steps, waitFor } from '../steps.js';
import { keepsSessions, newSessionId } from './sessions.js';

/** The ticket that holds a session or, without stateless tickets, the ID under which it is kept. */
function* ticketFor({ settings }: Handshake, session: Session): Steps<Buffer | undefined> {
  if (settings.tickets) return yield* waitFor('ticket', settings.sessions?.seal(session));
  yield* waitFor('session', settings.sessions?.save(session));
  return session.id;
}

/** RFC 8446, section 4.6.1. A resumed connection used up one ticket, and gets one. */
export function* sendTickets(hs: Handshake, keys: Keys13, base: Session): Steps<void> {
  const { tickets, sessionCache, ticketCount, maxEarlyData, grease } = hs.settings;
  const lifetime = Math.floor((expiryOf(base) - base.createdAt) / 1000);
  if (!keepsSessions(hs) || !(tickets || sessionCache) || lifetime <= 0) return;
  const count = hs.details.resumed ? Math.min(ticketCount, 1) : ticketCount;
  const extensions = new Extensions();
  if (maxEarlyData > 0) extensions.set('early_data', new Writer().u32(maxEarlyData).finish());
  if (grease) extensions.byId.set(greaseValue(hs.crypto), EMPTY);
  for (let number = 0; number < count; number++) {
    const nonce = new Writer().u32(number).finish();
    const ageAdd = hs.crypto.random(4).readUInt32BE();
    const id = tickets ? EMPTY : newSessionId(hs);
    const session = { ...base, id, secret: keys.resumptionPsk(nonce), lifetime, ticketAgeAdd: ageAdd, maxEarlyData };
    const ticket = yield* ticketFor(hs, session);
    if (!ticket || ticket.length > MAX_TICKET_LENGTH) return;
    hs.records.writeMessage(MESSAGE.NewSessionTicket, encodeTicket13({ lifetime, ageAdd, nonce, ticket, extensions }));
    hs.noteExtensions('sent', 'NewSessionTicket', extensions);
    hs.details.session = session;
  }
}
