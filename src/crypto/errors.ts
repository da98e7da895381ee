import { protocolError, TlsError, usageError } from '../wire/error.js';

export function badShare(group: string, reason: string): TlsError {
  return protocolError('illegal_parameter', 'BAD_KEY_SHARE', `the peer's ${group} key share ${reason}`);
}

export function unsupported(message: string): TlsError {
  return usageError('ERR_TLS_UNSUPPORTED_ALGORITHM', message);
}

export function providerFailure(message: string, cause?: unknown): TlsError {
  return new TlsError('internal', 'ERR_TLS_PROVIDER_FAILED', message, cause === undefined ? {} : { cause });
}

export function disposed(): TlsError {
  return usageError('ERR_TLS_KEY_DISPOSED', 'this key has been disposed of');
}
