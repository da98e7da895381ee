// RFC 5280, sections 4.2.1.10 and 6.1.3 (b) and (c).
import type { Profile, Subtree } from '../extensions.js';
import { formatGeneralName, type GeneralName } from '../general-name.js';
import { asciiDomain, fallbackNames, isInternational, mailboxIn, splitMailbox } from '../identity.js';
import { OID } from '../oids.js';
import type { ProblemCode } from '../problems.js';
import { type Inspection, type Member, titleOf } from './inspection.js';

/** Whether one name lies in a subtree of its own form. With `partly`, whether anything that it stands for does. */
type Containment = (base: GeneralName, partly: boolean) => boolean;

const URI_HOST = /^[a-z][a-z\d+.-]*:\/\/(?:[^/?#@\\]*@)?([\w.-]+)(?::\d*)?(?:[/?#]|$)/i;

const domains = new WeakMap<GeneralName, string>();

/** The domain of a subtree, or the part after the `@`. */
function domainOf(base: GeneralName): string {
  let domain = domains.get(base);
  if (domain === undefined) {
    const text = ('text' in base && base.text) || '';
    domain = asciiDomain(text.slice(text.lastIndexOf('@') + 1));
    domains.set(base, domain);
  }
  return domain;
}

/** For mailboxes and URIs: one host or, with a leading dot, all those below it. */
const isHostIn = (host: string, domain: string) => (domain.startsWith('.') ? host.endsWith(domain) : host === domain);

function dnsContainment(text: string): Containment | undefined {
  if (/[^!-~]/.test(text)) return undefined;
  const name = asciiDomain(text);
  const dot = name.indexOf('.');
  const parent = dot > 0 && name.lastIndexOf('*', dot) >= 0 && name.slice(dot);
  return (base, partly) => {
    const domain = domainOf(base);
    if (partly && parent && domain.indexOf('.') > 0 && domain.slice(domain.indexOf('.')) === parent) return true;
    if (!name.endsWith(domain)) return false;
    return !domain || domain.startsWith('.') || (name[name.length - domain.length - 1] ?? '.') === '.';
  };
}

function mailboxContainment(text: string): Containment | undefined {
  const mailbox = splitMailbox(text);
  if (!mailbox) return undefined;
  return (base) => {
    const written = mailboxIn(base) ?? '';
    const at = written.lastIndexOf('@');
    if (at > 0 && written.slice(0, at) !== mailbox.local) return false;
    return !written || isHostIn(mailbox.domain, domainOf(base));
  };
}

/** A URI without a domain name for its host cannot be judged. */
function uriContainment(text: string): Containment | undefined {
  const host = asciiDomain(URI_HOST.exec(text)?.[1] ?? '');
  return /^[\d.]*$/.test(host) ? undefined : (base) => !domainOf(base) || isHostIn(host, domainOf(base));
}

function addressContainment(address: Buffer): Containment | undefined {
  if (address.length !== 4 && address.length !== 16) return undefined;
  return (base) =>
    base.type === 'ip' &&
    base.bytes.length === address.length * 2 &&
    address.every((byte, at) => ((byte ^ base.bytes.readUInt8(at)) & base.bytes.readUInt8(address.length + at)) === 0);
}

/** A subtree bears only on the names of its own form. */
function formOf(name: GeneralName): string {
  if (mailboxIn(name) !== undefined) return 'email';
  return name.type === 'other' ? name.oid : name.type;
}

function containmentOf(name: GeneralName): Containment | ProblemCode {
  const mailbox = mailboxIn(name);
  if (mailbox !== undefined) return mailboxContainment(mailbox) ?? 'UNSUPPORTED_NAME_SYNTAX';
  switch (name.type) {
    case 'directory':
      return (base) => base.type === 'directory' && name.name.isWithin(base.name);
    case 'dns':
      return dnsContainment(name.text) ?? 'UNSUPPORTED_NAME_SYNTAX';
    case 'uri':
      return uriContainment(name.text) ?? 'UNSUPPORTED_NAME_SYNTAX';
    case 'ip':
      return addressContainment(name.bytes) ?? 'UNSUPPORTED_NAME_SYNTAX';
    default:
      return 'UNSUPPORTED_CONSTRAINT_TYPE';
  }
}

function isMalformed({ base }: Subtree): boolean {
  if (base.type === 'ip') return base.bytes.length !== 8 && base.bytes.length !== 32;
  return base.type !== 'other' && 'text' in base && (base.type === 'email' ? /[^ -~]/ : /[^!-?A-~]/).test(base.text);
}

function violation(name: GeneralName, constraints: NonNullable<Profile['nameConstraints']>): ProblemCode | undefined {
  const form = formOf(name);
  const permitted = constraints.permitted.filter(({ base }) => formOf(base) === form);
  const excluded = constraints.excluded.filter(({ base }) => formOf(base) === form);
  const all = [...permitted, ...excluded];
  if (all.length === 0) return undefined;
  if (all.some(({ bounded }) => bounded)) return 'SUBTREE_MINMAX';
  // OpenSSL has the number of a bad name for a bad network.
  if (all.some(isMalformed)) return form === 'ip' ? 'UNSUPPORTED_NAME_SYNTAX' : 'UNSUPPORTED_CONSTRAINT_SYNTAX';
  const isIn = containmentOf(name);
  if (typeof isIn === 'string') return isIn;
  if (permitted.length > 0 && !permitted.some(({ base }) => isIn(base, false))) return 'PERMITTED_VIOLATION';
  return excluded.some(({ base }) => isIn(base, true)) ? 'EXCLUDED_VIOLATION' : undefined;
}

/** The common names that may be taken for a host. One without a dot is more likely a person, unless a host is sought. */
function hostLikeNames({ validation: { options }, leaf }: Inspection): string[] {
  const seeksHost = options.hosts !== undefined || options.purpose?.endsWith('sslserver');
  // With no hosts the program matches the name itself, and may well use the common name.
  return fallbackNames(leaf.certificate, options.hosts ? options : {}).filter(
    (name) => /^[\w*.-]+$/.test(name) && (seeksHost || name.includes('.')),
  );
}

function constrainedNames(inspection: Inspection, { certificate, depth }: Member): GeneralName[] {
  const { subject, profile } = certificate;
  return [
    ...(subject.rdns.length > 0 ? [{ type: 'directory', name: subject } as const] : []),
    ...subject.values(OID.emailAddress).map((text) => ({ type: 'email', text }) as const),
    ...(profile.altNames ?? []),
    ...(depth === 0 ? hostLikeNames(inspection) : []).map((text) => ({ type: 'dns', text }) as const),
  ];
}

/** How many comparisons a name counts as: one for every 64 bytes, or for every character if it needs converting. */
function weightOf(name: GeneralName): number {
  if (name.type === 'directory') return 1 + (name.name.der.length >> 6);
  const text = ('text' in name && name.text) || '';
  return isInternational(text) ? text.length : 1 + (text.length >> 6);
}

const totalWeight = (names: readonly GeneralName[]) => names.reduce((sum, name) => sum + weightOf(name), 0);

function checkAgainst(inspection: Inspection, member: Member, { certificate: ca }: Member): void {
  const constraints = ca.profile.nameConstraints;
  if (!constraints) return;
  const names = constrainedNames(inspection, member);
  if (names.length === 0) return;
  const bases = [...constraints.permitted, ...constraints.excluded].map(({ base }) => base);
  inspection.validation.willCompare(totalWeight(names) * (1 + totalWeight(bases)));
  for (const name of names) {
    const code = violation(name, constraints);
    if (!code) continue;
    const relation = code.endsWith('_VIOLATION') ? 'is ruled out by' : 'cannot be checked against';
    const predicate = `has the name ${formatGeneralName(name)}, which ${relation} the constraints of ${titleOf(ca)}`;
    inspection.report(code, member, predicate);
    return;
  }
}

/** The anchor's constraints hold too (RFC 5937). */
export function checkNameConstraints(inspection: Inspection): void {
  const constraining: Member[] = [];
  for (const member of inspection.members.toReversed()) {
    if (member.depth === 0 || !member.certificate.selfIssued) {
      for (const ca of constraining) checkAgainst(inspection, member, ca);
    }
    if (member.certificate.profile.nameConstraints) constraining.push(member);
  }
}
