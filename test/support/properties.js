import fc from 'fast-check';

/** A longer search: TLSMITH_SEED=7 TLSMITH_EFFORT=100 npx vitest run properties */
const { TLSMITH_SEED = 1, TLSMITH_EFFORT = 1 } = process.env;

/** Checks `predicate` on `runs` values of the arbitraries before it, the same ones each time. */
export function forAll(runs, ...arbitrariesAndPredicate) {
  const predicate = arbitrariesAndPredicate.pop();
  const property = fc.property(...arbitrariesAndPredicate, (...values) => void predicate(...values));
  fc.assert(property, { seed: Number(TLSMITH_SEED), numRuns: runs * TLSMITH_EFFORT });
}

export const bytes = (minLength = 0, maxLength = 300) =>
  fc.uint8Array({ minLength, maxLength, size: 'max' }).map((array) => Buffer.from(array));
export const uint = (bits) => fc.integer({ min: 0, max: 2 ** bits - 1 });
