import { isBuildingSnapshot, nodeCrypto } from '../node-crypto.js';

const POOL_SIZE = 4096;
const MAX_POOLED = 64;
/** Fewer would not win back the loading of node:v8, which asking about a snapshot takes. */
const CALLS_BEFORE_POOLING = 256;

let calls = 0;
let pool: Buffer | undefined;
let used = POOL_SIZE;

/** Short requests share one call to the generator. Each byte is wiped from the pool as it is handed out. */
export function random(length: number): Buffer {
  if (++calls === CALLS_BEFORE_POOLING && !isBuildingSnapshot()) pool = Buffer.alloc(POOL_SIZE);
  const output = Buffer.alloc(length);
  if (!pool || length > MAX_POOLED) return nodeCrypto.randomFillSync(output);
  if (used + length > POOL_SIZE) {
    nodeCrypto.randomFillSync(pool);
    used = 0;
  }
  for (let index = 0; index < length; index++, used++) {
    output[index] = pool[used] ?? 0;
    pool[used] = 0;
  }
  return output;
}
