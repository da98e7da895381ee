import { protocolError } from '../wire/error.js';
import type { Handshake } from './handshake.js';

/** Sets `details.encryptThenMac`. Once used it stays, even across handshakes with AEAD (RFC 7366, section 3.1). */
export function agreeOnEncryptThenMac({ details, suite, end }: Handshake, wanted: boolean): boolean {
  if (suite.cipher.mode !== 'cbc') return false;
  if (end.usedEncryptThenMac && !wanted) {
    const text = `the ${end.peer} dropped encrypt-then-MAC in a renegotiation`;
    throw protocolError('handshake_failure', 'BAD_EXTENSION', text);
  }
  details.encryptThenMac = end.usedEncryptThenMac = wanted;
  return wanted;
}
