import { type Eventual, isPromise } from '../wire/bytes.js';

/** `then` that makes no promise for a value at hand, so that a handshake with a store in memory never waits. */
export function after<T, Next>(value: Eventual<T>, next: (value: T) => Eventual<Next>): Eventual<Next> {
  return isPromise(value) ? value.then(next) : next(value);
}
