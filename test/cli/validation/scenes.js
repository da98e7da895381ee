// One handshake of s_client or s_server, ours or OpenSSL's, with a node:tls peer that shows any chain.
import { connect } from 'node:tls';
import { onTestFinished } from 'vitest';
import { finish, identity, nodeServer, startServer } from '../../support/commands.js';
import { pki } from '../../support/pki.js';
import { pemOf } from '../../x509/path/cases/index.js';

const shown = (chain) => ({ key: chain[0].keyPem, cert: pemOf(chain), ca: [], ciphers: 'DEFAULT:@SECLEVEL=0' });
const NAMES = ['-nameopt', 'RFC2253'];

export const clientOf = (tool, { port }, flags, options) =>
  finish(tool(['s_client', '-connect', `127.0.0.1:${port}`, ...NAMES, ...flags], options));

export const ROLES = {
  async s_client(tool, flags, chain = pki.ec.chain, options = {}) {
    return clientOf(tool, await nodeServer((socket) => socket.resume(), shown(chain)), flags, options);
  },
  async s_server(tool, flags, chain = pki.ec.chain, options = {}) {
    const asking = flags.some((flag) => /^-verify$/i.test(flag)) ? [] : ['-verify', 9];
    const server = await startServer(tool, [...identity(), '-naccept', 1, ...asking, ...NAMES, ...flags], options);
    const credential = chain.length > 0 && shown(chain);
    const socket = connect({ host: '127.0.0.1', port: server.port, rejectUnauthorized: false, ...credential });
    socket.on('error', () => {}).once('session', () => socket.end());
    onTestFinished(() => socket.destroy());
    socket.resume();
    return { status: await server.exited, stdout: server.stdout, stderr: server.stderr };
  },
};

/** The lines about each certificate of the path. */
export const stepsOf = ({ stderr }) => stderr.match(/^(depth=|verify error|verify return).*/gm) ?? [];

/** OpenSSL's numbers for the problems. */
export const errorsOf = ({ stderr }) =>
  [...stderr.matchAll(/^verify error:num=(\d+)/gm)].map((match) => Number(match[1]));
