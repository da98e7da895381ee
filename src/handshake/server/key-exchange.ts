/** The server's half of each key exchange of TLS 1.2 and older. */
import type { Credential } from '../../config/settings.js';
import { ffdheName } from '../../crypto/ffdhe.js';
import type { KeyOffer } from '../../crypto/primitives.js';
import { printable } from '../../wire/bytes.js';
import { protocolError } from '../../wire/error.js';
import { groupByName } from '../../wire/groups.js';
import { writeSigned } from '../../wire/messages.js';
import { decode, type Reader } from '../../wire/reader.js';
import { SSL3 } from '../../wire/versions.js';
import { Writer } from '../../wire/writer.js';
import type { Handshake } from '../handshake.js';
import { bitLength, NAMED_CURVE, unpadPremaster, withoutLeadingZeros, withPsk } from '../keys/premaster.js';
import { covering, sign } from '../signatures.js';
import { type Steps, waitFor } from '../steps.js';
import type { Choice12 } from './choice12.js';
import { textOf } from './psk13.js';
import { takePsk } from './sessions.js';

function writeShare({ crypto, details }: Handshake, { curve, field }: Choice12, writer: Writer): KeyOffer | undefined {
  if (curve) {
    const offer = crypto.keyExchange(curve.name).offer();
    details.group = curve;
    writer.u8(NAMED_CURVE).u16(curve.id).vector(1, offer.share);
    return offer;
  }
  if (!field) return undefined;
  const offer = crypto.diffieHellman(field).offer();
  details.group = groupByName(ffdheName(field) ?? '');
  details.dhBits = bitLength(field.prime);
  writer.vector(2, field.prime).vector(2, field.generator).vector(2, offer.share);
  return offer;
}

/** Returns our ephemeral key, if the suite has one. */
export function* sendServerKeyExchange(hs: Handshake, choice: Choice12): Steps<KeyOffer | undefined> {
  const { credential, scheme } = choice;
  const hint = hs.suite.psk ? hs.settings.pskIdentityHint : undefined;
  const writer = new Writer();
  if (hs.suite.psk) writer.vector(2, Buffer.from(hint ?? ''));
  hs.details.pskIdentityHint = hint;
  const offer = writeShare(hs, choice, writer);
  if (credential && scheme) {
    const covered = covering(Buffer.concat([hs.clientRandom, hs.serverRandom, writer.finish()]));
    writeSigned(writer, yield* sign(hs, { credential, scheme }, covered));
  }
  if (offer || hint) hs.send('ServerKeyExchange', writer.finish());
  return offer;
}

function* findPsk(hs: Handshake, identity: Buffer): Steps<Buffer> {
  const name = textOf(identity);
  const psk = name === undefined ? undefined : yield* waitFor('PSK', hs.end.hooks.findPsk?.(name, false));
  if (name === undefined || !psk?.key.length) {
    const text = `we have no pre-shared key for the identity "${printable(identity.toString('utf8', 0, 64))}"`;
    throw protocolError('unknown_psk_identity', 'PSK_IDENTITY_NOT_FOUND', text);
  }
  takePsk(hs, name, psk.key);
  return psk.key;
}

/** Only what anyone can tell from the public key is refused here. Any other fault shows at the Finished. */
function* decryptPremaster(
  hs: Handshake,
  { key, chain }: Credential,
  ciphertext: Buffer,
  helloVersion: number,
): Steps<Buffer> {
  const size = Math.ceil(chain[0].publicKey.bits / 8);
  if (!key.decrypt || ciphertext.length !== size) {
    const text = `the encrypted premaster secret has ${ciphertext.length} bytes, and our key has ${size}`;
    throw protocolError('decrypt_error', 'DECRYPTION_FAILED', text);
  }
  const block = yield* waitFor('decryption', key.decrypt(ciphertext));
  const premaster = unpadPremaster(hs.crypto, block, helloVersion);
  block.fill(0);
  return premaster;
}

function readClientValue({ suite, version }: Handshake, reader: Reader): Buffer | undefined {
  if (suite.exchange === 'psk') return undefined;
  if (suite.exchange === 'rsa' && version === SSL3) return reader.rest();
  return reader.vector(suite.exchange === 'ecdhe' ? 1 : 2, 1);
}

/** Returns the premaster secret. */
export function* readClientKeyExchange(
  hs: Handshake,
  { credential, field }: Choice12,
  offer: KeyOffer | undefined,
  helloVersion: number,
): Steps<Buffer> {
  const { identity, value } = decode(yield* hs.read('ClientKeyExchange'), 'the ClientKeyExchange', (reader) => ({
    identity: hs.suite.psk ? reader.vector(2) : undefined,
    value: readClientValue(hs, reader),
  }));
  const psk = identity && (yield* findPsk(hs, identity));
  let secret: Buffer | undefined;
  if (value && offer) secret = field ? withoutLeadingZeros(offer.finish(value)) : offer.finish(value);
  else if (value && credential) secret = yield* decryptPremaster(hs, credential, value, helloVersion);
  return withPsk(secret, psk);
}
