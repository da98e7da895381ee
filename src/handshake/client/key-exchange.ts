/** The client's half of each key exchange of TLS 1.2 and older. */
import { ffdheName } from '../../crypto/ffdhe.js';
import type { KeyExchange } from '../../crypto/primitives.js';
import { hex16 } from '../../wire/bytes.js';
import { protocolError } from '../../wire/error.js';
import { groupById, groupByName } from '../../wire/groups.js';
import { readSigned } from '../../wire/messages.js';
import { Reader } from '../../wire/reader.js';
import { SSL3, wireVersion } from '../../wire/versions.js';
import { Writer } from '../../wire/writer.js';
import type { Certificate } from '../../x509/certificate.js';
import { type Handshake, illegal } from '../handshake.js';
import { bitLength, NAMED_CURVE, RSA_PREMASTER_LENGTH, withoutLeadingZeros, withPsk } from '../keys/premaster.js';
import { checkKeyUsage } from '../peer-chain.js';
import { checkSignature, covering } from '../signatures.js';
import { type Steps, waitFor } from '../steps.js';
import type { Offer } from './offer.js';

/** The server's ephemeral key. */
export interface ServerShare {
  readonly exchange: KeyExchange;
  readonly share: Buffer;
}

/** RFC 8422, section 5.4. */
function readCurveShare(hs: Handshake, offer: Offer, reader: Reader): ServerShare {
  if (reader.u8() !== NAMED_CURVE) throw illegal('WRONG_CURVE', 'the server spelt out a curve instead of naming one');
  const id = reader.u16();
  const group = offer.groups.find((each) => each.id === id && (each.kind === 'ec' || each.kind === 'xdh'));
  if (!group) {
    throw illegal(
      'WRONG_CURVE',
      `the server chose ${groupById(id)?.name ?? hex16(id)}, which we did not offer as a curve`,
    );
  }
  hs.details.group = group;
  return { exchange: hs.crypto.keyExchange(group.name), share: reader.vector(1, 1) };
}

/** RFC 5246, section 7.4.3. */
function readFieldShare(hs: Handshake, reader: Reader): ServerShare {
  const parameters = {
    prime: withoutLeadingZeros(reader.vector(2, 1)),
    generator: withoutLeadingZeros(reader.vector(2, 1)),
  };
  const share = withoutLeadingZeros(reader.vector(2, 1));
  const bits = bitLength(parameters.prime);
  hs.details.dhBits = bits;
  if (bits < hs.settings.minDhBits) {
    const text = `the server's Diffie-Hellman prime has ${bits} bits, and the least that we take is ${hs.settings.minDhBits}`;
    throw protocolError('handshake_failure', 'DH_KEY_TOO_SMALL', text);
  }
  hs.details.group = groupByName(ffdheName(parameters) ?? '');
  return { exchange: hs.crypto.diffieHellman(parameters), share };
}

export function* readServerKeyExchange(
  hs: Handshake,
  offer: Offer,
  leaf?: Certificate,
): Steps<ServerShare | undefined> {
  const { exchange, psk } = hs.suite;
  const ephemeral = exchange === 'ecdhe' || exchange === 'dhe';
  // Above all, a server may not put a key of its choosing in place of its certificate's (FREAK).
  if (!ephemeral && !psk) return undefined;
  const body = ephemeral
    ? yield* hs.read('ServerKeyExchange')
    : yield* hs.readOptional('ServerKeyExchange', 'ServerHelloDone');
  if (!body) return undefined;
  const reader = new Reader(body, 'the ServerKeyExchange');
  if (psk) hs.details.pskIdentityHint = reader.vector(2).toString() || undefined;
  let share: ServerShare | undefined;
  if (ephemeral) share = exchange === 'dhe' ? readFieldShare(hs, reader) : readCurveShare(hs, offer, reader);
  const parameters = body.subarray(0, body.length - reader.remaining);
  const signed = ephemeral && leaf && readSigned(reader, hs.version);
  reader.end();
  if (signed) checkSignature(hs, leaf, signed, covering(Buffer.concat([hs.clientRandom, hs.serverRandom, parameters])));
  return share;
}

function* writePskIdentity(hs: Handshake, writer: Writer): Steps<Buffer> {
  const psk = yield* waitFor('PSK', hs.end.hooks.offerPsk?.(hs.details.pskIdentityHint, false));
  if (!psk?.key.length) {
    throw protocolError(
      'handshake_failure',
      'PSK_IDENTITY_NOT_FOUND',
      'the server wants a pre-shared key, and we have none for it',
    );
  }
  hs.details.pskIdentity = psk.identity;
  writer.vector(2, Buffer.from(psk.identity));
  return psk.key;
}

/** RFC 5246, section 7.4.7.1. */
function writeEncryptedPremaster(hs: Handshake, offer: Offer, leaf: Certificate, writer: Writer): Buffer {
  checkKeyUsage(hs, leaf, 'keyEncipherment');
  const premaster = hs.crypto.random(RSA_PREMASTER_LENGTH);
  premaster.writeUInt16BE(wireVersion(offer.legacyVersion, hs.records.datagram));
  const encrypted = hs.crypto.rsaEncrypt(leaf.publicKey, premaster);
  if (hs.version === SSL3) writer.bytes(encrypted);
  else writer.vector(2, encrypted);
  return premaster;
}

function writeShare(hs: Handshake, server: ServerShare, writer: Writer): Buffer {
  const { share, secret } = server.exchange.accept(server.share);
  const finiteField = hs.suite.exchange === 'dhe';
  writer.vector(finiteField ? 2 : 1, share);
  return finiteField ? withoutLeadingZeros(secret) : secret;
}

/** Returns the premaster secret. */
export function* sendClientKeyExchange(
  hs: Handshake,
  offer: Offer,
  leaf?: Certificate,
  server?: ServerShare,
): Steps<Buffer> {
  const writer = new Writer();
  const psk = hs.suite.psk ? yield* writePskIdentity(hs, writer) : undefined;
  const secret = server ? writeShare(hs, server, writer) : leaf && writeEncryptedPremaster(hs, offer, leaf, writer);
  hs.send('ClientKeyExchange', writer.finish());
  return withPsk(secret, psk);
}
