import { usageError } from '../../wire/error.js';
import { sendHeartbeat } from '../dtls/heartbeat.js';
import { isDatagram } from '../protocol/versions.js';
import type { Channel } from '../talk/channel.js';
import { typedInput } from '../talk/typed-input.js';
import type { ClientSetup } from './setup.js';

const LETTERS = ['Q', 'R', 'k', 'K'] as const;

async function renegotiate(channel: Channel, { flags }: ClientSetup): Promise<void> {
  process.stderr.write('RENEGOTIATING\n');
  if (flags.no_renegotiation) throw usageError('ERR_SSL_NO_RENEGOTIATION', '-no_renegotiation forbids the R command');
  channel.socket.engine.renegotiate();
  await channel.handshake();
}

/** Sends standard input to the peer and obeys its letters. Throws if a command is not possible on this connection. */
export async function forwardTyping(channel: Channel, setup: ClientSetup): Promise<'quit' | 'end of input'> {
  const { flags, ignoreEof } = setup;
  const letters = isDatagram(flags) ? ([...LETTERS, 'B'] as const) : LETTERS;
  for await (const typed of typedInput(ignoreEof || flags.nocommands ? [] : letters, flags.crlf ?? false)) {
    if (typed === 'Q' || channel.socket.destroyed) return 'quit';
    if (typeof typed !== 'string') await channel.send(typed);
    else if (typed === 'R') await renegotiate(channel, setup);
    else if (typed === 'B') sendHeartbeat(channel.socket.engine);
    else {
      process.stderr.write('KEYUPDATE\n');
      channel.socket.engine.updateKey(typed === 'K');
    }
  }
  return 'end of input';
}
