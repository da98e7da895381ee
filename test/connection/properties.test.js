import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { KINDS, ROLES, Scene } from '../support/handshakes.js';
import { forAll } from '../support/properties.js';
import { agreedBy, changing, expectNoOtherAgreement } from './tampering.js';

function outcomeOf(end) {
  const { established, error, early } = end;
  const received = end.messages('received');
  return {
    established,
    error: error?.code,
    early: `${Buffer.concat(early)}`,
    data: end.text(),
    received,
    ...agreedBy(end),
  };
}

/** Delivers in pieces of these sizes in turn, and spoils each afterwards. */
function inPieces(sizes) {
  let turn = 0;
  return (bytes, _, connection) => {
    for (let at = 0; at < bytes.length; ) {
      const piece = Buffer.from(bytes.subarray(at, at + sizes[turn++ % sizes.length]));
      at += piece.length;
      connection.receive(piece);
      piece.fill(0xee);
    }
  };
}

const sizes = fc.array(fc.oneof(fc.integer({ min: 1, max: 7 }), fc.integer({ min: 1, max: 700 })), { minLength: 1 });
const role = fc.constantFrom(...ROLES);
const mask = fc.integer({ min: 1, max: 255 });
const fraction = fc.noBias(fc.nat(9999)).map((number) => number / 10_000);

describe.each(Object.keys(KINDS))('%s', (name) => {
  const scene = new Scene(name);
  const { pair: honest, ...sent } = scene.record();
  const outcomes = (pair) => ROLES.map((end) => outcomeOf(pair[end]));

  if (!KINDS[name].datagram) {
    it('ends the same however the stream is split, down to single bytes', () => {
      expect(outcomes(scene.play({ deliver: inPieces([1]) }))).toEqual(outcomes(honest));
      forAll(4, sizes, (each) => expect(outcomes(scene.play({ deliver: inPieces(each) }))).toEqual(outcomes(honest)));
    });
  }

  it('ends the same however its messages are split into records', () => {
    // Over datagrams a record also needs room for the header of a fragment.
    forAll(2, fc.integer({ min: KINDS[name].datagram ? 80 : 2, max: 200 }), (size) => {
      const prepare = (pair) => ROLES.map((end) => Object.assign(pair[end].records, { maxSendFragment: size }));
      expect(outcomes(scene.play({ prepare }))).toEqual(outcomes(honest));
    });
  });

  it('fails, or agrees on the same parameters, whichever byte is changed on the way', () => {
    forAll(16, role, fraction, mask, (from, where, change) => {
      const offset = Math.floor(where * Buffer.concat(sent[from].wire).length);
      expectNoOtherAgreement(scene, honest, changing(from, offset, change));
    });
  });
});
