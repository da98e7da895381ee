// SSL 2.0, as far as its hellos go. The server's lists all the cipher kinds that both sides have.
import type { Conversation } from '../../dial/conversation.js';
import { Reader } from '../../wire/reader.js';
import { Writer } from '../../wire/writer.js';

export const SSL2 = 0x0002;
const CLIENT_HELLO = 1;
const SERVER_HELLO = 4;
const TWO_BYTE_HEADER = 0x8000;

/** IANA never registered these, so the names are those of Netscape's specification. */
const CIPHER_KINDS = new Map([
  [0x010080, 'SSL_CK_RC4_128_WITH_MD5'],
  [0x020080, 'SSL_CK_RC4_128_EXPORT40_WITH_MD5'],
  [0x030080, 'SSL_CK_RC2_128_CBC_WITH_MD5'],
  [0x040080, 'SSL_CK_RC2_128_CBC_EXPORT40_WITH_MD5'],
  [0x050080, 'SSL_CK_IDEA_128_CBC_WITH_MD5'],
  [0x060040, 'SSL_CK_DES_64_CBC_WITH_MD5'],
  [0x0700c0, 'SSL_CK_DES_192_EDE3_CBC_WITH_MD5'],
]);

/** The server's cipher kinds, of which there may be none, or undefined if it answers in another protocol. */
export async function exchangeSslv2Hellos(talk: Conversation, challenge: Buffer): Promise<string[] | undefined> {
  const hello = new Writer().u8(CLIENT_HELLO).u16(SSL2);
  hello.u16(3 * CIPHER_KINDS.size).u16(0);
  hello.u16(challenge.length);
  for (const kind of CIPHER_KINDS.keys()) hello.uint(3, kind);
  const body = hello.bytes(challenge).finish();
  const record = new Writer().u16(TWO_BYTE_HEADER | body.length).bytes(body);
  talk.ask(record.finish(), 'an answer to an SSL 2.0 hello');

  const header = (await talk.take(2)).readUInt16BE();
  if (!(header & TWO_BYTE_HEADER)) return undefined;
  const reader = new Reader(await talk.take(header - TWO_BYTE_HEADER), 'the SSL 2.0 SERVER-HELLO');
  if (reader.u8() !== SERVER_HELLO) return undefined;
  reader.take(2); // whether it resumes, and the type of its certificate
  if (reader.u16() !== SSL2) return undefined;
  const [certificateLength, kindsLength] = [reader.u16(), reader.u16()];
  reader.take(2 + certificateLength);
  const kinds = Array.from({ length: Math.floor(kindsLength / 3) }, () => reader.uint(3));
  return [...new Set(kinds)].flatMap((kind) => CIPHER_KINDS.get(kind) ?? []);
}
