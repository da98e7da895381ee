// Certificate policies: RFC 5280, section 6.1, with the graph of RFC 9618 in place of a tree that can grow exponentially.
import type { Certificate } from '../certificate.js';
import { findExtension } from '../extensions.js';
import { OID } from '../oids.js';
import type { Inspection } from './inspection.js';

export interface PolicyOutcome {
  /** Whether the path had to be valid for some acceptable policy. */
  readonly explicit: boolean;
  /** The policies for which the path is valid, as the anchor's domain names them. */
  readonly authority: readonly string[];
  /** Those of them that the user accepts. */
  readonly user: readonly string[];
}

interface PolicyNode {
  readonly policy: string;
  /** Empty for a child of anyPolicy. */
  readonly parents: readonly PolicyNode[];
  /** What the policy is called in the next certificate, if it is mapped. */
  mappedTo?: Set<string>;
}

/** The nodes of one depth, by policy. Shallower ones are reached through `parents`, so none needs pruning. */
type Level = Map<string, PolicyNode>;

/** Section 6.1.3 (d) and (e) */
function descend(above: Level, { profile }: Certificate, allowsAny: boolean): Level {
  const expecting = new Map<string, PolicyNode[]>();
  for (const node of above.values()) {
    for (const policy of node.mappedTo ?? [node.policy]) {
      const parents = expecting.get(policy) ?? [];
      if (policy !== OID.anyPolicy) parents.push(node);
      expecting.set(policy, parents);
    }
  }
  const stated = (profile.policies ?? []).map(({ oid }) => oid);
  const inherited = allowsAny && stated.includes(OID.anyPolicy) ? expecting.keys() : [];
  const level: Level = new Map();
  for (const policy of [...stated.filter((oid) => oid !== OID.anyPolicy), ...inherited]) {
    const parents = expecting.get(policy) ?? expecting.get(OID.anyPolicy);
    if (parents) level.set(policy, { policy, parents });
  }
  return level;
}

/** Section 6.1.4 (b) */
function applyMappings(level: Level, { profile }: Certificate, allowed: boolean): void {
  for (const [policy, subjectPolicy] of profile.policyMappings ?? []) {
    if (!allowed) level.delete(policy);
    else if (level.has(policy) || level.has(OID.anyPolicy)) {
      const node = level.get(policy) ?? { policy, parents: [] };
      node.mappedTo = (node.mappedTo ?? new Set<string>()).add(subjectPolicy);
      level.set(policy, node);
    }
  }
}

/** Section 6.1.5 (g): the children of anyPolicy from which the last level descends, and anyPolicy if it lasted. */
function authorityPolicies(last: Level): string[] {
  const reached = new Set(last.values());
  for (const node of reached) for (const parent of node.parents) reached.add(parent);
  return [...new Set([...reached].filter(({ parents }) => parents.length === 0).map(({ policy }) => policy))];
}

function acceptable(authority: string[], wanted: readonly string[] = [OID.anyPolicy]): readonly string[] {
  if (wanted.includes(OID.anyPolicy)) return authority;
  return authority.includes(OID.anyPolicy) ? wanted : authority.filter((policy) => wanted.includes(policy));
}

function extensionFault({ profile, extensions }: Certificate): string | undefined {
  const { policies, policyMappings, requireExplicitPolicy, inhibitPolicyMapping } = profile;
  if (policies?.length === 0 || policyMappings?.length === 0) return 'has an empty list of policies or mappings';
  if (policies && new Set(policies.map(({ oid }) => oid)).size < policies.length) return 'states a policy twice';
  if (policyMappings?.some((pair) => pair.includes(OID.anyPolicy))) return 'maps to or from anyPolicy';
  const constrainsNothing = (requireExplicitPolicy ?? inhibitPolicyMapping) === undefined;
  return constrainsNothing && findExtension(extensions, OID.policyConstraints)
    ? 'has empty policy constraints'
    : undefined;
}

function walk({ validation }: Inspection, topDown: readonly Certificate[]): PolicyOutcome {
  const { options } = validation;
  // Each counts the certificates that may yet come before its rule takes hold.
  let untilExplicit = options.explicitPolicy ? 0 : Infinity;
  let untilNoMapping = options.inhibitPolicyMapping ? 0 : Infinity;
  let untilNoAny = options.inhibitAnyPolicy ? 0 : Infinity;
  let level: Level = new Map([[OID.anyPolicy, { policy: OID.anyPolicy, parents: [] }]]);
  for (const [index, certificate] of topDown.entries()) {
    const { profile } = certificate;
    const isLeaf = index === topDown.length - 1;
    const counts = isLeaf || !certificate.selfIssued;
    validation.willCompare(level.size + (profile.policies?.length ?? 0) + (profile.policyMappings?.length ?? 0));
    level = descend(level, certificate, untilNoAny > 0 || !counts);
    if (!isLeaf) applyMappings(level, certificate, untilNoMapping > 0);
    const step = counts ? 1 : 0;
    untilExplicit = Math.min(untilExplicit - step, profile.requireExplicitPolicy ?? Infinity);
    untilNoMapping = Math.min(untilNoMapping - step, profile.inhibitPolicyMapping ?? Infinity);
    untilNoAny = Math.min(untilNoAny - step, profile.inhibitAnyPolicy ?? Infinity);
  }
  const authority = authorityPolicies(level);
  return { explicit: untilExplicit <= 0, authority, user: acceptable(authority, options.policies) };
}

export function checkPolicies(inspection: Inspection): PolicyOutcome | undefined {
  const { policyCheck, policies, explicitPolicy, inhibitAnyPolicy, inhibitPolicyMapping } =
    inspection.validation.options;
  if (!(policyCheck || policies || explicitPolicy || inhibitAnyPolicy || inhibitPolicyMapping)) return undefined;
  const members = inspection.members.filter((member) => member !== inspection.anchor);
  let readable = true;
  for (const member of members) {
    const fault = extensionFault(member.certificate);
    if (fault) inspection.report('INVALID_POLICY_EXTENSION', member, fault);
    readable &&= !fault;
  }
  if (!readable) return undefined;
  const outcome = walk(inspection, members.map(({ certificate }) => certificate).reverse());
  if (outcome.explicit && outcome.user.length === 0) {
    inspection.report('NO_EXPLICIT_POLICY', inspection.leaf, 'needs a path that is valid for an acceptable policy');
  }
  return outcome;
}
