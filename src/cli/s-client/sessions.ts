import { deriveSettings } from '../../config/create-settings.js';
import type { Session } from '../../config/session.js';
import type { ConnectionOptions } from '../../connection/types.js';
import { TLS13 } from '../../wire/versions.js';
import { reportFailure } from '../report.js';
import { type Channel, nextEvent, within } from '../talk/channel.js';
import { deferInterrupts } from '../talk/process-events.js';
import type { ClientSetup } from './setup.js';

const TICKET_PATIENCE_MS = 2000;

/** The sessions that a server gives s_client, kept for -reconnect and -sess_out. */
export class Sessions {
  /** Whether -sess_out could not be written. */
  failed = false;
  readonly #save: ((session: Session) => void) | undefined;
  #newest: Session | undefined;
  #received = false;
  #awaited = false;
  #patient: boolean;

  private constructor({ flags, options }: ClientSetup, save?: (session: Session) => void) {
    this.#newest = options.session;
    this.#save = save;
    this.#patient = Boolean(save || flags.reconnect);
  }

  static async for(setup: ClientSetup): Promise<Sessions> {
    const path = setup.flags.sess_out;
    if (path === undefined) return new Sessions(setup);
    const { saveSession } = await import('../talk/session-file.js');
    deferInterrupts();
    return new Sessions(setup, (session) => saveSession(path, session));
  }

  /** As OpenSSL does, it begins with the group that the server chose before: a retry would cost the early data. */
  offerIn(options: ConnectionOptions): ConnectionOptions {
    const { settings } = options;
    const session = this.#newest;
    const group = session?.version === TLS13 ? settings.groups.find(({ id }) => id === session.groupId) : undefined;
    return { ...options, session, settings: group ? deriveSettings(settings, { keyShares: [group] }) : settings };
  }

  collect({ socket }: Channel): void {
    this.#awaited = true;
    socket.on('sessionState', (session: Session) => this.#keep(session));
    socket.once('secure', () => {
      // Before TLS 1.3 a session that was resumed brings no new one, and stays as good as it was.
      const { resumed, version } = socket.engine.details;
      if (resumed && version !== TLS13 && this.#newest) this.#keep(this.#newest);
    });
  }

  #keep(session: Session): void {
    this.#newest = session;
    this.#received = true;
    this.#awaited = false;
    if (this.failed) return;
    try {
      this.#save?.(session);
    } catch (error) {
      this.failed = true;
      reportFailure(error);
    }
  }

  /** A TLS 1.3 ticket comes a round trip after the handshake, if at all. A server that sends none is awaited once. */
  async awaitTicket({ socket, ended }: Channel): Promise<void> {
    if (!this.#patient || !this.#awaited || socket.engine.details.version !== TLS13) return;
    this.#patient = await within(TICKET_PATIENCE_MS, Promise.race([nextEvent(socket, 'sessionState'), ended]));
  }

  warnIfUnsaved(): void {
    if (this.#save && !this.#received) reportFailure('the server gave no session to resume, so -sess_out saved none');
  }
}
