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

const lastCompressed = new WeakMap<Credential, Partial<Record<CompressionName, { plain: Buffer; body: Buffer }>>>();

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

/** The body of a CompressedCertificate. Brotli takes milliseconds, so each credential remembers its last. */
export function compressCertificate(name: CompressionName, plain: Buffer, credential: Credential): Buffer {
  const known = lastCompressed.get(credential) ?? {};
  if (known[name]?.plain.equals(plain)) return known[name].body;
  const { id, compress } = ALGORITHMS[name];
  const body = new Writer().u16(id).uint(3, plain.length).vector(3, zlib()[compress](plain)).finish();
  lastCompressed.set(credential, { ...known, [name]: { plain, body } });
  return body;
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
  try {
    const plain = zlib()[ALGORITHMS[name].decompress](compressed, { maxOutputLength: length });
    if (plain.length === length) return plain;
  } catch {
    // Reported below: whatever is wrong with the stream, it does not give the bytes that were promised.
  }
  const text = `the ${name} certificate does not decompress to the ${length} bytes that it claims`;
  throw protocolError('bad_certificate', 'BAD_DECOMPRESSION', text);
}
