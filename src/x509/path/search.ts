// Finds the paths from a certificate towards an anchor, depth first (RFC 4158). The first is the one OpenSSL would take.
import type { Certificate } from '../certificate.js';
import { type DaneMatch, USAGE } from '../dane.js';
import { isSelfSigned, mayHaveIssued } from '../issuer.js';
import type { Name } from '../name.js';
import { type Standing, standingOf } from './purposes.js';
import { MAX_SEARCH_STEPS, type Validation } from './validation.js';

const DEFAULT_MAX_DEPTH = 100;

export interface Link {
  readonly certificate: Certificate;
  /** Undefined for a certificate that is not in the store. */
  readonly standing?: Standing | undefined;
}

export interface Path {
  /** Leaf first. */
  readonly links: readonly Link[];
  /** Why it goes no further. Only a path that ends at an `anchor` can be valid. */
  readonly end: 'anchor' | 'rejected' | 'too-long' | 'no-tlsa-match' | 'no-issuer';
  readonly dane?: DaneMatch | undefined;
}

/** The store's certificates of one name. If it has one twice, a rejection wins. */
function listed({ options, tlsa }: Validation, subject: Name): Link[] {
  if (tlsa && !tlsa.has(USAGE.pkixTa, USAGE.pkixEe)) return [];
  const links: Link[] = [];
  for (const entry of options.trust?.find(subject) ?? []) {
    const link = { certificate: entry.certificate, standing: standingOf(entry, options.purpose) };
    const twin = links.findIndex(({ certificate }) => certificate.equals(entry.certificate));
    if (twin < 0) links.push(link);
    else if (link.standing === 'rejected') links[twin] = link;
  }
  return links;
}

/** Those that are valid now keep their order; then come the others, the last to expire first. */
function byPromise(validation: Validation, links: Link[]): Link[] {
  const rank = ({ certificate }: Link) => (validation.isCurrent(certificate) ? Number.MAX_VALUE : certificate.notAfter);
  return links.sort((left, right) => rank(right) - rank(left));
}

function shareKey(left: Certificate, right: Certificate): boolean {
  return left.publicKey.spki.equals(right.publicKey.spki) && left.subject.equals(right.subject);
}

/** A rejection holds for a name and key: anyone can respell an ECDSA signature, and so make "another" certificate. */
function isRejected(named: readonly Link[], certificate: Certificate): boolean {
  return named.some((link) => link.standing === 'rejected' && shareKey(link.certificate, certificate));
}

/** A path gains nothing by coming back to a name and key that it has passed. */
function revisits(links: readonly Link[], issuer: Certificate): boolean {
  return links.some(({ certificate }) => shareKey(certificate, issuer));
}

function isAnchor({ options }: Validation, { certificate, standing }: Link): boolean {
  return standing === 'trusted' || (standing === 'listed' && (options.partialChain || isSelfSigned(certificate)));
}

/** The PKIX-EE or PKIX-TA record that a path satisfies. */
function pkixMatch({ tlsa }: Validation, links: readonly Link[]): DaneMatch | undefined {
  return links
    .map(({ certificate }, depth) => tlsa?.match(depth === 0 ? USAGE.pkixEe : USAGE.pkixTa, certificate, depth))
    .find(Boolean);
}

/** The ways in which a path may end at its present top. Returns whether it is pointless to go higher. */
function* endings(validation: Validation, links: readonly Link[], top: Link): Generator<Path, boolean> {
  const { tlsa } = validation;
  const depth = links.length - 1;
  if (top.standing === 'rejected') {
    yield { links, end: 'rejected' };
    return true;
  }
  const daneAnchor = depth > 0 && tlsa?.match(USAGE.daneTa, top.certificate, depth);
  if (daneAnchor) {
    yield { links, end: 'anchor', dane: daneAnchor };
    return true;
  }
  if (isAnchor(validation, top)) {
    const dane = tlsa && pkixMatch(validation, links);
    yield { links, end: tlsa && !dane ? 'no-tlsa-match' : 'anchor', dane };
    if (!tlsa || dane) return true;
  }
  for (const { record, key } of tlsa?.keys ?? []) {
    // A certificate for the key, if one came, is the anchor, so that its constraints hold.
    validation.willCompare(validation.pool.length);
    const isSent = validation.pool.some(
      (each) => each.publicKey.spki.equals(key.spki) && mayHaveIssued(each, top.certificate),
    );
    if (!isSent && validation.isSignedBy(top.certificate, key))
      yield { links, end: 'anchor', dane: { record, depth, bareKey: true } };
  }
  return false;
}

function* extend(validation: Validation, links: readonly Link[], top: Link): Generator<Path> {
  if (yield* endings(validation, links, top)) return;
  const { certificate } = top;
  const tooLong = links.length > (validation.options.maxDepth ?? DEFAULT_MAX_DEPTH) + 1;
  if (tooLong || isSelfSigned(certificate)) {
    yield { links, end: tooLong ? 'too-long' : 'no-issuer' };
    return;
  }
  const named = listed(validation, certificate.issuer);
  const linkTo = (issuer: Certificate, standing?: Standing): Link => ({
    certificate: issuer,
    standing: isRejected(named, issuer) ? 'rejected' : standing,
  });
  const stored = named
    .filter((link) => mayHaveIssued(link.certificate, certificate))
    .map((link) => linkTo(link.certificate, link.standing));
  const fresh = stored.filter((link) => !links.some((passed) => passed.certificate.equals(link.certificate)));
  yield* tryEach(validation, links, fresh);

  // A certificate that the store has is taken from there alone, so that a peer's copy cannot shed its settings.
  validation.willCompare(validation.pool.length);
  const offered = [...new Set(validation.pool)]
    .filter((issuer) => mayHaveIssued(issuer, certificate) && !revisits(links, issuer))
    .filter((issuer) => !stored.some((link) => link.certificate.equals(issuer)))
    .map((issuer) => linkTo(issuer));
  // OpenSSL gives up here once it is in the store, so that is the failure to report.
  if (fresh.length === 0 && (offered.length === 0 || top.standing)) yield { links, end: 'no-issuer' };
  yield* tryEach(validation, links, offered);
}

function* tryEach(validation: Validation, links: readonly Link[], issuers: Link[]): Generator<Path> {
  for (const issuer of byPromise(validation, issuers)) {
    if (++validation.searchSteps > MAX_SEARCH_STEPS) return;
    yield* extend(validation, [...links, issuer], issuer);
  }
}

function leafInStore(validation: Validation, leaf: Certificate): Link | undefined {
  const named = listed(validation, leaf.subject);
  if (isRejected(named, leaf)) return { certificate: leaf, standing: 'rejected' };
  return named.find(({ certificate }) => certificate.equals(leaf));
}

export function* findPaths(validation: Validation, leaf: Certificate): Generator<Path> {
  const selfSigned = isSelfSigned(leaf);
  const first = (selfSigned && leafInStore(validation, leaf)) || { certificate: leaf };
  const pinned = !selfSigned && validation.options.partialChain ? leafInStore(validation, leaf) : undefined;
  if (pinned?.standing !== 'rejected') yield* extend(validation, [first], first);
  if (pinned) yield* endings(validation, [pinned], pinned);
}
