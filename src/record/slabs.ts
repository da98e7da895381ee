// Memory for sealed records. V8 answers a stream of fresh buffers with full collections, which cost more than AES does.
import { allocateRecord } from '../wire/bytes.js';
import { MAX_PLAINTEXT } from '../wire/protocol.js';

/** Room for one full record. A slab holds 1, 2, 4, 8 or 16 of them. */
const RECORD = MAX_PLAINTEXT + 256;
const SIZES = [1, 2, 4, 8, 16].map((records) => records * RECORD);

const lent = new WeakSet<ArrayBufferLike>();
/** At most one of each size. */
const spare: (ArrayBufferLike | undefined)[] = [];

function sizeIndex(length: number): number {
  return length > RECORD / 2 ? SIZES.findIndex((size) => length <= size) : -1;
}

/** As `Buffer.allocUnsafe`. */
export function allocateOutput(length: number): Buffer {
  const index = sizeIndex(length);
  if (index < 0) return allocateRecord(length);
  const slab = spare[index] ?? Buffer.allocUnsafeSlow(SIZES[index] as number).buffer;
  spare[index] = undefined;
  lent.add(slab);
  return Buffer.from(slab, 0, length);
}

/** Takes back output that nobody will read again. Any other buffer is left alone. */
export function recycleOutput(bytes: Buffer): void {
  const index = sizeIndex(bytes.length);
  if (index >= 0 && lent.delete(bytes.buffer)) spare[index] = bytes.buffer;
}
