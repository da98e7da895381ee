/** From the peer's alerts to errors, and from our errors to alerts. */
import type { Endpoint } from '../handshake/endpoint.js';
import { ALERTS, type AlertName, alertName } from '../wire/alerts.js';
import { decodeError, messageOf, protocolError, TlsError } from '../wire/error.js';
import { SSL3, TLS13 } from '../wire/versions.js';

const WARNING = 1;
const FATAL = 2;

/** OpenSSL's reasons, which node:tls makes its codes of, follow a pattern but for these. */
const IRREGULAR_REASONS: Partial<Record<AlertName, string>> = {
  user_canceled: 'TLSV1_ALERT_USER_CANCELLED',
  missing_extension: 'TLSV13_ALERT_MISSING_EXTENSION',
  certificate_required: 'TLSV13_ALERT_CERTIFICATE_REQUIRED',
};

function reasonFor(number: number, name: AlertName | undefined): string {
  if (!name) return 'UNKNOWN_ALERT_TYPE';
  const fromSsl3 = number <= ALERTS.illegal_parameter && number !== 21 && number !== 22;
  const bare = number >= ALERTS.unsupported_extension && number <= ALERTS.bad_certificate_hash_value;
  return IRREGULAR_REASONS[name] ?? `${fromSsl3 ? 'SSLV3' : 'TLSV1'}_${bare ? '' : 'ALERT_'}${name.toUpperCase()}`;
}

export function peerAlertError(end: Endpoint, number: number, awaited: string | undefined): TlsError {
  const name = alertName(number);
  const text = `the ${end.peer} sent the alert ${name ?? 'unknown'} (${number})${awaited ? ` where ${awaited} was due` : ''}`;
  return new TlsError('alert', `ERR_SSL_${reasonFor(number, name)}`, text, { alert: number });
}

/** Returns the number of a warning, close_notify among them. Throws for any alert that ends the connection. */
export function readAlert(end: Endpoint, bytes: Buffer, awaited: string | undefined): number {
  const [level, number = 0] = bytes;
  if (bytes.length !== 2) throw decodeError(`the ${end.peer} sent an alert record of ${bytes.length} bytes`);
  if (level !== WARNING && level !== FATAL) {
    throw protocolError(
      'illegal_parameter',
      'UNKNOWN_ALERT_TYPE',
      `the ${end.peer} sent an alert of the unknown level ${level}`,
    );
  }
  const { protocol, version } = end.records;
  const name = alertName(number);
  end.listener?.({
    type: 'alert',
    direction: 'received',
    level: level === FATAL ? 'fatal' : 'warning',
    number,
    name,
    protocol,
  });
  // In TLS 1.3 all but the two closure alerts are errors, whatever their level (RFC 8446, section 6).
  const closure = name === 'close_notify' || name === 'user_canceled';
  if (level === FATAL || (version === TLS13 && !closure)) throw peerAlertError(end, number, awaited);
  return number;
}

/** What failed, as the error to report. If an alert is due, the error names it. */
export function asFailure(thrown: unknown): TlsError {
  if (!(thrown instanceof TlsError)) {
    return new TlsError('internal', 'ERR_TLS_INTERNAL', messageOf(thrown), { alert: 'internal_error', cause: thrown });
  }
  const { category, code, message, alert, cause } = thrown;
  if (alert || !['usage', 'internal', 'certificate'].includes(category)) return thrown;
  return new TlsError(
    category,
    code,
    message,
    cause === undefined ? { alert: 'internal_error' } : { alert: 'internal_error', cause },
  );
}

/** SSL 3.0 knows only the first few alerts. */
function forSsl3(alert: AlertName): AlertName {
  if (alert === 'record_overflow') return 'bad_record_mac';
  if (alert === 'unknown_ca') return 'bad_certificate';
  return ALERTS[alert] <= ALERTS.illegal_parameter || alert === 'inappropriate_fallback' ? alert : 'handshake_failure';
}

export function sendFatalAlert(end: Endpoint, alert: AlertName): void {
  if (!end.isServer) end.payChangeCipherSpec();
  end.sendAlert('fatal', end.records.version === SSL3 ? forSsl3(alert) : alert);
}
