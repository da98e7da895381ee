import { integer, oid, sequence, tlv } from '../../../support/der.js';
import { extension } from '../../../support/pki.js';
import { line } from '../../../support/verdicts.js';

const [A, B, ANY] = ['1.2.3.1', '1.2.3.2', '2.5.29.32.0'];
const NONE = 'NO_EXPLICIT_POLICY@0';

export const policies = (...ids) => extension('2.5.29.32', sequence(ids.map((id) => sequence(oid(id)))));
export const mappings = (...pairs) =>
  extension('2.5.29.33', sequence(pairs.map((pair) => sequence(pair.map(oid)))), true);
const requireAfter = (count) => extension('2.5.29.36', sequence(tlv(0x80, Buffer.of(count))), true);
const noMappingAfter = (count) => extension('2.5.29.36', sequence(tlv(0x81, Buffer.of(count))), true);
const noAnyAfter = (count) => extension('2.5.29.54', integer(count), true);

/** Each step is the extensions of one certificate. */
const path =
  (flags, ...steps) =>
  () => ({ flags, leaf: line(...steps.map((each) => ({ extensions: [each].flat() }))) });
const needing = (policy) => `-explicit_policy -policy ${policy}`;

export const POLICIES = [
  ['the wanted policy throughout', '', path(needing(A), policies(A, B), policies(A))],
  ['another policy throughout', NONE, path(needing(B), policies(A), policies(A))],
  ['a policy that the CA lacks', NONE, path(needing(B), policies(A), policies(B))],
  ['a CA with no policies', NONE, path(needing(A), [], policies(A))],
  ['no policies, and none needed', '', path('-policy_check', [], [])],
  [
    'some policy, with none named',
    '',
    path('-explicit_policy', policies(A), policies(A)),
    'OpenSSL then accepts no policy',
  ],
  ['anyPolicy in the CA', '', path(needing(A), policies(ANY), policies(A))],
  ['anyPolicy in the leaf', '', path(needing(A), policies(A), policies(ANY))],
  ['anyPolicy throughout', '', path(needing(A), policies(ANY), policies(ANY))],
  ['anyPolicy, inhibited by the user', NONE, path(`${needing(A)} -inhibit_any`, policies(ANY), policies(A))],
  ['anyPolicy, inhibited by a CA', NONE, path(needing(A), [policies(A), noAnyAfter(0)], policies(ANY))],
  ['anyPolicy, inhibited further down', '', path(needing(A), [policies(A), noAnyAfter(1)], policies(ANY))],
  ['a mapped policy', '', path(needing(A), [policies(A), mappings([A, B])], policies(B))],
  ['a policy mapped from anyPolicy', '', path(needing(A), [policies(ANY), mappings([A, B])], policies(B))],
  [
    "a mapped policy by the subject's name for it",
    NONE,
    path(needing(B), [policies(A), mappings([A, B])], policies(B)),
  ],
  ['a policy that has been mapped away', NONE, path(needing(A), [policies(A), mappings([A, B])], policies(A))],
  [
    'mapping, inhibited by the user',
    NONE,
    path(`${needing(A)} -inhibit_map`, [policies(A), mappings([A, B])], policies(B)),
  ],
  [
    'mapping, inhibited by a CA',
    NONE,
    path(needing(A), [policies(A), noMappingAfter(0)], [policies(A), mappings([A, B])], policies(B)),
  ],
  ['a CA that requires a policy', NONE, path('-policy_check', [policies(A), requireAfter(0)], [])],
  ['a CA that requires one after the next certificate', NONE, path('-policy_check', requireAfter(1), [])],
  ['a CA that requires one further down', '', path('-policy_check', requireAfter(2), [])],
  [
    'a mapping to anyPolicy',
    'INVALID_POLICY_EXTENSION@1',
    path('-policy_check', [policies(A), mappings([A, ANY])], policies(A)),
  ],
  ['a policy stated twice', 'INVALID_POLICY_EXTENSION@0', path('-policy_check', policies(A), policies(A, A))],
];
