import { usageError } from '../wire/error.js';

const MAX_VALUE = 2 ** 31 - 1;

export function requireWhole(value: number, what: string, least = 1): number {
  if (Number.isInteger(value) && value >= least && value <= MAX_VALUE) return value;
  throw usageError('ERR_OUT_OF_RANGE', `${what} must be a whole number from ${least} to ${MAX_VALUE}, not ${value}`);
}
