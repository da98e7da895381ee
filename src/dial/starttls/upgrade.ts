import type { Duplex } from 'node:stream';
import { printable } from '../../wire/bytes.js';
import { TlsError, usageError } from '../../wire/error.js';
import { Conversation, quote } from '../conversation.js';
import type { Deadline } from '../deadline.js';
import { DIALOGUES, STARTTLS_PROTOCOLS, type StartTlsProtocol } from './protocols.js';

/** A domain or an address literal: nothing that could end a command or an XML attribute. */
const SAFE_NAME = /^[^\p{C}\p{Z}<>&'"]{1,255}$/u;

/** Checks the arguments, so that a mistake fails before anything is connected, and returns the step itself. */
export function prepareUpgrade(
  protocol: StartTlsProtocol,
  name: string | undefined,
  warn: (message: string) => void = () => {},
): (stream: Duplex, deadline: Deadline) => Promise<Duplex> {
  if (!STARTTLS_PROTOCOLS.includes(protocol)) {
    const message = `${quote(String(protocol))} is not a STARTTLS protocol; choose from ${STARTTLS_PROTOCOLS.join(', ')}`;
    throw usageError('ERR_INVALID_ARG_VALUE', message);
  }
  if (name !== undefined && !SAFE_NAME.test(name)) {
    throw usageError('ERR_INVALID_ARG_VALUE', `"${printable(String(name))}" cannot be sent as a name in ${protocol}`);
  }
  return async (stream, deadline) => {
    const talk = new Conversation(stream, `the ${protocol} server`, 'ERR_STARTTLS');
    const converse = async () => {
      const dialogue = await DIALOGUES[protocol]();
      await dialogue.negotiate(talk, { name, warn });
      return dialogue;
    };
    const dialogue = await deadline.during('starttls', converse(), () => talk.waitingFor);
    // Anyone on the path could have written this, so it must never pass for protected data (RFC 7457, section 2.2).
    const rest = talk.rest();
    if (rest.length > 0) {
      const message = `plain text came between the ${protocol} server's go-ahead and the handshake: ${quote(rest)}`;
      throw new TlsError('protocol', 'ERR_STARTTLS_INJECTION', message);
    }
    talk.release();
    return dialogue.wrap?.(stream) ?? stream;
  };
}
