import type { Primitives } from './primitives.js';

/**
 * Mixes a user's bytes into `random`. They key a stream that is added to the provider's output, so that however poor
 * they are, the result is no easier to guess than it was.
 */
export function withExtraRandomness(crypto: Primitives, extra: Buffer): Primitives {
  const key = crypto.hmac('sha256', crypto.random(32), extra);
  const counter = Buffer.alloc(8);
  return {
    ...crypto,
    random(length) {
      const output = crypto.random(length);
      for (let start = 0; start < length; start += key.length) {
        counter.writeBigUInt64BE(counter.readBigUInt64BE() + 1n);
        const block = crypto.hmac('sha256', key, counter).subarray(0, length - start);
        for (const [index, byte] of block.entries()) output[start + index] = output.readUInt8(start + index) ^ byte;
      }
      return output;
    },
  };
}
