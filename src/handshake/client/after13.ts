/** What a TLS 1.3 server may send a client once the handshake is over: RFC 8446, section 4.6. */

import type { Session } from '../../config/session.js';
import { detach } from '../../wire/bytes.js';
import { decodeTicket13 } from '../../wire/messages.js';
import type { Handshake } from '../handshake.js';
import type { Keys13 } from '../keys/keys13.js';
import { MAX_SESSION_AGE } from '../resumption.js';
import type { Steps } from '../steps.js';
import { answerRequest13, takeRequest13 } from './certificate-request.js';

export function takeTicket(hs: Handshake, keys: Keys13, body: Buffer): void {
  const { lifetime, ageAdd, nonce, ticket, extensions } = decodeTicket13(body);
  hs.noteExtensions('received', 'NewSessionTicket', extensions);
  extensions.check('NewSessionTicket');
  const maxEarlyData = extensions.parse('early_data', (reader) => reader.u32()) ?? 0;
  if (lifetime === 0) return;
  hs.end.newSession = hs.details.session = {
    ...(hs.details.session as Session),
    // It goes on no wire. OpenSSL gives such a session this ID, and takes one without any for unusable.
    id: hs.crypto.hash('sha256', ticket),
    secret: keys.resumptionPsk(nonce),
    createdAt: hs.end.now(),
    lifetime: Math.min(lifetime, MAX_SESSION_AGE),
    ticket: detach(ticket),
    ticketLifetimeHint: lifetime,
    ticketAgeAdd: ageAdd,
    maxEarlyData,
  };
}

/** The transcript starts as that of the handshake. */
export function* authenticateLate(hs: Handshake, keys: Keys13): Steps<void> {
  yield* answerRequest13(hs, takeRequest13(hs, yield* hs.read('CertificateRequest')));
  hs.send('Finished', keys.clientFinished(hs.transcriptHash()));
}
