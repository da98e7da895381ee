export const EMPTY: Buffer = Buffer.alloc(0);

/** A value that is either at hand or on its way. */
export type Eventual<T> = T | PromiseLike<T>;

export function isPromise<T>(value: Eventual<T>): value is PromiseLike<T> {
  return typeof (value as PromiseLike<T> | undefined)?.then === 'function';
}

/** A copy with memory of its own, so that keeping it does not keep a whole network read or Node's pool alive. */
export function detach(bytes: Uint8Array): Buffer {
  const copy = Buffer.alloc(bytes.length);
  copy.set(bytes);
  return copy;
}

const MAX_POOLED = 4096;

/**
 * As `Buffer.allocUnsafe`, for the bytes of a record. The pool of newer Nodes would take whole records, and each new
 * pool can set off a full collection.
 */
export function allocateRecord(length: number): Buffer {
  return length < MAX_POOLED ? Buffer.allocUnsafe(length) : Buffer.allocUnsafeSlow(length);
}

export function hex16(value: number): string {
  return `0x${value.toString(16).padStart(4, '0')}`;
}

/** Text from a peer, with all that a terminal would act on (controls, direction overrides) written as an escape. */
export function printable(text: string): string {
  return text.replace(/[^ -~\xa0-\uffff]|[\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/g, (character) => {
    const code = character.charCodeAt(0);
    return code < 0x100 ? `\\x${code.toString(16).padStart(2, '0')}` : `\\u${code.toString(16).padStart(4, '0')}`;
  });
}
