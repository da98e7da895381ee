import { parseDer } from '../../../../src/x509/der.js';
import { bits, explicit, integer, oid, sequence } from '../../../support/der.js';
import { DAY, issue, pki } from '../../../support/pki.js';
import { forged, line } from '../../../support/verdicts.js';

const PAST = { notBefore: '2020-01-01', notAfter: '2021-01-01' };
const P256_ORDER = 0xffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551n;
const SERVER_AUTH = oid('1.3.6.1.5.5.7.3.1');

/** Another certificate for the same name and key. */
const reissue = (made, options) =>
  issue({ subject: made.subject, key: made.privateKey, ca: true, issuer: made.issuer, ...options });
const withSettings = (made, settings) => ({
  der: Buffer.concat([made.der, sequence(settings)]),
  label: 'TRUSTED CERTIFICATE',
});
const trustedForServers = (made) => withSettings(made, sequence(SERVER_AUTH));
const rejectedForServers = (made) => withSettings(made, explicit(0, SERVER_AUTH));

/** If (r, s) is an ECDSA signature then so is (r, n - s), which takes no key to make. */
function respelled({ der }) {
  const [body, algorithm, signature] = parseDer(der, 'the certificate').items();
  const [r, s] = parseDer(signature.bits(), 'the signature').items();
  const negated = P256_ORDER - BigInt(`0x${s.content.toString('hex')}`);
  return { der: sequence(body.raw, algorithm.raw, bits(sequence(r.raw, integer(negated)))) };
}

function crossSigned(oldOptions) {
  const old = issue({ subject: 'Old Root', ca: true, ...oldOptions });
  return { old, cross: reissue(pki.root, { issuer: old }) };
}

export const BUILDING = [
  ['a leaf, an intermediate and a root', '', () => pki.ec],
  ...['rsa', 'pss', 'pss256', 'p384', 'p521', 'ed25519', 'ed448', 'dsa'].flatMap((key) => [
    [`a signature by a ${key} key`, '', () => line({ key }, {})],
    [`a wrong signature by a ${key} key`, 'CERT_SIGNATURE_FAILURE@0', () => forged(line({ key }, {}))],
  ]),
  ['a PSS signature by an RSA key', '', () => line({ key: 'rsa' }, { pss: true, hash: 'sha384' })],
  [
    'a wrong signature on the intermediate',
    'CERT_SIGNATURE_FAILURE@1',
    () => ({ leaf: pki.ec, untrusted: [forged(pki.inter)] }),
  ],
  ["a root's wrong signature on itself", '', () => ({ leaf: pki.ec, trusted: [forged(pki.root)] })],
  [
    "a root's wrong signature on itself, checked",
    'CERT_SIGNATURE_FAILURE@2',
    () => ({ leaf: pki.ec, trusted: [forged(pki.root)], flags: '-check_ss_sig' }),
  ],
  [
    'out of order, with strangers and repeats',
    '',
    () => {
      const leaf = line({}, {}, {});
      return { leaf, untrusted: [pki.root, leaf.issuer.issuer, pki.other, leaf, leaf.issuer, leaf.issuer] };
    },
  ],
  [
    'a missing intermediate',
    'UNABLE_TO_GET_ISSUER_CERT_LOCALLY@0 UNABLE_TO_VERIFY_LEAF_SIGNATURE@0',
    () => ({ leaf: pki.ec, untrusted: [] }),
  ],
  ['an unknown root', 'UNABLE_TO_GET_ISSUER_CERT_LOCALLY@1', () => ({ leaf: pki.ec, trusted: [pki.self] })],
  [
    'an unknown root that is sent',
    'SELF_SIGNED_CERT_IN_CHAIN@2',
    () => ({ leaf: pki.ec, untrusted: [pki.inter, pki.root], trusted: [pki.self] }),
  ],
  ['a self-signed leaf', 'DEPTH_ZERO_SELF_SIGNED_CERT@0', () => ({ leaf: pki.self, trusted: [pki.root] })],
  ['a self-signed leaf that is trusted', '', () => pki.self],
  [
    'a self-signed leaf with the name of a trusted one',
    'DEPTH_ZERO_SELF_SIGNED_CERT@0',
    () => ({ leaf: issue({ keyIds: false }), trusted: [issue({ keyIds: false })] }),
  ],
  [
    "a root with a trusted root's name and another key",
    'CERT_SIGNATURE_FAILURE@0',
    () => {
      const mimic = issue({ subject: pki.root.subject, ca: true, keyIds: false });
      return { leaf: issue({ issuer: mimic, keyIds: false }), untrusted: [mimic], trusted: [pki.root] };
    },
  ],
  ['an intermediate alone in the store', 'UNABLE_TO_GET_ISSUER_CERT@1', () => ({ leaf: pki.ec, trusted: [pki.inter] })],
  [
    'an intermediate alone in the store, as a partial chain',
    '',
    () => ({ leaf: pki.ec, trusted: [pki.inter], flags: '-partial_chain' }),
  ],
  [
    'the leaf itself in the store, as a partial chain',
    '',
    () => ({ leaf: pki.ec, untrusted: [], trusted: [pki.ec], flags: '-partial_chain' }),
  ],
  [
    'a partial chain to nothing trusted',
    'UNABLE_TO_GET_ISSUER_CERT_LOCALLY@1',
    () => ({ leaf: pki.ec, trusted: [pki.other], flags: '-partial_chain' }),
  ],
  [
    'a cross-signed root, trusted by its old issuer',
    '',
    () => {
      const { old, cross } = crossSigned();
      return { leaf: pki.ec, untrusted: [pki.inter, cross], trusted: [old] };
    },
  ],
  [
    'a cross-signed root whose old issuer has expired',
    '',
    () => {
      const { old, cross } = crossSigned(PAST);
      return { leaf: pki.ec, untrusted: [pki.inter, cross], trusted: [old, pki.root] };
    },
  ],
  [
    'the same, with only the old one trusted',
    'CERT_HAS_EXPIRED@3',
    () => {
      const { old, cross } = crossSigned(PAST);
      return { leaf: pki.ec, untrusted: [pki.inter, cross], trusted: [old] };
    },
  ],
  [
    'a self-signed root sent before its cross-certificate',
    '',
    () => {
      const { old, cross } = crossSigned();
      return { leaf: pki.ec, untrusted: [pki.inter, pki.root, cross], trusted: [old] };
    },
    'OpenSSL does not backtrack',
  ],
  [
    'an expired intermediate before a good one',
    '',
    () => ({ leaf: pki.ec, untrusted: [reissue(pki.inter, PAST), pki.inter] }),
  ],
  [
    'an expired intermediate in the store and a good one sent',
    '',
    () => ({ leaf: pki.ec, trusted: [reissue(pki.inter, PAST), pki.root] }),
    'OpenSSL does not backtrack',
  ],
  [
    'an intermediate that is no CA before a good one',
    '',
    () => ({ leaf: pki.ec, untrusted: [reissue(pki.inter, { ca: false }), pki.inter] }),
    'OpenSSL does not backtrack',
  ],
  [
    'two CAs that certify each other',
    'UNABLE_TO_GET_ISSUER_CERT_LOCALLY@2',
    () => {
      const [a, b] = ['A', 'B'].map((subject) => issue({ subject, ca: true }));
      return {
        leaf: issue({ issuer: a }),
        untrusted: [reissue(a, { issuer: b }), reissue(b, { issuer: a })],
        trusted: [pki.root],
      };
    },
  ],
  [
    'names that differ in case and spacing',
    '',
    () => ({
      leaf: issue({ issuer: { ...pki.root, subject: issue({ subject: ' test   ROOT' }).subject } }),
      trusted: [pki.root],
    }),
  ],
  ['as deep as allowed', '', () => ({ leaf: line({}, {}, {}), flags: '-verify_depth 2' })],
  [
    'deeper than allowed',
    'CERT_CHAIN_TOO_LONG@2 UNABLE_TO_GET_ISSUER_CERT_LOCALLY@2',
    () => ({ leaf: line({}, {}, {}), flags: '-verify_depth 1' }),
  ],

  ['expired', 'CERT_HAS_EXPIRED@0', () => pki.expired],
  ['not yet valid', 'CERT_NOT_YET_VALID@0', () => pki.future],
  ['expired at two depths', 'CERT_HAS_EXPIRED@1 CERT_HAS_EXPIRED@0', () => line(PAST, PAST)],
  ['expired, with dates unchecked', '', () => ({ leaf: pki.expired, flags: '-no_check_time' })],
  [
    'at a later time',
    'CERT_HAS_EXPIRED@1 CERT_HAS_EXPIRED@0',
    () => ({ leaf: line({}), flags: `-attime ${Math.floor((Date.now() + 99 * DAY) / 1000)}` }),
  ],

  [
    'a root that is trusted for this purpose',
    '',
    () => ({ leaf: pki.ec, trusted: [trustedForServers(pki.root)], flags: '-purpose sslserver' }),
  ],
  [
    'a root that is trusted for another purpose',
    'CERT_REJECTED@2',
    () => ({ leaf: pki.ec, trusted: [trustedForServers(pki.root)], flags: '-purpose sslclient' }),
  ],
  [
    'an intermediate that is trusted for this purpose',
    '',
    () => ({ leaf: pki.ec, trusted: [trustedForServers(pki.inter)], flags: '-purpose sslserver' }),
  ],
  [
    'a rejected intermediate, of which the peer sends a copy',
    'CERT_REJECTED@1',
    () => ({ leaf: pki.ec, trusted: [rejectedForServers(pki.inter), pki.root], flags: '-purpose sslserver' }),
  ],
  [
    'the same, with the signature of the copy respelled',
    'CERT_REJECTED@1',
    () => ({
      leaf: pki.ec,
      untrusted: [respelled(pki.inter)],
      trusted: [rejectedForServers(pki.inter), pki.root],
      flags: '-purpose sslserver',
    }),
  ],
  [
    'a rejected root, of which the peer sends a cross-certificate',
    'CERT_REJECTED@2',
    () => {
      const { old, cross } = crossSigned();
      const trusted = [rejectedForServers(pki.root), old];
      return { leaf: pki.ec, untrusted: [pki.inter, cross], trusted, flags: '-purpose sslserver' };
    },
  ],
  [
    'a rejected leaf whose signature is respelled, with -partial_chain',
    'CERT_REJECTED@0',
    () => ({
      leaf: respelled(pki.ec),
      untrusted: [pki.inter],
      trusted: [rejectedForServers(pki.ec), pki.root],
      flags: '-purpose sslserver -partial_chain',
    }),
    'OpenSSL looks for the leaf only if it finds no anchor',
  ],
  ['a respelled signature', '', () => ({ leaf: pki.ec, untrusted: [respelled(pki.inter)] })],
  [
    'a root that is both listed and rejected',
    'CERT_REJECTED@2',
    () => ({ leaf: pki.ec, trusted: [pki.root, rejectedForServers(pki.root)], flags: '-purpose sslserver' }),
    'OpenSSL takes the first',
  ],
];
