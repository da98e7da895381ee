import { TlsError } from '../src/wire/error.ts';

/** Throws unless `error` is a deliberate refusal: our own error, and not one that wraps a fault of ours. */
export function assertRefusal(error) {
  if (!(error instanceof TlsError)) throw error;
  if (error.category === 'internal') throw error.cause ?? error;
  for (let { cause } = error; cause; cause = cause.cause) {
    // Node's own errors have codes, and say what is wrong with an input.
    if ((cause instanceof TypeError || cause instanceof RangeError) && !cause.code) throw cause;
  }
}

/** The result of `read`, or undefined if it refuses its input. */
export function unlessRefused(read) {
  try {
    return read();
  } catch (error) {
    assertRefusal(error);
    return undefined;
  }
}
