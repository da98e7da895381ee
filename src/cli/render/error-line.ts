import { ALERTS } from '../../wire/alerts.js';
import { TlsError } from '../../wire/error.js';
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

/** OpenSSL begins with the version that brought the alert, and leaves the word out for those of RFC 6066. */
function alertFamily(number: number): string {
  if (number === ALERTS.missing_extension || number === ALERTS.certificate_required) return 'tlsv13 alert';
  if (number >= ALERTS.unsupported_extension && number < ALERTS.unknown_psk_identity) return 'tlsv1';
  const isOld =
    number <= ALERTS.illegal_parameter && number !== ALERTS.decryption_failed && number !== ALERTS.record_overflow;
  return isOld ? 'ssl/tls alert' : 'tlsv1 alert';
}

function reasonOf({ category, code, alertNumber }: TlsError): string | undefined {
  if (category === 'alert' && alertNumber !== undefined) {
    if (alertNumber === ALERTS.no_renegotiation) return 'no renegotiation';
    return `${alertFamily(alertNumber)} ${alertWords(alertNumber).toLowerCase()}:SSL alert number ${alertNumber}`;
  }
  if (category === 'closed' && code === 'ECONNRESET') return 'unexpected eof while reading';
  if (code.startsWith('ERR_SSL_')) return code.slice('ERR_SSL_'.length).toLowerCase().replaceAll('_', ' ');
  return category === 'certificate' ? 'certificate verify failed' : undefined;
}

/** The words of OpenSSL's error queue that scripts look for, or nothing where it has none. */
export function errorLine(error: unknown): string {
  if (!(error instanceof TlsError)) return '';
  if (error.category === 'io') {
    const reason = SYSTEM_REASONS[error.code];
    return reason ? `error:system library::${reason}\n` : '';
  }
  const reason = reasonOf(error);
  return reason ? `error:SSL routines::${reason}\n` : '';
}
