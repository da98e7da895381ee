import { TlsError } from '../../src/wire/error.ts';
import { CERTIFICATE_LOADS } from './certificate-loads.js';
import { ENGINE_LOADS } from './engine-loads.js';
import { FILE_LOADS } from './file-loads.js';
import { STREAM_LOADS } from './stream-loads.js';

/**
 * Inputs that can be made larger. `prepare(size)` makes one, and returns a function that feeds it to the product and
 * throws or returns the failure, if there is one. Ten times the `usual` size must be taken, and `large` too; `over`
 * is past a limit and must be met with the `refusal`.
 */
export const LOADS = { ...ENGINE_LOADS, ...STREAM_LOADS, ...CERTIFICATE_LOADS, ...FILE_LOADS };

export const loadsWith = (field) => Object.entries(LOADS).filter(([, load]) => field in load);

/** The message of the failure, if there is one. */
export async function failureOf(feed) {
  try {
    return (await feed())?.message;
  } catch (error) {
    if (!(error instanceof TlsError)) throw error;
    return error.message;
  }
}
