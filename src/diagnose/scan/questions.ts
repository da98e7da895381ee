// The questions that a scan can leave out. Each has the name of its field in the report.
import { usageError } from '../../wire/error.js';
import type { Listing } from '../probe/listing.js';

export const QUESTIONS = ['groups', 'signatureSchemes', 'alpn', 'compression', 'resumption'] as const;

export type Question = (typeof QUESTIONS)[number];

export const SKIPPED = { items: [], doubt: 'it was skipped' } as const satisfies Listing<never>;

/** Whether a field of the report can show something that a policy does not allow. */
export function bearsOnPolicy(field: string): boolean {
  return !['resumption', 'alpn', 'cipherOrder'].includes(field);
}

export function checkSkipsForPolicy(skip: readonly Question[]): void {
  const needed = skip.find(bearsOnPolicy);
  if (needed) throw usageError('ERR_INVALID_ARG_VALUE', `a policy cannot be checked if ${needed} is skipped`);
}
