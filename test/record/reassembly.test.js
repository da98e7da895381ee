import fc from 'fast-check';
import { expect, it } from 'vitest';
import { MAX_MESSAGE_LENGTH } from '../../src/record/layer.js';
import { MAX_CONTRADICTIONS, MAX_REASSEMBLY_BYTES, Reassembly } from '../../src/record/reassembly.js';

const body = Buffer.from(Array.from({ length: 64 }, (_, index) => index));
const piece = (offset, end, sequence = 0) => ({
  type: 11,
  length: 64,
  sequence,
  offset,
  bytes: body.subarray(offset, end),
});
const claim = (sequence, length) => ({ type: 11, length, sequence, offset: 0, bytes: Buffer.of(1) });

it('gives a message when its last byte has come, however the fragments overlap', () => {
  const ranges = fc.array(fc.tuple(fc.nat(63), fc.nat(40)), { maxLength: 30, size: 'max' });
  const property = fc.property(ranges, (list) => {
    const reassembly = new Reassembly();
    const missing = new Set(body);
    for (const [offset, size] of [...list, [0, 64]]) {
      const fragment = piece(offset, offset + size);
      reassembly.add(fragment);
      for (const byte of fragment.bytes) missing.delete(byte);
      expect(reassembly.next()?.body).toEqual(missing.size === 0 ? body : undefined);
      if (missing.size === 0) return;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 50 });
});

it('gives messages in order, each once, and keeps none that is eight ahead', () => {
  const reassembly = new Reassembly();
  const order = [];
  for (const sequence of [8, 7, 6, 5, 4, 3, 2, 1, 0, 0, 7]) {
    reassembly.add(piece(0, 64, sequence));
    for (let message = reassembly.next(); message; message = reassembly.next()) order.push(message.raw.readUInt16BE(4));
  }
  expect([order, reassembly.heldBytes]).toEqual([[0, 1, 2, 3, 4, 5, 6, 7], 0]);
});

it('sets nothing aside for a message that is too long', () => {
  const reassembly = new Reassembly();
  reassembly.add(claim(0, MAX_MESSAGE_LENGTH + 1));
  expect(reassembly.heldBytes).toBe(0);
});

it('bounds what it holds of later messages, and still has room for the next', () => {
  const reassembly = new Reassembly();
  for (let sequence = 1; sequence < 100; sequence++) reassembly.add(claim(sequence, MAX_REASSEMBLY_BYTES / 2));
  expect(reassembly.heldBytes).toBe(MAX_REASSEMBLY_BYTES);
  reassembly.add(piece(0, 64));
  expect(reassembly.next().body).toEqual(body);
});

it('sets room aside anew for only so many fragments that contradict others', () => {
  const reassembly = new Reassembly();
  const heldAfter = (claims) => {
    for (let length = 1000; length <= 1000 + claims; length++) reassembly.add(claim(0, length));
    return reassembly.heldBytes;
  };
  expect(heldAfter(5000)).toBe(1000 + MAX_CONTRADICTIONS);
  reassembly.clear();
  expect(heldAfter(1)).toBe(1001);
});
