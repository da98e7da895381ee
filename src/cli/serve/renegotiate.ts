import { TlsError } from '../../wire/error.js';
import { TLS13 } from '../../wire/versions.js';
import type { SecureSocket } from '../talk/channel.js';
import { askingForCertificate } from '../talk/credentials.js';
import { untilClosed, within } from './send.js';

function start(socket: SecureSocket, askForCertificate: boolean): Promise<void> | undefined {
  const { engine } = socket;
  const settings = askForCertificate ? askingForCertificate(engine) : engine.settings;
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
