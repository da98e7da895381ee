import { ALERTS } from '../../wire/alerts.js';
import { TlsError } from '../../wire/error.js';
import { hexDigits } from './text.js';
import { alertWords } from './words.js';

/** The C library's words for why there is no connection. */
const SYSTEM_REASONS: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'Connection refused',
  EHOSTUNREACH: 'No route to host',
  ENETUNREACH: 'Network is unreachable',
  ENOTFOUND: 'Name or service not known',
  EAI_AGAIN: 'Temporary failure in name resolution',
  ETIMEDOUT: 'Connection timed out',
};

/** OpenSSL's numbers for the reasons that people search for. Any other has the number 0. */
const REASON_NUMBERS: Readonly<Record<string, number>> = {
  'no suitable key share': 0x65,
  'no suitable signature algorithm': 0x76,
  'certificate verify failed': 0x86,
  'http request': 0x9c,
  'no shared cipher': 0xc1,
  'packet length too long': 0xc6,
  'peer did not return a certificate': 0xc7,
  'no application protocol': 0xeb,
  'unexpected message': 0xf4,
  'unsupported protocol': 0x102,
  'wrong ssl version': 0x10a,
  'wrong version number': 0x10b,
  'decryption failed or bad record mac': 0x119,
  'unexpected eof while reading': 0x126,
  'unsafe legacy renegotiation disabled': 0x152,
  'no renegotiation': 0x153,
  'wrong signature type': 0x172,
  'inappropriate fallback': 0x175,
  'no shared signature algorithms': 0x178,
  'dh key too small': 0x18a,
};

const FIRST_ALERT_REASON = 1000;
const LIBRARIES = { 'SSL routines': 0x0a000000, 'system library': 0x80000000 };

/** The system's number for a failed call, which OpenSSL prints and scripts read. */
export function errnoOf(error: unknown): number | undefined {
  if (!(error instanceof Error)) return undefined;
  if ('errno' in error && typeof error.errno === 'number') return Math.abs(error.errno);
  return errnoOf(error instanceof AggregateError ? error.errors.at(-1) : error.cause);
}

/** OpenSSL begins with the version that brought the alert, and leaves the word out for those of RFC 6066. */
function alertFamily(number: number): string {
  if (number === ALERTS.missing_extension || number === ALERTS.certificate_required) return 'tlsv13 alert';
  if (number >= ALERTS.unsupported_extension && number < ALERTS.unknown_psk_identity) return 'tlsv1';
  const isOld =
    number <= ALERTS.illegal_parameter && number !== ALERTS.decryption_failed && number !== ALERTS.record_overflow;
  return isOld ? 'ssl/tls alert' : 'tlsv1 alert';
}

function reasonOf({ category, code, alertNumber }: TlsError): string | undefined {
  if (category === 'alert' && alertNumber === ALERTS.no_renegotiation) return 'no renegotiation';
  if (category === 'closed' && code === 'ECONNRESET') return 'unexpected eof while reading';
  if (code.startsWith('ERR_SSL_')) return code.slice('ERR_SSL_'.length).toLowerCase().replaceAll('_', ' ');
  return category === 'certificate' ? 'certificate verify failed' : undefined;
}

/** Scripts cut the line at its colons, so the fields for OpenSSL's function, file and line stay, and are empty. */
function queueLine(library: keyof typeof LIBRARIES, number: number, reason: string | undefined, data = ''): string {
  const fields = [hexDigits(process.pid, 16), hexDigits(LIBRARIES[library] + number, 8)];
  const [thread, code] = fields.map((digits) => digits.toUpperCase());
  return reason ? `${thread}:error:${code}:${library}::${reason}:::${data}\n` : '';
}

/** The line of OpenSSL's error queue that scripts look for, or nothing where it has none. */
export function errorLine(error: unknown): string {
  if (!(error instanceof TlsError)) return '';
  const { category, code, alertNumber: alert } = error;
  if (category === 'io') return queueLine('system library', errnoOf(error) ?? 0, SYSTEM_REASONS[code]);
  if (category === 'alert' && alert !== undefined && alert !== ALERTS.no_renegotiation) {
    const reason = `${alertFamily(alert)} ${alertWords(alert).toLowerCase()}`;
    return queueLine('SSL routines', FIRST_ALERT_REASON + alert, reason, `SSL alert number ${alert}`);
  }
  const reason = reasonOf(error);
  return queueLine('SSL routines', REASON_NUMBERS[reason ?? ''] ?? 0, reason);
}
