import { type Eventual, isPromise } from '../../wire/bytes.js';
import { messageOf, usageError } from '../../wire/error.js';
import { fromProgram } from './failures.js';

function raise(error: unknown): never {
  throw fromProgram(error);
}

/** Calls a function of node:tls's, which may be async here. The socket reports what it throws as it is. */
export function callProgram<T>(call: () => Eventual<T>): Eventual<T> {
  try {
    const result = call();
    return isPromise(result) ? result.then(undefined, raise) : result;
  } catch (error) {
    return raise(error);
  }
}

/** The answer of a function that takes a callback, with no promise if it answers at once. */
export function awaitCallback<T>(
  call: (done: (error?: unknown, value?: T) => void) => unknown,
  owner: { destroy(error: Error): unknown },
): Eventual<T | undefined> {
  let answer: { error: unknown; value: T | undefined } | undefined;
  let wake: (() => void) | undefined;
  const done = (error?: unknown, value?: T): void => {
    if (answer) owner.destroy(usageError('ERR_MULTIPLE_CALLBACK', 'a callback was called more than once'));
    answer ??= { error, value };
    wake?.();
  };
  const result = callProgram(() => call(done));
  if (isPromise(result)) {
    result.then(undefined, (thrown) => {
      // To `done`, no reason would mean success.
      const error =
        thrown instanceof Error ? thrown : new Error(`a callback rejected with ${messageOf(thrown || 'no reason')}`);
      if (answer) owner.destroy(error);
      else done(error);
    });
  }
  const settle = () => (answer?.error ? raise(answer.error) : answer?.value);
  if (answer) return settle();
  return new Promise<void>((resolve) => {
    wake = resolve;
  }).then(settle);
}
