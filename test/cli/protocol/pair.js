// A client and a server in memory, each set up from the protocol flags of its command.
import { parseFlags } from '../../../src/cli/flags/parse.js';
import { CLIENT_PROTOCOL_FLAGS, PROTOCOL_FLAGS, SERVER_PROTOCOL_FLAGS } from '../../../src/cli/protocol/flags.js';
import { isDatagram, protocolSettings } from '../../../src/cli/protocol/settings.js';
import { createSettings } from '../../../src/config/create-settings.js';
import { defaultPrimitives } from '../../../src/crypto/providers.js';
import { versionName } from '../../../src/wire/versions.js';
import { connectPair, credential, makeEnd } from '../../support/pair.js';
import { pki } from '../../support/pki.js';

const GROUPS = { client: [PROTOCOL_FLAGS, CLIENT_PROTOCOL_FLAGS], server: [PROTOCOL_FLAGS, SERVER_PROTOCOL_FLAGS] };

/** The options of a connection. Use a server's twice for two connections to one server. */
export async function setUp(role, line = '', layer = {}) {
  const credentials = [credential(pki.ec), credential(pki.rsa)];
  const invocation = parseFlags(GROUPS[role], line.split(' ').filter(Boolean));
  const settings = createSettings(
    await protocolSettings(role, invocation, defaultPrimitives()),
    { credentials },
    layer,
  );
  return { settings, datagram: isDatagram(invocation.flags) ? { mtu: 1400, retransmitAfter: 1000 } : undefined };
}

/** Adds to an end of the pair what these tests ask of it. */
function observed(end, datagram) {
  const own = (type) => end.events.filter((event) => event.type === type && event.direction === 'sent');
  const sends = (type, name) => own(type).some((event) => event.name === name);
  const version = end.established > 0 ? versionName(end.details.version, Boolean(datagram)) : undefined;
  return Object.assign(end, { own, sends, version });
}

/** Each side is a line of flags, or what `setUp` made. `hello` is the client's first flight. */
export async function meet(clientSide, serverSide) {
  const optionsOf = (role, side) => (typeof side === 'object' ? side : setUp(role, side));
  const [client, server] = [await optionsOf('client', clientSide), await optionsOf('server', serverSide)];
  let hello;
  const wire = (bytes) => {
    hello ??= Buffer.from(bytes);
  };
  const pair = await connectPair({ client, server, wire }).settle();
  return {
    ...pair,
    hello,
    client: observed(pair.client, client.datagram),
    server: observed(pair.server, server.datagram),
  };
}

/** Two connections to one server, of which the second offers the session of the first. */
export async function meetTwice(clientLine, serverLine, second = {}) {
  const [client, server] = [await setUp('client', clientLine), await setUp('server', serverLine)];
  const first = await meet(client, server);
  return {
    first,
    serverSide: server,
    ...(await meet({ ...client, session: first.client.sessions[0], ...second }, server)),
  };
}

/** A server that gets recorded bytes and has no client. */
export function replay(serverSide, bytes) {
  const server = makeEnd(true, serverSide);
  server.connection.start();
  server.connection.receive(bytes);
  return server;
}
