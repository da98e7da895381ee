import { nameWarning } from '../../diagnose/name-warning.js';
import { Deadline, type Phase } from '../../dial/deadline.js';
import { messageOf, TlsError } from '../../wire/error.js';
import { timeoutFrom } from '../connection-flags.js';
import { errnoOf } from '../render/error-line.js';
import type { Channel } from '../talk/channel.js';
import { explain } from '../talk/failure.js';
import { outputClosed } from '../talk/process-events.js';
import { connect } from './connect.js';
import { Sessions } from './sessions.js';
import type { ClientSetup } from './setup.js';
import { forwardTyping } from './typing.js';

const RECONNECTIONS = 5;

/** Why a conversation is over. An error is a command that could not be carried out. */
type Ending = 'quit' | 'end of input' | 'peer' | Error;

const log = (line: string) => process.stderr.write(`${line}\n`);

/** One run of s_client, from the first connection to the exit status. */
class Client {
  readonly #setup: ClientSetup;
  readonly #sessions: Sessions;
  #channel: Channel | undefined;

  constructor(setup: ClientSetup, sessions: Sessions) {
    this.#setup = setup;
    this.#sessions = sessions;
  }

  async run(): Promise<number> {
    const { flags, reporter } = this.#setup;
    const unread = outputClosed();
    let channel = await this.#establish();
    if (channel) this.#warnOfName(channel);
    for (let left = flags.reconnect ? RECONNECTIONS : 0; channel && left > 0; left--) {
      await this.#sessions.awaitTicket(channel);
      reporter.say('drop connection and then reconnect');
      await channel.hangUp();
      channel = await this.#establish();
    }
    const status = channel ? await this.#converse(channel, unread) : 1;
    if (flags.prexit) this.#channel?.view.report();
    if (status === 0) this.#sessions.warnIfUnsaved();
    return status || Number(this.#sessions.failed);
  }

  /** A connection whose handshake is done, or undefined once the failure has been reported. */
  async #establish(): Promise<Channel | undefined> {
    const { flags, options } = this.#setup;
    const deadline = new Deadline(timeoutFrom(flags));
    let channel: Channel | undefined;
    try {
      channel = await connect(this.#setup, this.#sessions.offerIn(options), deadline);
      await this.#shakeHands(channel, deadline);
      return channel;
    } catch (error) {
      const errno = errnoOf(error);
      if (!channel) this.#setup.reporter.failed(error);
      if (errno !== undefined) log(`${channel ? 'write' : 'connect'}:errno=${errno}`);
      channel?.socket.destroy();
      channel?.view.report();
      await this.#explain(error, channel, deadline.phase);
      return undefined;
    }
  }

  /** OpenSSL checks no name unless asked to, and so says nothing of the commonest reason why other clients fail. */
  #warnOfName({ socket: { engine } }: Channel): void {
    const { flags, options, target } = this.#setup;
    const { hosts, ip } = engine.settings.verify;
    if (hosts || ip || (flags.unix !== undefined && flags.servername === undefined)) return;
    const warning = nameWarning(engine.details, options.servername ?? target.host);
    if (warning) log(`tlsmith: ${warning}`);
  }

  async #shakeHands(channel: Channel, deadline: Deadline): Promise<void> {
    this.#channel = channel;
    this.#sessions.collect(channel);
    channel.relay();
    const handshake = channel.handshake(() => channel.view.established());
    if (await deadline.during('handshake', handshake, () => channel.socket.engine.waitingFor)) return;
    throw await channel.ended;
  }

  async #converse(channel: Channel, unread: Promise<void>): Promise<number> {
    const peer = channel.ended.then(() => 'peer' as const);
    const ending = await Promise.race([peer, this.#typing(channel, peer), unread.then(() => 'quit' as const)]);
    if (ending === 'peer' || channel.socket.errored) return this.#afterPeer(channel);
    if (ending instanceof Error) {
      await channel.hangUp();
      await this.#explain(ending, channel);
      return 1;
    }
    await this.#sessions.awaitTicket(channel);
    log('DONE');
    await channel.hangUp(ending === 'end of input');
    // OpenSSL is no longer listening by now, so scripts count on success. It is still worth knowing.
    const late: unknown = channel.socket.errored;
    if (late instanceof TlsError && late.category === 'alert') await this.#explain(late, channel);
    return 0;
  }

  async #typing(channel: Channel, peer: Promise<Ending>): Promise<Ending> {
    if (this.#setup.flags['no-interactive']) return 'quit';
    try {
      const ending = await forwardTyping(channel, this.#setup);
      return ending === 'end of input' && this.#setup.ignoreEof ? peer : ending;
    } catch (error) {
      return error instanceof Error ? error : new Error(messageOf(error));
    }
  }

  /** The peer has closed the connection, or broken it. After a reset OpenSSL's exit status is the system's errno. */
  async #afterPeer(channel: Channel): Promise<number> {
    const error = await channel.ended;
    if (!error) {
      this.#setup.reporter.say('closed');
      await channel.hangUp();
      return 0;
    }
    const errno = errnoOf(error);
    if (errno !== undefined) log(this.#setup.flags.brief ? 'CONNECTION CLOSED BY SERVER' : `read:errno=${errno}`);
    await this.#explain(error, channel);
    return errno !== undefined && errno < 126 ? errno : 1;
  }

  #explain(error: unknown, channel: Channel | undefined, phase?: Phase): Promise<void> {
    const { route, target, options } = this.#setup;
    const dial = { ...route, starttls: route.starttls ?? target.starttls };
    return explain(error, channel, { phase, dial, servername: options.servername });
  }
}

export async function runClient(setup: ClientSetup): Promise<number> {
  return new Client(setup, await Sessions.for(setup)).run();
}
