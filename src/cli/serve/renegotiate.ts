import type { Duplex } from 'node:stream';
import { deriveSettings } from '../../config/create-settings.js';
import type { Connection } from '../../connection/connection.js';
import { TlsError } from '../../wire/error.js';
import { TLS13 } from '../../wire/versions.js';
import { untilClosed, within } from './send.js';

export interface SecureSocket extends Duplex {
  readonly engine: Connection;
}

function start(socket: SecureSocket, askForCertificate: boolean): Promise<void> | undefined {
  const { engine } = socket;
  const asking = askForCertificate && engine.settings.clientAuth === 'none';
  const settings = asking ? deriveSettings(engine.settings, { clientAuth: 'optional' }) : engine.settings;
  if (engine.details.version !== TLS13) {
    engine.renegotiate(settings);
    return untilClosed(socket, (done) => socket.once('secure', done));
  }
  if (askForCertificate) return engine.requestCertificate(settings);
  engine.updateKey(true);
  return undefined;
}

/** `/reneg` and `/renegcert`. Where the client has not said that it can, the page shows the connection as it is. */
export async function shakeHandsAgain(socket: SecureSocket, askForCertificate: boolean): Promise<void> {
  // The rest of the request stands before the client's answer.
  socket.resume();
  try {
    await within(socket, 'a client that does not renegotiate', Promise.resolve(start(socket, askForCertificate)));
  } catch (thrown) {
    if (!(thrown instanceof TlsError && thrown.category === 'usage')) throw thrown;
  }
}
