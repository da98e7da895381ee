// Checks at the public edge. A message never shows a value that might be a secret.
import type { Duplex } from 'node:stream';
import { printable } from '../../wire/bytes.js';
import { type TlsError, usageError } from '../../wire/error.js';
import type { OneOrMore } from './context.js';

export type Check<T> = (value: unknown, name: string) => T;

/** `null` counts as absent, as it does in node:tls. */
export function isGiven<T>(value: T): value is NonNullable<T> {
  return value !== undefined && value !== null;
}

export function wrongType(name: string, wanted: string, value: unknown): TlsError {
  return usageError('ERR_INVALID_ARG_TYPE', `"${name}" must be ${wanted}, not ${value === null ? null : typeof value}`);
}

export function wrongValue(name: string, reason: string): TlsError {
  return usageError('ERR_INVALID_ARG_VALUE', `"${name}" ${reason}`);
}

export function optional<T>(check: Check<T>, value: unknown, name: string): T | undefined {
  return isGiven(value) ? check(value, name) : undefined;
}

export function checkString(value: unknown, name: string): string {
  if (typeof value !== 'string') throw wrongType(name, 'a string', value);
  return value;
}

export function checkBoolean(value: unknown, name: string): boolean {
  if (typeof value !== 'boolean') throw wrongType(name, 'a boolean', value);
  return value;
}

export function checkFunction(value: unknown, name: string): void {
  if (typeof value !== 'function') throw wrongType(name, 'a function', value);
}

export function checkObject(value: unknown, name: string): object {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) throw wrongType(name, 'an object', value);
  return value;
}

export function integer(min: number, max = 2 ** 31 - 1): Check<number> {
  return (value, name) => {
    if (typeof value !== 'number') throw wrongType(name, 'a number', value);
    if (Number.isInteger(value) && value >= min && value <= max) return value;
    throw usageError('ERR_OUT_OF_RANGE', `"${name}" must be a whole number from ${min} to ${max}, not ${value}`);
  };
}

export function oneOf<const T>(...choices: readonly T[]): Check<T> {
  return (value, name) => {
    if (choices.includes(value as T)) return value as T;
    throw wrongValue(name, `must be one of ${choices.join(', ')}, not ${printable(String(value))}`);
  };
}

export function listOf<T>(check: Check<T>): Check<T[]> {
  return (value, name) => {
    if (!Array.isArray(value)) throw wrongType(name, 'an array', value);
    return value.map((item, index) => check(item, `${name}[${index}]`));
  };
}

/** An object of our own design. A misspelt field would be a check that silently does not apply, so it throws. */
export function fields<Shape extends Record<string, Check<unknown>>>(
  shape: Shape,
): Check<{ [Field in keyof Shape]?: ReturnType<Shape[Field]> }> {
  return (value, name) => {
    const entries = Object.entries(checkObject(value, name)).filter(([, given]) => isGiven(given));
    const checked = entries.map(([field, given]) => {
      const check = Object.hasOwn(shape, field) ? shape[field] : undefined;
      if (!check) throw wrongValue(name, `has no field "${printable(field)}"`);
      return [field, check(given, `${name}.${field}`)];
    });
    return Object.fromEntries(checked);
  };
}

/** A copy, so that what the caller does with its own afterwards changes nothing. */
export function checkBytes(value: unknown, name: string): Buffer {
  if (!ArrayBuffer.isView(value)) throw wrongType(name, 'a Buffer, TypedArray or DataView', value);
  return Buffer.from(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
}

export function checkMaterial(value: unknown, name: string): Buffer {
  if (typeof value === 'string') return Buffer.from(value);
  if (!ArrayBuffer.isView(value)) throw wrongType(name, 'a string, Buffer, TypedArray or DataView', value);
  return checkBytes(value, name);
}

/** Each value of an option that takes one or a list, with its name for messages. An empty string counts as absent. */
export function each<T>(value: OneOrMore<T> | undefined, name: string): [value: T, name: string][] {
  if (Array.isArray(value)) return value.map((item, index) => [item, `${name}[${index}]`]);
  return value ? [[value as T, name]] : [];
}

/** Leaves out the fields that are undefined, so that spreading the result replaces only what was stated. */
export function stated<T extends object>(values: T): { [Field in keyof T]?: Exclude<T[Field], undefined> } {
  const entries = Object.entries(values).filter(([, value]) => value !== undefined);
  return Object.fromEntries(entries) as ReturnType<typeof stated<T>>;
}

export function checkSignal(value: unknown, name: string): AbortSignal {
  if (value instanceof AbortSignal) return value;
  throw wrongType(name, 'an AbortSignal', value);
}

export function checkTransport(value: unknown, name: string): Duplex {
  const { write, pipe, unshift } = (value ?? {}) as Partial<Duplex>;
  if (write && pipe && unshift) return value as Duplex;
  throw wrongType(name, 'a Duplex stream', value);
}
