/** Comparisons without branches, for integers from 0 to 2^30. A mask is -1 for true and 0 for false. */

export function maskIfLess(left: number, right: number): number {
  return (left - right) >> 31;
}

export function maskIfEqual(left: number, right: number): number {
  return ((left ^ right) - 1) >> 31;
}

export function select(mask: number, ifTrue: number, ifFalse: number): number {
  return (ifTrue & mask) | (ifFalse & ~mask);
}
