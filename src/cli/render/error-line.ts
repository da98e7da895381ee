import { ALERTS } from '../../wire/alerts.js';
import { TlsError } from '../../wire/error.js';
import { alertWords } from './words.js';

/** The version that brought the alert. */
function alertFamily(number: number): string {
  if (number === ALERTS.missing_extension || number === ALERTS.certificate_required) return 'tlsv13';
  const isOld =
    number <= ALERTS.illegal_parameter && number !== ALERTS.decryption_failed && number !== ALERTS.record_overflow;
  return isOld ? 'ssl/tls' : 'tlsv1';
}

function reasonOf({ category, code, alertNumber }: TlsError): string | undefined {
  if (category === 'alert' && alertNumber !== undefined) {
    return `${alertFamily(alertNumber)} alert ${alertWords(alertNumber).toLowerCase()}:SSL alert number ${alertNumber}`;
  }
  if (category === 'closed' && code === 'ECONNRESET') return 'unexpected eof while reading';
  if (category !== 'protocol' && category !== 'certificate') return undefined;
  if (code.startsWith('ERR_SSL_')) return code.slice('ERR_SSL_'.length).toLowerCase().replaceAll('_', ' ');
  return category === 'certificate' ? 'certificate verify failed' : undefined;
}

/** The words of OpenSSL's error queue that scripts look for, or nothing for a failure outside TLS. */
export function errorLine(error: unknown): string {
  const reason = error instanceof TlsError && reasonOf(error);
  return reason ? `error:SSL routines::${reason}\n` : '';
}
