import { explicit, oid, sequence, tlv, utf8 } from '../../../support/der.js';
import { extension, generalName, issue, name } from '../../../support/pki.js';
import { line } from '../../../support/verdicts.js';

const OUTSIDE = 'PERMITTED_VIOLATION@0';
const EXCLUDED = 'EXCLUDED_VIOLATION@0';
const UNREADABLE = 'UNSUPPORTED_NAME_SYNTAX@0';

const subtrees = (number, bases) => ({
  extensions: [
    extension(
      '2.5.29.30',
      sequence(
        explicit(
          number,
          bases.map((base) => sequence(generalName(base))),
        ),
      ),
      true,
    ),
  ],
});
export const permit = (...bases) => subtrees(0, bases);
export const exclude = (...bases) => subtrees(1, bases);
const network = (hex) => tlv(0x87, Buffer.from(hex, 'hex'));
const directory = (text) => explicit(4, name(text));
const otherName = (id, text) => explicit(0, oid(id), explicit(0, utf8(text)));
export const mailbox = (text) => otherName('1.3.6.1.5.5.7.8.9', text);
const named =
  (constraints, ...san) =>
  () =>
    line(constraints, { subject: 'Some One', san });

export const CONSTRAINTS = [
  ['a host in the subtree', '', named(permit('DNS:a.test'), 'DNS:a.test', 'DNS:x.y.A.test', 'DNS:*.a.test')],
  ['a host outside it', OUTSIDE, named(permit('DNS:a.test'), 'DNS:a.test', 'DNS:b.test')],
  ['a host that only ends alike', OUTSIDE, named(permit('DNS:a.test'), 'DNS:aa.test')],
  ['a host below a leading dot', '', named(permit('DNS:.a.test'), 'DNS:x.a.test')],
  ['the domain of a leading dot', OUTSIDE, named(permit('DNS:.a.test'), 'DNS:a.test')],
  ['a wildcard wider than the subtree', OUTSIDE, named(permit('DNS:x.a.test'), 'DNS:*.a.test')],
  ['an excluded host', EXCLUDED, named(exclude('DNS:a.test'), 'DNS:X.a.TEST')],
  ['any host, where all are excluded', EXCLUDED, named(exclude('DNS:'), 'DNS:a.test')],
  [
    'an excluded host with a final dot',
    EXCLUDED,
    named(exclude('DNS:a.test'), 'DNS:a.test.'),
    'OpenSSL compares the dot',
  ],
  [
    'a wildcard that covers an excluded host',
    EXCLUDED,
    named(exclude('DNS:x.a.test'), 'DNS:*.a.test'),
    'OpenSSL takes the star as a letter',
  ],
  ['a wildcard that cannot reach an excluded host', '', named(exclude('DNS:x.y.a.test'), 'DNS:*.a.test')],
  [
    'a host with a zero byte',
    UNREADABLE,
    named(permit('DNS:a.test'), 'DNS:b.test\0.a.test'),
    'OpenSSL compares the bytes',
  ],
  [
    'a subtree that is no domain',
    'UNSUPPORTED_CONSTRAINT_SYNTAX@0',
    named(exclude('DNS:a b.test'), 'DNS:a.test'),
    'OpenSSL compares the bytes',
  ],
  ['a name of a form that is not constrained', '', named(permit('DNS:a.test'), 'IP:10.0.0.1')],
  ['a common name outside the subtree', OUTSIDE, () => line(permit('DNS:a.test'), { subject: 'b.test' })],
  [
    'the same beside a DNS name, where it does not count',
    '',
    () => line(permit('DNS:a.test'), { subject: 'b.test', san: ['DNS:a.test'] }),
  ],
  [
    'a wildcard common name outside the subtree',
    OUTSIDE,
    () => line(permit('DNS:a.test'), { subject: '*.b.test' }),
    'OpenSSL does not take it for a host',
  ],
  ["a person's common name", '', () => line(permit('DNS:a.test'), { subject: 'alice' })],
  [
    'the same, when it is to match a host',
    OUTSIDE,
    () => ({ leaf: line(permit('DNS:a.test'), { subject: 'alice' }), flags: '-verify_hostname alice' }),
    'OpenSSL lets it match unconstrained',
  ],

  ['an address in the network', '', named(permit(network('0a000000ff000000')), 'IP:10.9.8.7')],
  ['an address outside it', OUTSIDE, named(permit(network('0a000000ff800000')), 'IP:10.128.0.1')],
  ['an address of the other family', OUTSIDE, named(permit(network('0000000000000000')), 'IP:::1')],
  ['an excluded IPv6 address', EXCLUDED, named(exclude(network('00'.repeat(32))), 'IP:::1')],
  ['a network without a mask', UNREADABLE, named(exclude(network('0a000000')), 'IP:10.0.0.1')],

  [
    'mailboxes in the subtrees',
    '',
    named(
      permit('email:a.test', 'email:.b.test', 'email:me@c.test'),
      'email:x@A.test',
      'email:x@y.b.test',
      'email:me@c.test',
    ),
  ],
  ['a mailbox below a host', OUTSIDE, named(permit('email:a.test'), 'email:x@y.a.test')],
  ['another mailbox of the same host', OUTSIDE, named(permit('email:me@c.test'), 'email:you@c.test')],
  [
    'a mailbox in the subject',
    OUTSIDE,
    () =>
      line(permit('email:a.test'), {
        subject: sequence(tlv(0x31, sequence(oid('1.2.840.113549.1.9.1'), tlv(0x16, Buffer.from('x@b.test'))))),
      }),
  ],
  ['a mailbox with no domain', UNREADABLE, named(exclude('email:a.test'), 'email:nobody')],
  [
    'an international mailbox in the subtree',
    '',
    named(permit('email:xn--bcher-kva.test'), mailbox('jörg@bücher.test')),
  ],
  [
    'an excluded international mailbox',
    EXCLUDED,
    named(exclude('email:xn--bcher-kva.test'), mailbox('jörg@bücher.test')),
  ],

  ['a URI in the subtree', '', named(permit('URI:.a.test'), 'URI:https://x.a.test:8443/path')],
  ['a URI outside it', OUTSIDE, named(permit('URI:a.test'), 'URI:https://b.test/a.test')],
  [
    'a URI whose user looks like the subtree',
    OUTSIDE,
    named(permit('URI:a.test'), 'URI:https://a.test:1@b.test/'),
    'OpenSSL takes the user for the host',
  ],
  ['a URI with no host', UNREADABLE, named(exclude('URI:a.test'), 'URI:urn:a.test')],

  ['a subject in the subtree', '', () => line(permit(directory('/O=A')), { subject: '/O=a/CN=x' })],
  ['a subject that only begins alike', OUTSIDE, () => line(permit(directory('/O=A')), { subject: '/O=AB/CN=x' })],
  ['an excluded alternative directory name', EXCLUDED, named(exclude(directory('/O=A')), directory('/O=A/CN=x'))],
  [
    'an intermediate outside the subtree',
    'PERMITTED_VIOLATION@1',
    () => line(permit(directory('/O=A')), {}, { subject: '/O=A/CN=x' }),
  ],
  [
    'a change of key, which is not constrained',
    '',
    () => line(permit(directory('/O=A')), { subject: 'CA 0' }, { subject: '/O=A/CN=x' }),
  ],
  ["a leaf with its issuer's name, which is", OUTSIDE, () => line(permit(directory('/O=A')), { subject: 'CA 0' })],
  [
    'a lower CA that permits more',
    OUTSIDE,
    () => line(permit('DNS:a.test'), permit('DNS:test'), { san: ['DNS:b.test'] }),
  ],
  [
    "the root's own constraints",
    OUTSIDE,
    () => issue({ issuer: issue({ subject: 'Root', ca: true, ...permit('DNS:a.test') }), san: ['DNS:b.test'] }),
  ],
  [
    'a constrained form that we cannot compare',
    'UNSUPPORTED_CONSTRAINT_TYPE@0',
    named(permit(otherName('1.2.3', 'a')), otherName('1.2.3', 'a')),
  ],
  [
    'a subtree with a maximum',
    'SUBTREE_MINMAX@0',
    named(
      {
        extensions: [
          extension('2.5.29.30', sequence(explicit(0, sequence(generalName('DNS:a.test'), tlv(0x81, Buffer.of(1)))))),
        ],
      },
      'DNS:a.test',
    ),
  ],
];
