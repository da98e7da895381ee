import { createCipheriv, createHmac } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { CbcProtection } from '../../src/record/cbc.js';
import { RecordMac } from '../../src/record/mac.js';
import { crypto, suites } from '../support/pair.js';

const [{ cipher }] = suites('AES128-SHA');
const [key, macKey, iv] = [Buffer.alloc(16, 1), Buffer.alloc(20, 2), Buffer.alloc(16, 3)];
const id = { epoch: 0, sequence: 0, type: 23, version: 0x303 };
const PADDED = 320;

/** A record of a fixed size, sealed by node:crypto alone. `spoil` is the place of a byte to change before encryption. */
function record(padding, spoil) {
  const content = Buffer.alloc(PADDED - 20 - padding - 1, 'c');
  const header = Buffer.from([...Buffer.alloc(8), 23, 3, 3, content.length >> 8, content.length]);
  const mac = createHmac('sha1', macKey).update(header).update(content).digest();
  const padded = Buffer.concat([content, mac, Buffer.alloc(padding + 1, padding)]);
  if (spoil !== undefined) padded[spoil] ^= 0x80;
  const sealed = createCipheriv('aes-128-cbc', key, iv).setAutoPadding(false).update(padded);
  return { content, sealed: Buffer.concat([iv, sealed]) };
}

/** Opens a record, and counts the blocks that SHA-1 compressed on the way. */
function open(sealed) {
  let blocks = 0;
  const count = (data) => {
    blocks += Math.ceil((data.length + 9) / 64);
    return data;
  };
  const counting = {
    hmac: (hash, secret, data) => crypto.hmac(hash, secret, count(data)),
    hash: (hash, data) => crypto.hash(hash, count(data)),
    equal: (a, b) => crypto.equal(a, b),
  };
  const mac = new RecordMac(counting, 'sha1', macKey, false);
  const content = new CbcProtection(crypto, cipher, { key, mac, encryptThenMac: false }).open(id, sealed);
  return { content, blocks };
}

describe('a CBC record', () => {
  const paddings = [...Array(256).keys()];

  it('opens with each length of padding', () => {
    for (const { content, sealed } of paddings.map((padding) => record(padding))) {
      expect(open(sealed).content).toEqual(content);
    }
  });

  it.each([0, 15, 255])('is refused with any byte changed beside %i bytes of padding', (padding) => {
    for (let spoil = 0; spoil < PADDED; spoil++) expect(open(record(padding, spoil).sealed).content).toBeUndefined();
  });

  it('costs the same number of hash blocks whether its padding is short, long or bad', () => {
    const records = paddings.flatMap((padding) => [record(padding), record(padding, PADDED - 1), record(padding, 0)]);
    expect(new Set(records.map(({ sealed }) => open(sealed).blocks)).size).toBe(1);
  });
});
