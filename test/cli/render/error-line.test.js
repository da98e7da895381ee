import { expect, it } from 'vitest';
import { errorLine } from '../../../src/cli/render/error-line.js';
import { ALERTS } from '../../../src/wire/alerts.js';
import { protocolError, TlsError } from '../../../src/wire/error.js';
import { missing, run } from '../../support/peers.js';

const received = (alert) => new TlsError('alert', 'ERR_SSL_ALERT', 'an alert', { alert, alertNumber: ALERTS[alert] });

it.skipIf(missing('openssl'))('has the code and the reason of OpenSSL in the same fields', async () => {
  const errors = [
    ...['handshake_failure', 'unknown_ca', 'unrecognized_name', 'certificate_required', 'no_renegotiation'].map(
      received,
    ),
    protocolError('handshake_failure', 'NO_SHARED_CIPHER', 'none'),
    new TlsError('certificate', 'CERT_HAS_EXPIRED', 'expired'),
    new TlsError('closed', 'ECONNRESET', 'cut'),
  ];
  const rows = errors.map((error) => errorLine(error).split(':'));
  const { stdout } = await run('openssl', ['errstr', ...rows.map((fields) => fields[2])]);
  const theirs = stdout.replaceAll('sslv3 alert', 'ssl/tls alert').trimEnd().split('\n');
  expect(rows.map((fields) => fields.slice(1, 6).join(':'))).toEqual(theirs);
});

it('is left out where OpenSSL has none', () => {
  expect(errorLine(new TlsError('io', 'ERR_TLS_HANDSHAKE_TIMEOUT', 'timed out'))).toBe('');
  expect(errorLine(new Error('a fault'))).toBe('');
});
