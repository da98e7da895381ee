// OpenSSL and GnuTLS over UDP, behind one interface. Each takes what others.js takes, and `alpn` and `srtp`.
//   serve(options)        resolves to its process, with a `port` and `answer()`, which makes it send LINE back
//   call(port, options)   a client on its standard streams
import { openssl, STAY_AWAKE, startServer } from '../support/commands.js';
import { freeUdpPort } from '../support/datagrams.js';
import { GNUTLS, OPENSSL, STOCK_GNUTLS } from './others.js';
import { LINE } from './ours.js';

export const SRTP_LABEL = 'EXTRACTOR-dtls_srtp';
export const SRTP_KEY_BYTES = 60;

const opensslArgs = ({ alpn, srtp, args = [] }) => [
  ...['-dtls', '-min_protocol', 'DTLSv1', STAY_AWAKE],
  ...(alpn ? ['-alpn', alpn] : []),
  ...(srtp ? ['-use_srtp', srtp, '-keymatexport', SRTP_LABEL, '-keymatexportlen', SRTP_KEY_BYTES] : []),
  ...args,
];

export const OPENSSL_DTLS = {
  name: 'OpenSSL',
  isMissing: OPENSSL.isMissing,
  async serve(options = {}) {
    const server = await startServer(openssl, OPENSSL.serverArgs({ ...options, args: opensslArgs(options) }));
    const answer = () => server.shows(new RegExp(LINE), 50_000).then(() => server.type(`${LINE}\n`));
    return Object.assign(server, { answer });
  },
  call: (port, options = {}) => OPENSSL.call(port, { ...options, args: opensslArgs(options), loud: true }),
};

const gnutlsArgs = ({ alpn, srtp, args = [] }) => [
  ...['--udp', '--heartbeat'],
  ...(alpn ? ['--alpn', alpn] : []),
  ...(srtp ? ['--srtp-profiles', srtp.replace('SHA1', 'HMAC_SHA1')] : []),
  ...(srtp ? ['--keymatexport', SRTP_LABEL, '--keymatexportsize', SRTP_KEY_BYTES] : []),
  ...args,
];

const gnutlsOverUdp = (peer) => ({
  name: peer.name,
  isMissing: peer.isMissing,
  async serve(options = {}) {
    const server = await peer.serve({ ...options, args: gnutlsArgs(options), port: await freeUdpPort() });
    return Object.assign(server, { answer: async () => {} }); // it echoes by itself
  },
  call: (port, options = {}) => peer.call(port, { ...options, args: gnutlsArgs(options) }),
});

export const GNUTLS_DTLS = gnutlsOverUdp(GNUTLS);
export const STOCK_GNUTLS_DTLS = gnutlsOverUdp(STOCK_GNUTLS);
