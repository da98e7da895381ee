import type { Primitives } from '../crypto/primitives.js';
import { printable } from '../wire/bytes.js';
import { usageError } from '../wire/error.js';
import { GROUPS, type Group, groupByName } from '../wire/groups.js';
import { SCHEMES, type SignatureScheme, schemeByName } from '../wire/schemes.js';
import { hasGroup, hasScheme } from './availability.js';
import { checkListLength } from './cipher-string.js';
import { DEFAULT_GROUPS } from './defaults.js';
import type { Settings } from './settings.js';

export type GroupList = Pick<Settings, 'groups' | 'keyShares' | 'groupTiers'>;

function groupError(message: string): Error {
  return usageError('ERR_CRYPTO_OPERATION_FAILED', message);
}

/**
 * A group list as OpenSSL 3.5 writes it: `:` between groups, `/` between tiers, `*` for a key share, `?` before a
 * name that may be unknown, `-` to remove one, and `DEFAULT`. `auto` is node:tls's word for the default.
 */
export function parseGroups(text: string, crypto: Primitives): GroupList {
  checkListLength(text, 'the list of groups');
  const tierOf = new Map<Group, number>();
  const shares = new Set<Group>();
  for (const [tier, entries] of text.split('/').entries()) {
    for (const entry of entries.split(':')) {
      const [, prefix = '', name = ''] = /^([*?-]*)(.*)$/s.exec(entry.trim()) ?? [];
      for (const group of groupsNamed(name, prefix.includes('?'), crypto)) {
        if (prefix.includes('-')) tierOf.delete(group);
        else if (!tierOf.has(group)) tierOf.set(group, tier);
        if (prefix.includes('*')) shares.add(group);
      }
    }
  }
  const groups = [...tierOf.keys()];
  if (groups.length === 0) throw groupError(`the list of groups "${printable(text)}" leaves none`);
  const keyShares = groups.filter((group) => shares.has(group));
  const tiers = [...new Set(tierOf.values())].map((tier) => groups.filter((group) => tierOf.get(group) === tier));
  return {
    groups,
    keyShares: keyShares.length > 0 ? keyShares : undefined,
    groupTiers: tiers.length > 1 ? tiers : undefined,
  };
}

function groupsNamed(name: string, optional: boolean, crypto: Primitives): readonly Group[] {
  if (/^(default|auto)$/i.test(name)) return DEFAULT_GROUPS.filter((group) => hasGroup(crypto, group));
  const group = groupByName(name);
  if (optional) return group && hasGroup(crypto, group) ? [group] : [];
  if (group) return [group];
  throw groupError(`"${printable(name)}" is not a group that tlsmith has: ${GROUPS.map((row) => row.name).join(', ')}`);
}

const SIGNATURE_WORDS: ReadonlyMap<string, SignatureScheme['kind']> = new Map([
  ['rsa', 'rsa-pkcs1'],
  ['rsa-pss', 'rsa-pss'],
  ['pss', 'rsa-pss'],
  ['ecdsa', 'ecdsa'],
  ['dsa', 'dsa'],
]);

/** `RSA-PSS+SHA256` and its like, in either order. PSS means the scheme for ordinary RSA keys. */
function schemeByPair(pair: string): SignatureScheme | undefined {
  const words = pair.toLowerCase().split('+');
  const kind = words.map((word) => SIGNATURE_WORDS.get(word)).find(Boolean);
  const hash = words.find((word) => !SIGNATURE_WORDS.has(word))?.replace(/^sha2?-/, 'sha');
  if (words.length !== 2) return undefined;
  return SCHEMES.find((scheme) => scheme.kind === kind && scheme.hash === hash && scheme.keyType !== 'rsa-pss');
}

/** Signature schemes between colons, by IANA name or as algorithm+hash, with `?` before one that may be unknown. */
export function parseSchemes(text: string, crypto: Primitives): readonly SignatureScheme[] {
  checkListLength(text, 'the list of signature algorithms');
  const schemes = new Set<SignatureScheme>();
  for (const entry of text.split(':').map((word) => word.trim())) {
    const name = entry.replace(/^\?/, '');
    const scheme = schemeByName(name) ?? schemeByPair(name);
    if (name !== entry && !(scheme && hasScheme(crypto, scheme))) continue;
    if (!scheme) {
      const examples = 'write one like rsa_pss_rsae_sha256, ed25519 or ECDSA+SHA256';
      throw usageError(
        'ERR_INVALID_ARG_VALUE',
        `"${printable(name)}" is not a signature algorithm that tlsmith has; ${examples}`,
      );
    }
    schemes.add(scheme);
  }
  if (schemes.size > 0) return [...schemes];
  throw usageError('ERR_INVALID_ARG_VALUE', `the list of signature algorithms "${printable(text)}" leaves none`);
}
