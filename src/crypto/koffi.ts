// The part of koffi that we use. Its own declarations are not imported, because the package is optional.
import { loadPackage } from './node-crypto.js';

/** An address, or memory of ours. */
export type Pointer = bigint | Uint8Array | null;

export type NativeType = string | object;

export interface NativeLibrary {
  func<Signature>(prototype: string): Signature;
}

export interface Koffi {
  /** `null` is the running program. */
  load(path: string | null, options?: { deep?: boolean }): NativeLibrary;
  address(memory: Uint8Array): bigint;
  sizeof(type: NativeType): number;
  struct(members: Record<string, NativeType>): NativeType;
  pack(members: Record<string, NativeType>): NativeType;
  pointer(type: NativeType): NativeType;
  proto(result: NativeType, parameters: NativeType[]): NativeType;
  decode<Value>(source: Pointer, type: NativeType): Value;
  decode<Value>(source: Pointer, offset: number, type: NativeType): Value;
  encode(target: Pointer, offset: number, type: NativeType, value: unknown): void;
}

export function loadKoffi(): Koffi {
  try {
    return loadPackage<Koffi>('koffi');
  } catch (cause) {
    throw new Error('the optional package koffi is not installed, or does not load here', { cause });
  }
}
