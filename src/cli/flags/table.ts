import { usageError } from '../../wire/error.js';

/** One row of a flag table. The parser, `-help` and docs/flags.md are all made from these. */
export interface Flag<Value = unknown> {
  /** `inert`: accepted, with no effect. `refused`: using it is an error. For both, `help` is the reason. */
  readonly kind: 'works' | 'inert' | 'refused';
  readonly help: string;
  /** The name of its value in `-help`. A flag without one takes no value. */
  readonly placeholder?: string;
  /** Turns the word into the value, or throws an error that says what is wrong. `earlier` is from a previous use. */
  read(word: string, earlier: Value | undefined): Value;
}

/** Flags under one heading, keyed by name without the dash. Commands share groups. */
export interface FlagGroup {
  readonly title: string;
  readonly flags: Readonly<Record<string, Flag>>;
}

type Intersection<Union> = (Union extends unknown ? (part: Union) => void : never) extends (all: infer All) => void
  ? All
  : never;

type ValuesOfEach<Group> = Group extends FlagGroup
  ? { readonly [Name in keyof Group['flags']]?: ReturnType<Group['flags'][Name]['read']> }
  : never;

/** What was given for a group, or for a union of groups: `FlagValues<typeof TRUST_FLAGS | typeof DANE_FLAGS>`. */
export type FlagValues<Group extends FlagGroup> = Intersection<ValuesOfEach<Group>>;

export function group<Flags extends FlagGroup['flags']>(title: string, flags: Flags): { title: string; flags: Flags } {
  return { title, flags };
}

/** A flag without a value. */
export function toggle(help: string): Flag<true> {
  return { kind: 'works', help, read: () => true };
}

/** A flag whose value `read` makes. The parser puts the flag's name before the message of what it throws. */
export function parsed<Value>(placeholder: string, help: string, read: (word: string) => Value): Flag<Value> {
  return { kind: 'works', help, placeholder, read: (word) => read(word) };
}

export function text(placeholder: string, help: string): Flag<string> {
  return parsed(placeholder, help, (word) => word);
}

export function badValue(message: string): Error {
  return usageError('ERR_INVALID_ARG_VALUE', message);
}

/** Decimal, or as in C `0x` for hexadecimal and a leading zero for octal. */
export function readInteger(word: string, min = 0, max = Number.MAX_SAFE_INTEGER): number {
  const [, sign, digits] = /^([+-]?)(0x[\da-f]+|0[0-7]*|[1-9]\d*)$/i.exec(word) ?? [];
  if (digits === undefined) throw badValue(`"${word}" is not a whole number`);
  const size = /^0\d/.test(digits) ? Number.parseInt(digits, 8) : Number(digits);
  const value = sign === '-' ? 0 - size : size;
  if (value < min) throw badValue(`${word} is too small: the least is ${min}`);
  if (value > max) throw badValue(`${word} is too large: the most is ${max}`);
  return value;
}

/** A whole number, by default not negative. */
export function integer(placeholder: string, help: string, range: { min?: number; max?: number } = {}): Flag<number> {
  return parsed(placeholder, help, (word) => readInteger(word, range.min, range.max));
}

/** One of a few words, in either case. */
export function choice<const Word extends string>(
  words: readonly Word[],
  help: string,
  placeholder = words.join('|'),
): Flag<Word> {
  return parsed(placeholder, help, (word) => {
    const found = words.find((candidate) => candidate.toLowerCase() === word.toLowerCase());
    if (found === undefined) throw badValue(`"${word}" is not one of ${words.join(', ')}`);
    return found;
  });
}

/** Keeps every use of a flag. Otherwise the last one counts. */
export function repeated<Value>(flag: Flag<Value>): Flag<readonly Value[]> {
  return { ...flag, read: (word, earlier = []) => [...earlier, flag.read(word, undefined)] };
}

/** Accepted and without effect. Give a placeholder if it takes a value. */
export function inert(reason: string, placeholder?: string): Flag<true> {
  return { kind: 'inert', help: reason, placeholder, read: () => true };
}

export function refused(reason: string, placeholder?: string): Flag<true> {
  return { kind: 'refused', help: reason, placeholder, read: () => true };
}
