import { Deadline } from '../../dial/deadline.js';
import { describeVerifyResult } from '../../x509/problems.js';
import { timeoutFrom } from '../connection-flags.js';
import { decisiveProblem } from '../render/facts.js';
import { Channel, type SecureSocket } from '../talk/channel.js';
import { explain } from '../talk/failure.js';
import type { ServerSetup } from './setup.js';

/** One client of s_server, from its first byte to the closing of the connection. */
export class Conversation {
  readonly channel: Channel;
  readonly #setup: ServerSetup;
  readonly #dismissal: Promise<'dismissed'>;
  #dismiss: ((outcome: 'dismissed') => void) | undefined;
  #sawEarlyData = false;
  #hearOut = false;

  constructor(socket: SecureSocket, setup: ServerSetup) {
    this.channel = new Channel(socket, setup.reporter.watch(socket));
    this.#setup = setup;
    this.#dismissal = new Promise((resolve) => {
      this.#dismiss = resolve;
    });
  }

  /** Ends it from our side. With `hearOut`, what the client still sends is printed. */
  dismiss(hearOut = false): void {
    this.#hearOut = hearOut;
    this.#dismiss?.('dismissed');
  }

  /** `attend` is told when typed input can start to go to this client, and when it must stop. Never rejects. */
  async run(attend: (isListening: boolean) => void): Promise<void> {
    const { service, reporter } = this.#setup;
    const { channel } = this;
    if (!service) this.#joinOutput();
    const established = await this.#shakeHands();
    if (established && service) await this.#serve(service(channel.socket, channel.view));
    else if (established) await this.#talk(attend);
    if (!service) reporter.say('shutting down SSL');
    if (established && !service) await channel.hangUp(this.#hearOut);
    channel.socket.destroy();
    if (!service) reporter.say('CONNECTION CLOSED');
  }

  #joinOutput(): void {
    this.channel.relay();
    this.channel.socket.on('earlyData', (bytes: Buffer) => {
      if (!this.#sawEarlyData) this.#setup.reporter.say('Early data received:');
      this.#sawEarlyData = true;
      this.channel.view.data(bytes);
    });
  }

  async #shakeHands(): Promise<boolean> {
    const { channel } = this;
    const { engine } = channel.socket;
    const outcome = Promise.race([channel.handshake(() => this.#report()), this.#dismissal]);
    try {
      const deadline = new Deadline(timeoutFrom(this.#setup.flags));
      const finished = await deadline.during('handshake', outcome, () => engine.waitingFor);
      if (!finished) throw await channel.ended;
      return finished === true;
    } catch (error) {
      const problem = decisiveProblem(channel.view);
      process.stderr.write(`ERROR\n${problem ? `verify error:${describeVerifyResult(problem.number)}\n` : ''}`);
      await explain(error, channel);
      return false;
    }
  }

  #report(): void {
    const { flags, reporter, service } = this.#setup;
    if (service) return;
    if (this.#sawEarlyData) reporter.say('\nEnd of early data');
    else if (flags.early_data) {
      const wasRejected = this.channel.socket.engine.details.earlyData === 'rejected';
      reporter.say(wasRejected ? 'Early data was rejected' : 'No early data received');
    }
    this.channel.view.established();
  }

  async #serve(serving: Promise<void>): Promise<void> {
    try {
      await Promise.race([serving, this.#dismissal]);
    } catch (error) {
      if (!this.#setup.flags.quiet) await explain(error, this.channel);
    }
  }

  async #talk(attend: (isListening: boolean) => void): Promise<void> {
    attend(true);
    const outcome = await Promise.race([this.channel.ended, this.#dismissal]);
    attend(false);
    this.#setup.reporter.say(outcome instanceof Error ? 'ERROR' : 'DONE');
    if (outcome instanceof Error) await explain(outcome, this.channel);
  }
}
