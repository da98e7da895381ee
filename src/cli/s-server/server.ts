import type { SecureSocket } from '../talk/channel.js';
import { deferInterrupts, outputClosed } from '../talk/process-events.js';
import { acceptClients } from './accept.js';
import { Conversation } from './conversation.js';
import { Keyboard } from './keyboard.js';
import type { Listener } from './listen.js';
import type { ServerSetup } from './setup.js';

/** One run of s_server: all its clients, until -naccept, the user or a closed pipe ends it. */
export class Server {
  readonly #setup: ServerSetup;
  readonly #keyboard: Keyboard;
  readonly #open = new Set<Conversation>();
  #listener: Listener | undefined;
  #acceptsLeft: number;
  #finish: (() => void) | undefined;

  constructor(setup: ServerSetup) {
    this.#setup = setup;
    this.#keyboard = new Keyboard(setup);
    this.#acceptsLeft = setup.flags.naccept ?? Number.POSITIVE_INFINITY;
  }

  async run(): Promise<number> {
    const { reporter, service } = this.#setup;
    const listener = await acceptClients(this.#setup, (socket) => this.#serve(socket));
    this.#listener = listener;
    deferInterrupts(() => listener.close());
    void outputClosed().then(() => this.#stop());
    reporter.say(listener.chosen ? `ACCEPT ${listener.chosen}` : 'ACCEPT');
    await new Promise<void>((resolve, reject) => {
      this.#finish = resolve;
      if (!service) this.#followKeyboard().catch(reject);
    });
    reporter.statistics();
    return 0;
  }

  async #followKeyboard(): Promise<void> {
    if (!(await this.#keyboard.run())) return;
    process.stderr.write('shutdown accept socket\n');
    this.#stop();
  }

  #serve(socket: SecureSocket): void {
    if (this.#acceptsLeft === 0) {
      socket.destroy();
      return;
    }
    if (--this.#acceptsLeft === 0) this.#listener?.close();
    const conversation = new Conversation(socket, this.#setup);
    this.#open.add(conversation);
    void conversation
      .run((isListening) => this.#keyboard.attend(conversation, isListening))
      .then(() => {
        this.#open.delete(conversation);
        this.#finishIfIdle();
      });
  }

  #stop(): void {
    if (this.#acceptsLeft > 0) this.#listener?.close();
    this.#acceptsLeft = 0;
    for (const conversation of this.#open) conversation.dismiss();
    this.#finishIfIdle();
  }

  #finishIfIdle(): void {
    if (this.#acceptsLeft === 0 && this.#open.size === 0) this.#finish?.();
  }
}
