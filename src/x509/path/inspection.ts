import type { PublicKey } from '../../crypto/primitives.js';
import { keyAlgorithmOf, parsePublicKey } from '../algorithms.js';
import type { Certificate } from '../certificate.js';
import { der } from '../der-writer.js';
import { makeProblem, type ProblemCode } from '../problems.js';
import type { Problem } from '../verdict.js';
import type { Link, Path } from './search.js';
import type { Validation } from './validation.js';

/** A certificate in its place in a path. */
export interface Member extends Link {
  readonly depth: number;
  /** Its key, with any parameters that it inherits. */
  readonly key: PublicKey;
}

/** A DSA key without parameters has those of its issuer's key (RFC 5280, section 6.1.4 (e)). */
function workingKey(key: PublicKey, issuerKey: PublicKey | undefined): PublicKey {
  if (key.type !== 'dsa' || key.bits > 0 || issuerKey?.type !== 'dsa') return key;
  const { oid, parameters } = keyAlgorithmOf(issuerKey);
  return parsePublicKey(der.sequence(der.sequence(der.oid(oid), parameters?.raw), der.bits(key.raw)));
}

/** How a sentence refers to a certificate. */
export function titleOf({ subject }: Certificate): string {
  return subject.rdns.length > 0 ? `the certificate "${subject}"` : 'the certificate with no subject';
}

/** One path under examination: what each check reads, and where it reports. */
export class Inspection {
  readonly problems: Problem[] = [];
  readonly steps: { depth: number; problem?: Problem }[] = [];
  readonly validation: Validation;
  readonly path: Path;
  readonly certificates: readonly Certificate[];
  /** Leaf first. */
  readonly members: readonly Member[];
  readonly leaf: Member;
  readonly top: Member;
  /** The top, unless a key in a TLSA record stands above it. Nothing vouches for it but the user. */
  readonly anchor: Member | undefined;

  constructor(validation: Validation, path: Path) {
    const members: Member[] = [];
    for (const { certificate, standing } of path.links.toReversed()) {
      const depth = path.links.length - 1 - members.length;
      members.unshift({ certificate, standing, depth, key: workingKey(certificate.publicKey, members[0]?.key) });
    }
    this.validation = validation;
    this.path = path;
    this.certificates = members.map(({ certificate }) => certificate);
    this.members = members;
    this.leaf = members[0] as Member;
    this.top = members.at(-1) as Member;
    this.anchor = path.dane?.bareKey ? undefined : this.top;
  }

  /** `predicate` ends a sentence that begins with the member's certificate. */
  report(code: ProblemCode, { certificate, depth }: Member, predicate: string, cause?: unknown): void {
    const problem = makeProblem(code, depth, `${titleOf(certificate)} ${predicate}`, cause);
    this.validation.countDescription(problem.detail);
    this.problems.push(problem);
    this.steps.push({ depth, problem });
  }
}
