import type { SecurityPolicy } from '../../config/policies.js';
import { readUserFile } from '../../node/read-file.js';
import { messageOf, usageError } from '../../wire/error.js';
import { plainText } from '../../x509/files/text.js';

const MAX_POLICY_BYTES = 1 << 16;

/** A word that ends in .json is a file that holds a policy of the user's own. Its fields are checked on use. */
export function policyFrom(word: string): string | SecurityPolicy {
  if (!/\.json$/i.test(word)) return word;
  const text = plainText(readUserFile(word, 'policy file', MAX_POLICY_BYTES));
  let policy: unknown;
  try {
    policy = JSON.parse(text);
  } catch (cause) {
    throw usageError('ERR_TLS_INVALID_POLICY', `the policy file ${word} is not JSON: ${messageOf(cause)}`, cause);
  }
  if (typeof policy === 'object' && policy !== null && !Array.isArray(policy)) return policy as SecurityPolicy;
  throw usageError('ERR_TLS_INVALID_POLICY', `the policy file ${word} must hold one object`);
}
