const MAX_WORD_LENGTH = 64;

/** Edits between two words, where swapping neighbours counts as one. */
function distance(from: string, to: string): number {
  let beforeLast: number[] = [];
  let last = Array.from({ length: to.length + 1 }, (_, column) => column);
  for (let row = 1; row <= from.length; row++) {
    const current = [row];
    for (let column = 1; column <= to.length; column++) {
      const swapped = from[row - 1] === to[column - 2] && from[row - 2] === to[column - 1];
      current[column] = Math.min(
        (last[column] ?? Infinity) + 1,
        (current[column - 1] ?? Infinity) + 1,
        (last[column - 1] ?? Infinity) + Number(from[row - 1] !== to[column - 1]),
        swapped ? (beforeLast[column - 2] ?? Infinity) + 1 : Infinity,
      );
    }
    [beforeLast, last] = [last, current];
  }
  return last[to.length] ?? Infinity;
}

const plain = (word: string) => word.toLowerCase().replace(/[-.]/g, '_');

/** The name that `word` most likely stands for, if any is close. */
export function nearest(word: string, names: readonly string[]): string | undefined {
  if (word.length > MAX_WORD_LENGTH) return undefined;
  const typed = plain(word);
  let best = typed.length > 2 ? names.find((name) => plain(name).startsWith(typed)) : undefined;
  let least = best === undefined ? Math.max(1, Math.floor(typed.length / 3)) + 1 : 2;
  for (const name of names) {
    const edits = distance(typed, plain(name));
    if (edits < least) [best, least] = [name, edits];
  }
  return best;
}
