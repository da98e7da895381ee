import { isDatagram } from '../protocol/versions.js';
import { inputIsNull, typedInput } from '../talk/typed-input.js';
import type { Conversation } from './conversation.js';
import { ACTION_LETTERS, obey } from './letters.js';
import type { ServerSetup } from './setup.js';

/** Takes standard input to the newest client that has finished its handshake. Input waits while there is none. */
export class Keyboard {
  readonly #setup: ServerSetup;
  /** Oldest first. */
  readonly #listening: Conversation[] = [];
  #wake: (() => void) | undefined;

  constructor(setup: ServerSetup) {
    this.#setup = setup;
  }

  attend(conversation: Conversation, isListening: boolean): void {
    const place = this.#listening.lastIndexOf(conversation);
    if (place >= 0) this.#listening.splice(place, 1);
    if (isListening) this.#listening.push(conversation);
    this.#wake?.();
  }

  /** Resolves to whether the user wants the server to stop, and otherwise when there is no more to do. */
  async run(): Promise<boolean> {
    const { flags, atEndOfInput } = this.#setup;
    const actions = ACTION_LETTERS.filter((letter) => letter !== 'B' || isDatagram(flags));
    const letters = flags.quiet || flags.brief ? [] : (['q', 'Q', ...actions] as const);
    await this.#newest();
    for await (const typed of typedInput(letters, flags.crlf ?? false)) {
      if (typed === 'Q') return true;
      const conversation = await this.#newest();
      if (typed === 'q') this.#dismiss(conversation);
      else if (typeof typed === 'string') obey(typed, conversation.channel.socket.engine, this.#setup);
      else await this.#send(conversation, typed);
    }
    if (atEndOfInput === 'ignore' || inputIsNull()) return false;
    while (atEndOfInput === 'close') this.#dismiss(await this.#newest(), true);
    await this.#newest();
    return true;
  }

  #dismiss(conversation: Conversation, hearOut = false): void {
    this.attend(conversation, false);
    conversation.dismiss(hearOut);
  }

  #change(): Promise<void> {
    return new Promise((resolve) => {
      this.#wake = resolve;
    });
  }

  async #newest(): Promise<Conversation> {
    for (;;) {
      const newest = this.#listening.at(-1);
      if (newest) return newest;
      await this.#change();
    }
  }

  /** A client that does not read holds up the input only for as long as it is the newest. */
  async #send(conversation: Conversation, bytes: Buffer): Promise<void> {
    const sent = conversation.channel.send(bytes).then(() => true);
    while (this.#listening.at(-1) === conversation && !(await Promise.race([sent, this.#change()])));
  }
}
