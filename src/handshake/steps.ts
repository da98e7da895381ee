import { type Eventual, isPromise } from '../wire/bytes.js';

/** Which application data may come while a handshake waits for a message. */
export type DataRule = 'none' | 'early' | 'application';

/** Why a handshake pauses. The driver resumes it with the message, or with the value of the promise. */
export type Wait =
  | { readonly kind: 'message'; readonly type: number; readonly data: DataRule }
  | { readonly kind: 'promise'; readonly promise: PromiseLike<unknown>; readonly phase: string };

/** A handshake, or a part of one. */
export type Steps<T> = Generator<Wait, T, unknown>;

/** Pauses only if the value is not yet at hand. `phase` names it in timing events and in `waitingFor`. */
export function* waitFor<T>(phase: string, value: Eventual<T>): Steps<T> {
  return isPromise(value) ? ((yield { kind: 'promise', promise: value, phase }) as T) : value;
}
