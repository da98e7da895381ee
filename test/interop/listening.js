import { once } from 'node:events';
import { connect } from 'node:net';
import { vi } from 'vitest';

/** For a server on loopback that does not say when it is ready. */
export function whenListening(port) {
  const probe = async () => {
    const socket = connect(port, '127.0.0.1');
    await once(socket, 'connect');
    socket.destroy();
  };
  return vi.waitFor(probe, { timeout: 20_000, interval: 20 });
}
