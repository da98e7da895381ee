// Certificates and CRLs that between them have every field that we read.
import {
  bits,
  explicit,
  integer,
  NULL,
  octets,
  oid,
  sequence,
  set,
  TRUE,
  time,
  tlv,
  utf8,
} from '../test/support/der.js';
import { DAY, extension, generalName, issue, LOCAL_NAMES, name, pki, signerOf } from '../test/support/pki.js';

const POLICIES = ['1.2.3.1', '1.2.3.2', '2.5.29.32.0'].map(oid);
const implicit = (number, ...bytes) => tlv(0x80 | number, Buffer.from(bytes));
const url = generalName('URI:http://ca.test/list');
const directory = (text) => explicit(4, name(text));
const attribute = (id, value) => sequence(oid(id), value);

const SUBJECT = sequence(
  set(attribute('2.5.4.10', utf8('Example'))),
  set(attribute('2.5.4.7', tlv(0x1e, Buffer.from('Zürich', 'utf16le').swap16())), attribute('2.5.4.8', tlv(0x14, url))),
  set(attribute('1.2.840.113549.1.9.1', tlv(0x16, Buffer.from('ops@example.test')))),
  set(attribute('2.5.4.3', tlv(0x1c, Buffer.from('00000078', 'hex')))),
);
const NAMES = [
  ...LOCAL_NAMES,
  'DNS:xn--bcher-kva.example.test',
  'email:ops@example.test',
  'URI:https://www.example.test/',
  directory('/O=Example/CN=x'),
  explicit(0, oid('1.3.6.1.5.5.7.8.9'), explicit(0, utf8('bücher@example.test'))),
  implicit(8, 42, 3),
];
const point = explicit(0, explicit(0, url));
const points = sequence(
  sequence(point, implicit(1, 1, 0x7e), explicit(2, directory('Test Intermediate'))),
  sequence(explicit(0, explicit(1, attribute('2.5.4.3', utf8('list'))))),
  sequence(point),
);
const policies = extension(
  '2.5.29.32',
  sequence(POLICIES.map((id) => sequence(id, sequence(attribute('1.3.6.1.5.5.7.2.1', utf8('statement')))))),
);
const subtrees = (tag, bases) => explicit(tag, ...bases.map((base) => sequence(generalName(base))));

export const authority = issue({
  subject: 'Test Intermediate',
  issuer: pki.root,
  ca: true,
  pathLength: 1,
  extensions: [
    policies,
    extension('2.5.29.33', sequence(sequence(POLICIES[0], POLICIES[1]))),
    extension('2.5.29.36', sequence(implicit(0, 0), implicit(1, 1))),
    extension('2.5.29.54', integer(1)),
    extension(
      '2.5.29.30',
      sequence(
        subtrees(0, ['DNS:example.test', 'DNS:localhost', 'email:example.test', 'URI:.test', directory('/O=Example')]),
        subtrees(1, ['DNS:bad.example.test', implicit(7, 10, 0, 0, 0, 255, 0, 0, 0)]),
      ),
    ),
  ],
});

export const leaf = issue({
  subject: SUBJECT,
  issuer: authority,
  serial: 7,
  ca: false,
  san: NAMES,
  keyUsage: ['digitalSignature'],
  extendedKeyUsage: ['serverAuth', 'clientAuth'],
  extensions: [
    policies,
    extension('2.5.29.31', points),
    extension('2.5.29.46', points),
    extension('1.3.6.1.5.5.7.1.1', sequence(['1', '2'].map((arc) => attribute(`1.3.6.1.5.5.7.48.${arc}`, url)))),
    extension('1.3.6.1.5.5.7.1.24', sequence(integer(5))),
    extension('2.16.840.1.113730.1.1', bits(Buffer.of(0xc0), 6)),
    extension('1.2.3.4', NULL),
  ],
});

export const proxy = issue({
  issuer: leaf,
  extensions: [extension('1.3.6.1.5.5.7.1.14', sequence(integer(1), sequence(oid('1.3.6.1.5.5.7.21.1'))), true)],
});

function crl(reason, ...extensions) {
  const { algorithm, sign } = signerOf(authority.privateKey);
  const details = [
    extension('2.5.29.21', tlv(10, Buffer.of(reason))),
    extension('2.5.29.29', sequence(directory('Test Intermediate')), true),
  ];
  const entries = [6, 7].map((serial) => sequence(integer(serial), time(Date.now()), sequence(details)));
  const dates = [time(Date.now() - DAY), time(Date.now() + DAY)];
  const keyId = extension('2.5.29.35', sequence(tlv(0x80, authority.keyId)));
  const body = sequence(
    [integer(1), algorithm, authority.subject, dates, sequence(entries)],
    explicit(0, sequence(keyId, extensions)),
  );
  return sequence(body, algorithm, bits(sign(body)));
}

const number = (value) => extension('2.5.29.20', integer(value));
const flag = (tag) => implicit(tag, TRUE[2]);

export const crls = [
  crl(6, number(1), extension('2.5.29.46', points)),
  crl(8, number(2), extension('2.5.29.27', integer(1), true)),
  crl(1, number(3), extension('2.5.29.28', sequence(point, flag(1), implicit(3, 1, 0x7e), flag(4)), true)),
  crl(0, extension('1.2.3.4', octets(), true)),
];
