import { bits, explicit, integer, NULL, oid, sequence, time, tlv, utf8 } from '../../../support/der.js';
import { DAY, extension, generalName, issue, issueCrl, name, pki, signerOf } from '../../../support/pki.js';
import { crlAt, forged, line, namedBits, pointName } from '../../../support/verdicts.js';

const REVOKED = 'CERT_REVOKED@0';
const NO_CRL = 'UNABLE_TO_GET_CRL@0';
const EXTENDED = '-crl_check -extended_crl';
const DELTAS = `${EXTENDED} -use_deltas`;
const [HOLD, REMOVE] = [6, 8];
const OLD = { thisUpdate: Date.now() - 9 * DAY, nextUpdate: Date.now() - 2 * DAY };

const numbered = (number) => extension('2.5.29.20', integer(number));
const scope = (...fields) => extension('2.5.29.28', sequence(fields), true);
const yes = (number) => tlv(0x80 | number, Buffer.of(0xff));
const keyId = (signer) => extension('2.5.29.35', sequence(tlv(0x80, signer.keyId)));
const because = (reason) => extension('2.5.29.21', tlv(0x0a, Buffer.of(reason)));
const crl = (options) => issueCrl({ issuer: pki.inter, ...options });
const check = (crls, flags = '-crl_check', leaf = pki.ec) => ({ leaf, crls, flags });

/** A CRL whose entries are a certificate and then its entry extensions. */
function crlWithEntries(issuer, entries, extensions, thisUpdate = Date.now() - DAY) {
  const signer = signerOf(issuer.privateKey, { hash: issuer.hash });
  const list = entries.map(([{ serial }, ...more]) =>
    sequence(integer(serial), time(thisUpdate), more.length > 0 && sequence(more)),
  );
  const dates = [time(thisUpdate), time(Date.now() + DAY)];
  const body = sequence(
    integer(1),
    signer.algorithm,
    issuer.subject,
    dates,
    list.length > 0 && sequence(list),
    explicit(0, sequence(extensions)),
  );
  return { der: sequence(body, signer.algorithm, bits(signer.sign(body))) };
}

export const base = (entries, url = 'http://crl.test/delta') =>
  crlWithEntries(pki.inter, entries, [numbered(5), crlAt(url, '2.5.29.46')]);
export const delta = (entries, since = 5) =>
  crlWithEntries(pki.inter, entries, [numbered(7), extension('2.5.29.27', integer(since), true)], Date.now() - DAY / 2);

/** A CA that leaves its CRLs to a signer whom `appointer` has certified. */
function indirect({ appointer = pki.root, lists = false, sameIssuer = true, isIndirect = true, flags = EXTENDED }) {
  const signer = issue({ subject: 'CRL Signer', issuer: appointer, keyUsage: ['cRLSign'] });
  const point = extension('2.5.29.31', sequence(sequence(explicit(2, explicit(4, signer.subject)))));
  const leaf = issue({ issuer: pki.inter, extensions: [point] });
  const whose = extension('2.5.29.29', sequence(explicit(4, (sameIssuer ? pki.inter : pki.root).subject)), true);
  const crls = [crlWithEntries(signer, lists ? [[leaf, whose]] : [], [isIndirect ? scope(yes(4)) : numbered(1)])];
  return { leaf, crls, flags, untrusted: [pki.inter, signer], trusted: [...new Set([pki.root, appointer])] };
}

/** A second key of the intermediate's, for CRLs alone. */
function secondKey(issuer, more) {
  const signer = issue({ subject: pki.inter.subject, issuer, keyUsage: ['cRLSign'] });
  const crls = [crl({ issuer: signer, extensions: [keyId(signer)] }), ...more(signer)];
  return { leaf: pki.ec, crls, untrusted: [pki.inter, signer], flags: '-crl_check_all -extended_crl' };
}

const byReason = (revoked, ...reasons) => crl({ revoked, extensions: [scope(namedBits(0x83, ...reasons))] });
const fullName = (text) => explicit(0, explicit(0, explicit(4, name(text))));
export const relativeName = (text) => explicit(0, explicit(1, sequence(oid('2.5.4.3'), utf8(text))));
export const pointingAt = (...points) => ({
  extensions: [extension('2.5.29.31', sequence(points.map((point) => sequence(point))))],
});
const partition = (ofCrl, ofLeaf) =>
  check([crl({ extensions: [scope(ofCrl)] })], '-crl_check', issue({ issuer: pki.inter, ...pointingAt(ofLeaf) }));
const pointing = () => issue({ issuer: pki.inter, extensions: [crlAt('http://crl.test/1')] });

export const REVOCATION = [
  ['not listed', '', () => check([crl({ revoked: [pki.other] })])],
  ['listed', REVOKED, () => check([crl({ revoked: [pki.other, pki.ec] })])],
  ['listed, and not checked', '', () => check([crl({ revoked: [pki.ec] })], '')],
  ['no CRL', NO_CRL, () => check([])],
  ["only another CA's CRL", NO_CRL, () => check([crl({ issuer: pki.root })])],
  [
    'listed in the newer of two',
    REVOKED,
    () => check([crl({ thisUpdate: Date.now() - 2 * DAY }), crl({ revoked: [pki.ec] })]),
  ],
  ['an expired CRL', 'CRL_HAS_EXPIRED@0', () => check([crl(OLD)])],
  ['an expired CRL beside a current one', '', () => check([crl(OLD), crl()])],
  ['listed in an expired CRL', `CRL_HAS_EXPIRED@0 ${REVOKED}`, () => check([crl({ ...OLD, revoked: [pki.ec] })])],
  ['a CRL from the future', 'CRL_NOT_YET_VALID@0', () => check([crl({ thisUpdate: Date.now() + DAY })])],
  ['a forged CRL', 'CRL_SIGNATURE_FAILURE@0', () => check([forged(crl())])],
  [
    'a CRL with an unknown critical extension',
    'UNHANDLED_CRITICAL_CRL_EXTENSION@0',
    () => check([crl({ extensions: [extension('1.2.3', NULL, true)] })]),
  ],
  [
    'the same in an entry',
    'UNHANDLED_CRITICAL_CRL_EXTENSION@0',
    () => check([crlWithEntries(pki.inter, [[pki.other, extension('1.2.3', NULL, true)]], [numbered(1)])]),
  ],
  [
    'a CA that may not sign CRLs',
    'KEYUSAGE_NO_CRL_SIGN@0',
    () => {
      const leaf = line({ keyUsage: ['keyCertSign'] }, {});
      return check([crl({ issuer: leaf.issuer })], '-crl_check', leaf);
    },
  ],
  ['Suite B: a CRL that is signed as it demands', '', () => check([crl()], '-crl_check -suiteB_128')],
  [
    'Suite B: a CRL that is signed with SHA-1',
    'SUITE_B_INVALID_SIGNATURE_ALGORITHM@0',
    () => check([crlWithEntries({ ...pki.inter, hash: 'sha1' }, [], [numbered(1)])], '-crl_check -suiteB_128'),
  ],
  ['the whole path', '', () => check([crl(), crl({ issuer: pki.root })], '-crl_check_all')],
  [
    'a revoked intermediate',
    'CERT_REVOKED@1',
    () => check([crl(), crl({ issuer: pki.root, revoked: [pki.inter] })], '-crl_check_all'),
  ],
  ['the same, with only the leaf checked', '', () => check([crl(), crl({ issuer: pki.root, revoked: [pki.inter] })])],
  [
    "the whole path without the root's CRL",
    'UNABLE_TO_GET_CRL@1 UNABLE_TO_GET_CRL@2',
    () => check([crl()], '-crl_check_all'),
  ],

  [
    "the CRL of the certificate's distribution point",
    '',
    () => check([crl({ extensions: [scope(pointName('http://crl.test/1'))] })], '-crl_check', pointing()),
  ],
  [
    'the CRL of another distribution point',
    'DIFFERENT_CRL_SCOPE@0',
    () => check([crl({ extensions: [scope(pointName('http://crl.test/2'))] })], '-crl_check', pointing()),
  ],
  ['a point named below its issuer', '', () => partition(fullName('/CN=Test Intermediate/CN=1'), relativeName('1'))],
  ['the same, named so by the CRL', '', () => partition(relativeName('1'), fullName('/CN=Test Intermediate/CN=1'))],
  ['another point below that issuer', 'DIFFERENT_CRL_SCOPE@0', () => partition(relativeName('2'), relativeName('1'))],
  [
    'a CRL whose point is the issuer itself',
    REVOKED,
    () => check([crl({ revoked: [pki.ec], extensions: [scope(fullName(pki.inter.subject))] })]),
    'OpenSSL 3.0 finds it out of scope',
  ],
  [
    'listed under an issuer that has no distinguished name',
    'UNHANDLED_CRITICAL_CRL_EXTENSION@0',
    () => {
      const whose = extension('2.5.29.29', sequence(generalName('URI:http://ca.test/')), true);
      return check([crlWithEntries(pki.inter, [[pki.ec, whose]], [scope(yes(4))])], EXTENDED);
    },
    'OpenSSL passes over the entry',
  ],
  ['a CRL for CAs only', 'DIFFERENT_CRL_SCOPE@0', () => check([crl({ extensions: [scope(yes(2))] })])],
  ['a CRL for leaves only', '', () => check([crl({ extensions: [scope(yes(1))] })])],
  ['CRLs that share the reasons out', '', () => check([byReason([], 1, 2), byReason([], 3, 4, 5, 6, 7, 8)], EXTENDED)],
  [
    'listed in the second of them',
    REVOKED,
    () => check([byReason([], 1, 2), byReason([pki.ec], 3, 4, 5, 6, 7, 8)], EXTENDED),
  ],
  ['a CRL for some reasons only', NO_CRL, () => check([byReason([], 1, 2)], EXTENDED)],

  ['listed in the delta', REVOKED, () => check([base([]), delta([[pki.ec]])], DELTAS)],
  ['the same, with deltas unused', '', () => check([base([]), delta([[pki.ec]])], EXTENDED)],
  ['listed in the base and not in the delta', REVOKED, () => check([base([[pki.ec]]), delta([])], DELTAS)],
  [
    'on hold, and released by the delta',
    '',
    () => check([base([[pki.ec, because(HOLD)]]), delta([[pki.ec, because(REMOVE)]])], DELTAS),
  ],
  [
    'released by a forged delta',
    'CRL_SIGNATURE_FAILURE@0',
    () => check([base([[pki.ec, because(HOLD)]]), forged(delta([[pki.ec, because(REMOVE)]]))], DELTAS),
  ],
  [
    'released by the delta of a later base',
    REVOKED,
    () => check([base([[pki.ec, because(HOLD)]]), delta([[pki.ec, because(REMOVE)]], 6)], DELTAS),
  ],
  [
    'listed in the base and not in the delta, without -extended_crl',
    REVOKED,
    () => check([base([[pki.ec]]), delta([])], '-crl_check -use_deltas'),
    'OpenSSL then takes the delta for a complete CRL',
  ],
  ['a delta with no base', NO_CRL, () => check([delta([])], DELTAS)],

  ['an indirect CRL', '', () => indirect({})],
  ['listed in an indirect CRL', REVOKED, () => indirect({ lists: true })],
  ["the same serial number listed as another CA's", '', () => indirect({ lists: true, sameIssuer: false })],
  ['an indirect CRL without -extended_crl', NO_CRL, () => indirect({ flags: '-crl_check' })],
  ["a delegate's CRL that is not marked indirect", NO_CRL, () => indirect({ isIndirect: false })],
  [
    'an indirect CRL from under another root',
    'CRL_PATH_VALIDATION_ERROR@0',
    () => indirect({ appointer: issue({ subject: 'Other Root', ca: true }) }),
  ],
  ["a CRL by the CA's second key", '', () => secondKey(pki.root, () => [crl({ issuer: pki.root })])],
  [
    'a CRL by a second key that is revoked',
    'CRL_PATH_VALIDATION_ERROR@0',
    () => secondKey(pki.root, (signer) => [crl({ issuer: pki.root, revoked: [signer] })]),
    "OpenSSL prints the signer's problem too",
  ],
  [
    'a second key that vouches for itself',
    'CRL_PATH_VALIDATION_ERROR@0',
    () => secondKey(pki.inter, () => [crl({ issuer: pki.root })]),
    "OpenSSL prints the signer's problem too",
  ],
];
