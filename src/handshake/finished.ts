import { detach } from '../wire/bytes.js';
import { protocolError } from '../wire/error.js';
import type { Handshake } from './handshake.js';
import type { Steps } from './steps.js';

export function sendFinished(hs: Handshake, verifyData: Buffer): void {
  hs.details.ownFinished = detach(verifyData);
  hs.send('Finished', verifyData);
}

export function* readFinished(hs: Handshake, expected: Buffer): Steps<void> {
  const body = yield* hs.read('Finished');
  if (!hs.crypto.equal(body, expected)) {
    const text = `the ${hs.end.peer}'s Finished is wrong: the two ends saw different handshakes or have different keys`;
    throw protocolError('decrypt_error', 'DIGEST_CHECK_FAILED', text);
  }
  hs.details.peerFinished = detach(body);
}
