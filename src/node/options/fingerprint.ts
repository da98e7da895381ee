import { defaultPrimitives } from '../../crypto/providers.js';
import { isGiven } from './check.js';

const MAX_DEPTH = 4;

const identities = new WeakMap<object, number>();
let lastIdentity = 0;

function identityOf(value: object): number {
  if (!identities.has(value)) identities.set(value, ++lastIdentity);
  return identities.get(value) ?? 0;
}

/** An object with a method may have state that its fields do not show. */
function isData(value: object): boolean {
  const plain = Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype;
  return plain && !Object.values(value).some((field) => typeof field === 'function');
}

/** Every part has its kind and length, so that different values never read the same. */
function spell(value: unknown, depth: number): string {
  if (typeof value === 'string') return `s${value.length}:${value}`;
  if (!(value instanceof Object) && (typeof value !== 'object' || value === null)) return `p${String(value)};`;
  if (ArrayBuffer.isView(value)) {
    return `b${value.byteLength}:${Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('latin1')}`;
  }
  if (value instanceof Date) return `d${value.getTime()};`;
  if (depth === MAX_DEPTH || !isData(value)) return `i${identityOf(value)};`;
  const parts = Object.entries(value).map(([name, field]) => spell(name, depth) + spell(field, depth + 1));
  return `${Array.isArray(value) ? 'a' : 'o'}${parts.length}:${parts.join('')}`;
}

function ownNames(options: object, names: ReadonlySet<string>): string[] {
  return Object.getOwnPropertyNames(options)
    .filter((name) => names.has(name))
    .sort();
}

/**
 * A short text that is the same whenever the options among `names` are the same: data by its content, and anything
 * else by its identity. It gives away no key or passphrase.
 */
export function fingerprint(options: object, names: ReadonlySet<string>): string {
  let text = '';
  // A plain object has far fewer names than there are options.
  const isPlain = Object.getPrototypeOf(options) === Object.prototype;
  for (const name of isPlain ? ownNames(options, names) : names) {
    const value = (options as Record<string, unknown>)[name];
    if (isGiven(value)) text += `${name}=${spell(value, 0)}`;
  }
  return text && defaultPrimitives().hash('sha256', Buffer.from(text)).toString('base64');
}
