// A server's answer to one of the hellos of `scan`. The first byte says which: plain, with a key share, or SSL 2.0.
import { PassThrough } from 'node:stream';
import { readFlight } from '../../src/diagnose/probe/flight.ts';
import { X25519 } from '../../src/diagnose/probe/hello.ts';
import { FlightOpener } from '../../src/diagnose/probe/sealed.ts';
import { exchangeSslv2Hellos } from '../../src/diagnose/probe/sslv2.ts';
import { Conversation } from '../../src/dial/conversation.ts';
import { groupById } from '../../src/wire/groups.ts';
import { assertRefusal } from '../refusal.js';
import { crypto, PARTS } from '../scenes.js';

const [PLAIN, KEYED, SSL2] = [0, 1, 2];
const SSL2_ANSWER = Buffer.from(`8013 04 00 01 0002 0002 0006 0000 3000 010080 0700c0`.replaceAll(' ', ''), 'hex');
const ignore = () => {};

const READERS = {
  [PLAIN]: (talk) => readFlight(talk, ignore),
  [KEYED]: (talk) => {
    const opener = new FlightOpener(crypto, groupById(X25519));
    return readFlight(talk, ignore, { opener, hello: Buffer.alloc(0) }).finally(() => opener.dispose());
  },
  [SSL2]: (talk) => exchangeSslv2Hellos(talk, Buffer.alloc(16)),
};

export const seeds = () => [
  ...PARTS.filter(({ scene, role }) => role === 'server' && !scene.kind.datagram).flatMap(({ wire }) =>
    [PLAIN, KEYED].map((reader) => Buffer.concat([Buffer.of(reader), ...wire])),
  ),
  Buffer.concat([Buffer.of(SSL2), SSL2_ANSWER]),
];

export async function run(input) {
  const stream = Object.assign(new PassThrough().end(input.subarray(1)), { write: ignore });
  try {
    await READERS[(input[0] ?? 0) % 3](new Conversation(stream, 'the server', 'ERR_TLS'));
  } catch (error) {
    assertRefusal(error);
    if (/\p{Cc}/u.test(error.message)) throw new Error('a control character would be printed');
  }
}
