// Revocation by CRL: RFC 5280, section 6.3.
import type { PublicKey } from '../../crypto/primitives.js';
import type { Certificate } from '../certificate.js';
import { type Crl, REMOVE_FROM_CRL, reasonName } from '../crl.js';
import type { Revocation } from '../crl-entries.js';
import { ALL_REASONS } from '../extensions.js';
import { fitsKeyId, isSelfSigned } from '../issuer.js';
import type { ProblemCode } from '../problems.js';
import { formatTime } from '../text.js';
import { candidateCrls, coveredReasons, deltaFor, isFresh } from './crl-choice.js';
import type { Inspection, Member } from './inspection.js';
import { isSuiteBSigned } from './strength.js';

/** How to judge a certificate that has signed a CRL and is not on the path. */
export interface SignerCheck {
  /** Those whose own paths are being checked, further up the stack. */
  readonly pending: readonly Certificate[];
  /** Whether it has a valid path to the same anchor. */
  isValid(signer: Certificate): boolean;
}

interface Signer {
  readonly certificate: Certificate;
  readonly key: PublicKey;
  readonly onPath: boolean;
}

interface Choice {
  readonly crl: Crl;
  readonly reasons: number;
  readonly signers: readonly Signer[];
}

export function describeRevocation({ time, reason }: Revocation): string {
  return `was revoked on ${formatTime(time)}${reason === undefined ? '' : ` (${reasonName(reason)})`}`;
}

/** Those who may have signed a CRL for `member`, the likeliest first. */
function signersOf(inspection: Inspection, member: Member, crl: Crl, { pending }: SignerCheck): Signer[] {
  const { members, top, validation } = inspection;
  const { extendedCrl, trust } = validation.options;
  const fits = ({ certificate }: Signer) =>
    certificate.subject.equals(crl.issuer) && fitsKeyId(certificate, crl.authorityKeyId);
  // A certificate answers for itself only as a root, or if its issuer has named it as the issuer of its CRL.
  const isOwnDelegate = pending.includes(member.certificate) && !member.certificate.selfIssued;
  const mayAnswer = isOwnDelegate || (member === top && isSelfSigned(top.certificate));
  const onPath = members.slice(member.depth + (mayAnswer ? 0 : 1)).map((each) => ({ ...each, onPath: true }));
  const others = extendedCrl ? [...validation.pool, ...(trust?.find(crl.issuer) ?? []).map((e) => e.certificate)] : [];
  validation.willCompare(onPath.length + others.length);
  const offPath = others
    .filter((certificate) => !pending.some((each) => each.equals(certificate)))
    .map((certificate) => ({ certificate, key: certificate.publicKey, onPath: false }));
  return [...onPath, ...offPath].filter(fits);
}

/** Best first. One that is less than perfect is still chosen, so that its fault can be named. */
function rank(inspection: Inspection, member: Member, signerCheck: SignerCheck): Choice[] {
  const { validation } = inspection;
  const merits = ({ crl, reasons, signers }: Choice) =>
    [!crl.unhandledCritical, reasons !== 0, isFresh(validation, crl), signers[0]?.onPath].reduce(
      (score, merit) => score * 2 + (merit ? 1 : 0),
      0,
    );
  return candidateCrls(validation, member.certificate)
    .map((crl) => ({
      crl,
      reasons: coveredReasons(crl, member.certificate),
      signers: signersOf(inspection, member, crl, signerCheck),
    }))
    .filter(({ signers }) => signers.length > 0)
    .sort(
      (left, right) =>
        merits(right) - merits(left) ||
        right.crl.thisUpdate - left.crl.thisUpdate ||
        Number((right.crl.number ?? 0n) - (left.crl.number ?? 0n)),
    );
}

function applyCrl(inspection: Inspection, member: Member, choice: Choice, signerCheck: SignerCheck): void {
  const { validation } = inspection;
  const { crl: base, reasons, signers } = choice;
  const report = (code: ProblemCode, fault: string) =>
    inspection.report(code, member, `cannot be checked for revocation: the CRL of "${base.issuer}" ${fault}`);

  const genuine = signers.filter(({ key }) => validation.isSignedBy(base, key));
  const signer = genuine.find(({ certificate, onPath }) => onPath || signerCheck.isValid(certificate));
  if (signer?.certificate.allowsKeyUsage('cRLSign') === false) {
    report('KEYUSAGE_NO_CRL_SIGN', 'is signed by a certificate whose key usage lacks cRLSign');
  }
  if (reasons === 0) report('DIFFERENT_CRL_SCOPE', 'is for other certificates');
  if (!signer && genuine.length > 0)
    report('CRL_PATH_VALIDATION_ERROR', 'has a signer with no valid path to the anchor');

  const delta = deltaFor(validation, base, member.certificate);
  const lists = delta ? [base, delta] : [base];
  for (const crl of lists) {
    if (validation.isBefore(crl.thisUpdate)) report('CRL_NOT_YET_VALID', `is dated ${formatTime(crl.thisUpdate)}`);
    const isKeptUp = crl === base && delta && isFresh(validation, delta);
    if (validation.isPast(crl.nextUpdate) && !isKeptUp) {
      report('CRL_HAS_EXPIRED', `expired on ${formatTime(crl.nextUpdate ?? 0)}`);
    }
    if (validation.options.suiteB && signer && !isSuiteBSigned(crl, signer.key)) {
      report('SUITE_B_INVALID_SIGNATURE_ALGORITHM', 'is not signed as Suite B demands');
    }
    if (!(signer ? [signer] : genuine).some(({ key }) => validation.isSignedBy(crl, key))) {
      report('CRL_SIGNATURE_FAILURE', 'has a wrong signature');
    }
  }
  const unhandled = lists.find((crl) => crl.unhandledCritical)?.unhandledCritical;
  if (unhandled && !validation.options.ignoreCritical) {
    report('UNHANDLED_CRITICAL_CRL_EXTENSION', `has the unknown critical extension ${unhandled}`);
  }
  const entry = delta?.find(member.certificate) ?? base.find(member.certificate);
  if (entry && entry.reason !== REMOVE_FROM_CRL) inspection.report('CERT_REVOKED', member, describeRevocation(entry));
}

/** A CA may split its CRLs by reason, and then it takes several to answer for one certificate. */
function checkMember(inspection: Inspection, member: Member, signerCheck: SignerCheck): void {
  let covered = 0;
  for (const choice of rank(inspection, member, signerCheck)) {
    if (covered !== 0 && !(choice.reasons & ~covered)) continue;
    applyCrl(inspection, member, choice, signerCheck);
    covered |= choice.reasons;
    if (covered === ALL_REASONS || choice.reasons === 0) return;
  }
  const lack = `there is no CRL from "${member.certificate.issuer}"${covered ? ' for some of the reasons' : ''}`;
  inspection.report('UNABLE_TO_GET_CRL', member, `cannot be checked for revocation: ${lack}`);
}

export function checkRevocation(inspection: Inspection, signerCheck: SignerCheck): void {
  const { crlCheck } = inspection.validation.options;
  const isSigner = signerCheck.pending.length > 0;
  if (!crlCheck || (crlCheck === 'leaf' && isSigner)) return;
  // A proxy certificate has no CRL: the one that it acts for stands in its place.
  const members = inspection.members.filter(({ certificate }) => !certificate.profile.proxy);
  for (const member of crlCheck === 'leaf' ? members.slice(0, 1) : members) {
    const isIssuerUnknown = member === inspection.anchor && member.depth > 0 && !isSelfSigned(member.certificate);
    if (!isIssuerUnknown) checkMember(inspection, member, signerCheck);
  }
}
