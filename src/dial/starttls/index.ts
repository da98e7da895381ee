import type { Duplex } from 'node:stream';
import { checkObject, checkString, checkTransport, optional } from '../../node/options/check.js';
import type { StartTlsProtocol } from './protocols.js';

export type { StartTlsProtocol };

/**
 * Options of {@link starttls}.
 *
 * @example
 * const options: StartTlsOptions = { name: 'client.example.com', timeout: 5000 };
 */
export interface StartTlsOptions {
  /** smtp and lmtp: the client's name, `mail.example.com` by default. xmpp and xmpp-server: the domain, required. */
  readonly name?: string;
  /** Milliseconds for the whole dialogue: 30,000 by default, 0 for no limit. */
  readonly timeout?: number;
}

/**
 * Speaks a client's part of `protocol` on a fresh connection, up to the point where the TLS handshake begins.
 * Resolves to the stream on which to make the handshake: `stream` itself, except for mssql, which wraps it.
 * On failure it rejects with a TlsError that quotes the server, and destroys `stream`, so that nothing can go on in
 * plain text by mistake.
 *
 * @example
 * const plain = await starttls(net.connect(587, 'mail.example.com'), 'smtp', { name: 'client.example.com' });
 * const secure = await push(plain, { servername: 'mail.example.com' });
 * secure.write('EHLO client.example.com\r\n');
 */
export async function starttls(
  stream: Duplex,
  protocol: StartTlsProtocol,
  options: StartTlsOptions = {},
): Promise<Duplex> {
  // The stream may fail while the dialogue loads. The conversation finds it destroyed, and reports why.
  const ignore = () => {};
  checkTransport(stream, 'stream').on('error', ignore);
  try {
    checkObject(options, 'options');
    const name = optional(checkString, options.name, 'name');
    const [{ prepareUpgrade }, { Deadline }] = await Promise.all([import('./upgrade.js'), import('../deadline.js')]);
    const ready = await prepareUpgrade(protocol, name)(stream, new Deadline(options.timeout ?? undefined));
    stream.off('error', ignore);
    return ready;
  } catch (error) {
    stream.destroy();
    throw error;
  }
}
