import { ALERTS, type AlertName, alertName } from './alerts.js';

/**
 * - `io`: the transport, a file or a time limit failed.
 * - `closed`: the peer went away, or the connection was already closed.
 * - `alert`: the peer sent a fatal alert.
 * - `protocol`: the peer broke the protocol, or shares no parameters with us.
 * - `certificate`: a certificate, key or related object was refused or is malformed.
 * - `usage`: the caller's options or calls are wrong.
 * - `internal`: a hook, a provider or tlsmith itself failed.
 */
export type ErrorCategory = 'io' | 'closed' | 'alert' | 'protocol' | 'certificate' | 'usage' | 'internal';

/**
 * Every failure that tlsmith reports. Match on `code`, which is stable; `message` is for people.
 *
 * @example
 * socket.on('error', (error) => error instanceof TlsError && error.category === 'io' && retry());
 */
export class TlsError extends Error {
  override readonly name = 'TlsError';
  readonly category: ErrorCategory;
  /** The code of `node:tls` where it has one. */
  readonly code: string;
  /** The alert that we sent or, in the category `alert`, the one that the peer sent. */
  readonly alert: AlertName | undefined;
  /** The number of that alert, which is there even when the peer's alert has no name. */
  readonly alertNumber: number | undefined;

  constructor(
    category: ErrorCategory,
    code: string,
    message: string,
    details: { alert?: AlertName | number; cause?: unknown } = {},
  ) {
    super(message, 'cause' in details ? { cause: details.cause } : undefined);
    const { alert } = details;
    this.category = category;
    this.code = code;
    this.alert = typeof alert === 'number' ? alertName(alert) : alert;
    this.alertNumber = typeof alert === 'string' ? ALERTS[alert] : alert;
  }
}

/** The peer's fault. `reason` becomes the code `ERR_SSL_<reason>`, and is OpenSSL's word where it has one. */
export function protocolError(alert: AlertName, reason: string, message: string): TlsError {
  return new TlsError('protocol', `ERR_SSL_${reason}`, message, { alert });
}

export function decodeError(message: string): TlsError {
  return protocolError('decode_error', 'DECODE_ERROR', message);
}

export function usageError(code: string, message: string, cause?: unknown): TlsError {
  return new TlsError('usage', code, message, cause === undefined ? {} : { cause });
}

export function messageOf(thrown: unknown): string {
  try {
    return String(thrown instanceof Error ? thrown.message : thrown);
  } catch {
    return 'an object that has no text';
  }
}
