import { TlsError } from '../../wire/error.js';

/** The codes are those that `node:tls` gives for the same mistakes, where it has one. */
const CODES = {
  malformed: 'ERR_TLS_MALFORMED_FILE',
  cutOff: 'ERR_OSSL_PEM_BAD_END_LINE',
  base64: 'ERR_OSSL_PEM_BAD_BASE64_DECODE',
  absent: 'ERR_OSSL_PEM_NO_START_LINE',
  password: 'ERR_OSSL_BAD_DECRYPT',
  unsupported: 'ERR_OSSL_UNSUPPORTED',
  limit: 'ERR_TLS_FILE_LIMIT',
} as const;

/** What is wrong with a file's content. `naming` adds the file's name. */
export function fault(kind: keyof typeof CODES, message: string): TlsError {
  return new TlsError('certificate', CODES[kind], message);
}

/** Runs `read`, and puts `source` before the message of whatever it finds wrong with the content. */
export function naming<T>(source: string | (() => string), read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof TlsError) || error.category === 'io') throw error;
    const name = typeof source === 'string' ? source : source();
    throw new TlsError(error.category, error.code, `${name}: ${error.message}`);
  }
}
