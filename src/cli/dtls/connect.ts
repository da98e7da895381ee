import type { ConnectionOptions } from '../../connection/types.js';
import { addressesOf, ioError } from '../../dial/connect.js';
import type { Deadline } from '../../dial/deadline.js';
import { formatEndpoint } from '../../dial/target.js';
import { MessageSocket } from '../../node/dtls/message-socket.js';
import { UdpPath } from '../../node/dtls/udp.js';
import { usageError } from '../../wire/error.js';
import type { ClientSetup } from '../s-client/setup.js';
import { commandPlan } from './plan.js';

/** The socket of s_client over UDP, and the system's socket under it. */
export async function connectOverUdp(setup: ClientSetup, options: ConnectionOptions, deadline: Deadline) {
  const { flags, target, route } = setup;
  if (route.proxy || target.starttls) {
    throw usageError('ERR_INCOMPATIBLE_OPTION_PAIR', `${route.proxy ? '-proxy' : 'STARTTLS'} cannot be used with DTLS`);
  }
  const resolve = async (host: string) => (await addressesOf(host, route, deadline)).map(({ address }) => address);
  const addresses = await resolve(target.host);
  const [localAddress] = route.bind?.host ? await resolve(route.bind.host) : [];
  const path = new UdpPath();
  await path.connect({ addresses, port: target.port, localAddress, localPort: route.bind?.port }).catch((error) => {
    throw ioError(`cannot connect to ${formatEndpoint(target)}`, error.cause ?? error);
  });
  return { socket: new MessageSocket(path, commandPlan(options, flags, path)), udp: path.socket };
}
