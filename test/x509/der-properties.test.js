import fc from 'fast-check';
import { expect, it } from 'vitest';
import { TlsError } from '../../src/wire/error.ts';
import { parseDer, TAG } from '../../src/x509/der.ts';
import { der } from '../../src/x509/der-writer.ts';
import { Ber, ElementCount } from '../../src/x509/files/ber.ts';
import * as independent from '../support/der.js';
import { bytes, forAll, uint } from '../support/properties.js';

const natural = (bits) => fc.bigInt({ min: 0n, max: 2n ** bits });
const seconds = fc.integer({ min: -2e9, max: 2e11 }).map((time) => time * 1000);
const oids = fc
  .tuple(fc.nat(2), fc.nat(39), fc.array(natural(70n), { maxLength: 8 }))
  .map((arcs) => arcs.flat().join('.'));

/** By the name of the writer's method: the values, and how to read one. */
const TYPES = {
  integer: [natural(300n), (element) => BigInt(`0x${element.unsigned().toString('hex')}`)],
  oid: [oids, (element) => element.oid()],
  octets: [bytes(), (element) => element.octets()],
  bits: [bytes(), (element) => element.bits()],
  utf8: [fc.string({ unit: 'binary' }), (element) => element.text()],
  generalizedTime: [seconds, (element) => element.time()],
};

const leaves = Object.entries(TYPES).map(([type, [values]]) => values.map((value) => [type, value]));
const { tree } = fc.letrec((tie) => ({
  tree: fc.oneof(
    { maxDepth: 5 },
    fc.oneof(...leaves),
    fc.array(tie('tree'), { maxLength: 4 }).map((items) => ['sequence', items]),
  ),
}));

function write(writer, [type, value]) {
  return type === 'sequence' ? writer.sequence(...value.map((item) => write(writer, item))) : writer[type](value);
}

function read(element, [type, value]) {
  if (type !== 'sequence') return [type, TYPES[type][1](element)];
  return [type, element.items().map((item, index) => read(item, value[index]))];
}

/** Goes into every SEQUENCE, and writes what it finds. */
function rewrite(element) {
  return element.tag === TAG.sequence
    ? der.sequence(...element.items().map(rewrite))
    : der.element(element.tag, element.content);
}

it('reads DER as it was written, and writes it as another writer does', () => {
  forAll(200, tree, (value) => {
    expect(read(parseDer(write(der, value), 'it'), value)).toEqual(value);
    expect(write(der, value)).toEqual(write(independent, value));
  });
});

it('takes no second encoding of a structure, whichever byte is changed', () => {
  forAll(300, tree, fc.nat(), uint(8), (value, at, byte) => {
    const changed = write(der, ['sequence', [value]]);
    changed[at % changed.length] = byte;
    try {
      expect(rewrite(parseDer(changed, 'it'))).toEqual(changed);
    } catch (error) {
      if (!(error instanceof TlsError)) throw error;
    }
  });
});

it('reads the same from a container whose lengths are indefinite', () => {
  const indefinite = {
    ...der,
    sequence: (...items) => Buffer.concat([Buffer.of(0x30, 0x80), ...items, Buffer.of(0, 0)]),
  };
  const definite = (element) =>
    element.tag === TAG.sequence ? der.sequence(...element.children.map(definite)) : element.bytes;
  forAll(100, tree, (value) =>
    expect(definite(new Ber(write(indefinite, value), new ElementCount()))).toEqual(write(der, value)),
  );
});
