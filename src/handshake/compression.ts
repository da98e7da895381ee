/** Certificate compression: RFC 8879. */
import type { CompressionName, Credential } from '../config/settings.js';
import { checkMessageLength } from '../record/layer.js';
import { protocolError } from '../wire/error.js';
import type { Extensions } from '../wire/extensions.js';
import { MESSAGE } from '../wire/protocol.js';
import { decode } from '../wire/reader.js';
import { Writer } from '../wire/writer.js';
import { illegal } from './handshake.js';

const ALGORITHMS = {
  zlib: { id: 1, compress: 'deflateSync', decompress: 'inflateSync' },
  brotli: { id: 2, compress: 'brotliCompressSync', decompress: 'brotliDecompressSync' },
} as const;

/** Of one chain: with and without a staple, with and without timestamps, in each algorithm. */
const MAX_REMEMBERED = 8;
/** The low bits of a Brotli stream whose window is 256 KiB, which is more than any handshake message. */
const BROTLI_WINDOW = 0b0011;

/** By the chain, which a credential that is made for one connection shares with its original. Newest first. */
const remembered = new WeakMap<
  Credential['chain'],
  readonly { name: CompressionName; plain: Buffer; body: Buffer }[]
>();

function zlib(): typeof import('node:zlib') {
  return process.getBuiltinModule('node:zlib');
}

export function encodeCompressionOffer(names: readonly CompressionName[]): Buffer | undefined {
  const ids = names.map((name) => ALGORITHMS[name].id);
  return ids.length > 0 ? new Writer().u16List(1, ids).finish() : undefined;
}

export function chooseCompression(ours: readonly CompressionName[], offer: Extensions): CompressionName | undefined {
  const ids = offer.parse('compress_certificate', (reader) => reader.u16List(1, 1));
  return ids && ours.find((name) => ids.includes(ALGORITHMS[name].id));
}

/** The body of a CompressedCertificate. Brotli takes milliseconds, so no hello may make us do it again. */
export function compressCertificate(name: CompressionName, plain: Buffer, { chain }: Credential): Buffer {
  const forms = remembered.get(chain) ?? [];
  const known = forms.find((form) => form.name === name && form.plain.equals(plain));
  if (known) return known.body;
  const { id, compress } = ALGORITHMS[name];
  const body = new Writer().u16(id).uint(3, plain.length).vector(3, zlib()[compress](plain)).finish();
  remembered.set(chain, [{ name, plain, body }, ...forms].slice(0, MAX_REMEMBERED));
  return body;
}

/**
 * Brotli fills its whole window before it gives any output, so a limit on output does not stop 14 bytes from costing
 * 16 MiB. A stream means the same under any window that holds all of its output.
 */
function withSmallWindow(stream: Buffer): Buffer {
  const first = stream.readUInt8(0);
  if ((first & 1) === 0 || (first & 0x0f) <= BROTLI_WINDOW) return stream;
  return Buffer.concat([Buffer.of((first & 0xf0) | BROTLI_WINDOW), stream.subarray(1)]);
}

export function decompressCertificate(body: Buffer, offered: readonly CompressionName[]): Buffer {
  const { id, length, compressed } = decode(body, 'the CompressedCertificate', (reader) => ({
    id: reader.u16(),
    length: reader.uint(3),
    compressed: reader.vector(3, 1),
  }));
  const name = offered.find((each) => ALGORITHMS[each].id === id);
  if (!name)
    throw illegal(
      'BAD_COMPRESSION_ALGORITHM',
      `the certificate is compressed with algorithm ${id}, which we did not offer`,
    );
  checkMessageLength(MESSAGE.CompressedCertificate, length);
  const stream = name === 'brotli' ? withSmallWindow(compressed) : compressed;
  try {
    const plain = zlib()[ALGORITHMS[name].decompress](stream, { maxOutputLength: length });
    if (plain.length === length) return plain;
  } catch {
    // Reported below: whatever is wrong with the stream, it does not give the bytes that were promised.
  }
  const text = `the ${name} certificate does not decompress to the ${length} bytes that it claims`;
  throw protocolError('bad_certificate', 'BAD_DECOMPRESSION', text);
}
