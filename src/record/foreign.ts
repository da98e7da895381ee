import { hex16, printable } from '../wire/bytes.js';
import { protocolError, TlsError } from '../wire/error.js';

const HTTP_REQUEST = /^(GET |POST |HEAD |PUT |PATCH|DELET|OPTIO|PRI \*)/;

/** The error for five bytes that are no record header. */
export function notTls(header: Buffer): TlsError {
  const text = header.toString('latin1');
  if (HTTP_REQUEST.test(text)) {
    return new TlsError(
      'protocol',
      'ERR_SSL_HTTP_REQUEST',
      'the peer sent a plain HTTP request where TLS was expected',
    );
  }
  if (text === 'CONNE') {
    return new TlsError('protocol', 'ERR_SSL_HTTPS_PROXY_REQUEST', 'the peer took this port for an HTTP proxy');
  }
  const seen = /^[\t-~]+$/.test(text) ? `the text "${printable(text)}"` : `version ${hex16(header.readUInt16BE(1))}`;
  return protocolError(
    'protocol_version',
    'WRONG_VERSION_NUMBER',
    `the peer sent ${seen} where a TLS record should start`,
  );
}
