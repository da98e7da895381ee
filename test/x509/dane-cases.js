// Chains under TLSA records. A row is a title, the problems or else the depth of the match, and a function that gives
// `{ records, leaf, extra, trusted, host, anyName }`. Nothing is trusted unless `trusted` says so.
import { tlsa } from '../support/evidence.js';
import { issue, pki } from '../support/pki.js';
import { forged, line } from '../support/verdicts.js';

const NO_MATCH = 'DANE_NO_MATCH';
const USAGES = ['PKIX-TA', 'PKIX-EE', 'DANE-TA', 'DANE-EE'];
const by = (record, more) => ({ records: [record], ...more });
const viaInter = (more) => by(tlsa(2, 1, 1, pki.inter), more);

const EVERY_FORM = USAGES.flatMap((name, usage) =>
  [0, 1].flatMap((selector) =>
    [0, 1, 2].flatMap((type) => {
      const scene = (made) => by(tlsa(usage, selector, type, made), { trusted: usage < 2 ? [pki.root] : [] });
      return [
        [`${name} ${selector} ${type} matches`, 1 - (usage % 2), () => scene(usage % 2 ? pki.ec : pki.inter)],
        [`${name} ${selector} ${type} of another`, NO_MATCH, () => scene(pki.self)],
      ];
    }),
  ),
);

const ROWS = [
  ...EVERY_FORM,
  ['DANE-EE of an expired leaf', 0, () => by(tlsa(3, 1, 1, pki.expired), { leaf: pki.expired })],
  ['DANE-EE for another name', 'HOSTNAME_MISMATCH', () => by(tlsa(3, 1, 1, pki.ec), { host: 'b.test' })],
  ['DANE-EE with names unchecked', 0, () => by(tlsa(3, 1, 1, pki.ec), { host: 'b.test', anyName: true })],
  ['DANE-EE of the issuer', NO_MATCH, () => by(tlsa(3, 1, 1, pki.inter))],
  ['DANE-EE of another, with a trusted chain', NO_MATCH, () => by(tlsa(3, 1, 1, pki.other), { trusted: [pki.root] })],
  ['DANE-TA of the leaf', NO_MATCH, () => by(tlsa(2, 1, 1, pki.ec))],
  ['DANE-TA of a self-signed leaf', NO_MATCH, () => by(tlsa(2, 0, 1, pki.self), { leaf: pki.self })],
  ['DANE-TA above an expired leaf', 'CERT_HAS_EXPIRED', () => viaInter({ leaf: pki.expired })],
  ['DANE-TA above a forged leaf', 'CERT_SIGNATURE_FAILURE', () => viaInter({ leaf: forged(pki.ec) })],
  ["DANE-TA above a client's leaf", 'INVALID_PURPOSE HOSTNAME_MISMATCH', () => viaInter({ leaf: pki.client })],
  ['DANE-TA for another name, always checked', 'HOSTNAME_MISMATCH', () => viaInter({ host: 'b.test', anyName: true })],
  ['DANE-TA that is sent but is not on the path', NO_MATCH, () => viaInter({ leaf: line({}, {}), extra: pki.inter })],
  [
    'DANE-TA above a leaf that acts as a CA',
    'INVALID_CA INVALID_PURPOSE',
    () => viaInter({ leaf: issue({ issuer: pki.other }) }),
  ],
  ['DANE-TA of a root that is sent', 2, () => by(tlsa(2, 0, 1, pki.root), { extra: pki.root })],
  ['DANE-TA of a root that is only trusted', NO_MATCH, () => by(tlsa(2, 0, 1, pki.root), { trusted: [pki.root] })],
  ['DANE-TA that holds the whole root', 2, () => by(tlsa(2, 0, 0, pki.root))],
  ["DANE-TA that holds the root's key", 1, () => by(tlsa(2, 1, 0, pki.root))],
  ['the same above an expired leaf', 'CERT_HAS_EXPIRED', () => by(tlsa(2, 1, 0, pki.root), { leaf: pki.expired })],
  ['PKIX-TA of the root', 2, () => by(tlsa(0, 0, 1, pki.root), { trusted: [pki.root] })],
  ['PKIX-TA that holds an untrusted root', 'SELF_SIGNED_CERT_IN_CHAIN', () => by(tlsa(0, 0, 0, pki.root))],
  ['PKIX-EE with no trusted root', 'UNABLE_TO_GET_ISSUER_CERT_LOCALLY', () => by(tlsa(1, 1, 1, pki.ec))],
  [
    'PKIX-EE of an expired leaf',
    'CERT_HAS_EXPIRED',
    () => by(tlsa(1, 1, 1, pki.expired), { leaf: pki.expired, trusted: [pki.root] }),
  ],
  ['one of several', 1, () => ({ records: [tlsa(3, 1, 1, pki.other), '9 1 1 00', tlsa(2, 1, 1, pki.inter)] })],
  ['a digest beside a stronger one', NO_MATCH, () => ({ records: [tlsa(3, 1, 1, pki.ec), tlsa(3, 1, 2, pki.other)] })],
  ['a whole key beside a digest', 0, () => ({ records: [tlsa(3, 1, 0, pki.ec), tlsa(3, 1, 2, pki.other)] })],
];

export const DANE_CASES = ROWS.map(([title, outcome, make]) => ({
  title,
  depth: typeof outcome === 'number' ? outcome : undefined,
  codes: typeof outcome === 'number' ? [] : outcome.split(' '),
  make() {
    const { leaf = pki.ec, extra = [], trusted = [], host = 'localhost', ...rest } = make();
    return { leaf, sent: leaf.chain.concat(extra), trusted, host, ...rest };
  },
}));
