import type { Socket } from 'node:net';
import type { Settings } from '../../config/settings.js';
import type { Primitives } from '../../crypto/primitives.js';
import { ioError } from '../../dial/connect.js';
import { Conversation } from '../../dial/conversation.js';
import { Deadline, isTimeout } from '../../dial/deadline.js';
import { dial } from '../../dial/dial.js';
import type { TlsError } from '../../wire/error.js';
import { type Attempt, type AttemptOptions, attempt } from '../attempt.js';
import { isCut } from '../causes/seen.js';
import { Limiter } from '../limiter.js';
import { hangUp, type Peer } from '../peer.js';
import { type Flight, readFlight } from './flight.js';
import { encodeOffer, type Offer } from './hello.js';
import { exchangeSslv2Hellos } from './sslv2.js';

/** One less than the five that we promise: a server may see the next connection before it notices the last one end. */
const MAX_CONNECTIONS = 4;
/** A server behind a load balancer might show a new one each time. */
export const MAX_CERTIFICATES = 16;
/** Milliseconds after a ServerHello in which a server may find that it cannot serve its choice. */
const REST_OF_FLIGHT = 1000;

/** A server says no with an alert or by hanging up. Silence, or a connection that never came about, says nothing. */
export type Answer<Value> =
  | { readonly outcome: 'yes'; readonly value: Value }
  /** `begun` is what the server had chosen before it gave up. */
  | { readonly outcome: 'no'; readonly begun?: Value | undefined }
  | { readonly outcome: 'unknown'; readonly reason: string };

export function failedAnswer<Value>(error: TlsError, phase: string | undefined, begun?: Value): Answer<Value> {
  const refused = phase === 'handshake' && !isTimeout(error) && ['alert', 'closed', 'io'].includes(error.category);
  return refused ? { outcome: 'no', begun } : { outcome: 'unknown', reason: error.message };
}

/** Resolves to undefined for no. */
type Converse<Value> = (talk: Conversation) => Promise<Value | undefined>;
type Ended = Partial<Pick<Attempt, 'error' | 'phase'>>;

/** Puts questions to one server, a few at a time. */
export class Prober {
  readonly peer: Peer;
  connections = 0;
  /** Every answer that a hello got, for what can be read from them in passing. */
  readonly flights: Flight[] = [];
  /** The chains of those answers, one for each leaf. */
  readonly chains: (readonly Buffer[])[] = [];
  readonly #crypto: Primitives;
  readonly #limiter = new Limiter(MAX_CONNECTIONS);

  constructor(peer: Peer, crypto: Primitives) {
    this.peer = peer;
    this.#crypto = crypto;
  }

  /** A hang-up may be a refusal or a limit on connections, so it counts only if it comes again with none other open. */
  async #inTurn<Result extends Ended>(work: () => Promise<Result>): Promise<Result> {
    const counted = () => {
      this.peer.signal?.throwIfAborted();
      this.connections++;
      return work();
    };
    const result = await this.#limiter.run(counted);
    return result.error && isCut(result.error) ? this.#limiter.alone(counted) : result;
  }

  /** A whole handshake. */
  handshake(settings: Settings, changes: Partial<Peer> = {}, options: AttemptOptions = {}): Promise<Attempt> {
    return this.#inTurn(() => attempt({ ...this.peer, ...changes }, settings, options));
  }

  async #exchange<Value>(converse: Converse<Value>): Promise<Ended & { readonly value?: Value | undefined }> {
    const { target, timeout, signal } = this.peer;
    const deadline = new Deadline(timeout, signal);
    let socket: Socket | undefined;
    let talk: Conversation | undefined;
    try {
      const dialed = await dial(target, { ...this.peer.dial, deadline });
      socket = dialed.socket;
      talk = new Conversation(dialed.stream, 'the server', 'ERR_TLS');
      return { value: await deadline.during('handshake', converse(talk), () => talk?.waitingFor) };
    } catch (error) {
      signal?.throwIfAborted();
      return { error: ioError('the connection failed', error), phase: deadline.phase };
    } finally {
      talk?.release();
      if (socket) await hangUp(socket);
    }
  }

  /** One exchange on a connection of its own. */
  async ask<Value>(converse: Converse<Value>): Promise<Answer<Value>> {
    const { value, error, phase } = await this.#inTurn(() => this.#exchange(converse));
    if (error) return failedAnswer(error, phase);
    return value === undefined ? { outcome: 'no' } : { outcome: 'yes', value };
  }

  /**
   * Sends a hello, reads the answer and leaves. A ServerHello in that version is a yes, unless an alert takes it back.
   * Only a caller that `needsAll` of the flight waits the whole time limit for what follows it.
   */
  async hello(offer: Offer, needsAll = false): Promise<Answer<Flight>> {
    let flight: Flight | undefined;
    let timer: NodeJS.Timeout | undefined;
    const answer = await this.ask((talk) => {
      talk.ask(encodeOffer(offer, this.peer.servername, this.#crypto), 'ServerHello');
      return new Promise<Flight | undefined>((resolve, reject) => {
        const onBegun = (begun: Flight) => {
          flight = begun;
          if (!needsAll) timer = setTimeout(resolve, REST_OF_FLIGHT, begun);
        };
        readFlight(talk, onBegun).then(
          () => resolve(flight),
          (error) => (flight && error.category !== 'alert' ? resolve(flight) : reject(error)),
        );
      });
    }).finally(() => clearTimeout(timer));
    if (!flight) return answer;
    if (flight.version !== offer.version) return { outcome: 'no' };
    if (answer.outcome === 'no') return { outcome: 'no', begun: flight };
    this.#keep(flight);
    return { outcome: 'yes', value: flight };
  }

  #keep({ chain = [], ...flight }: Flight): void {
    this.flights.push(flight);
    const [leaf] = chain;
    const isNew = leaf && !this.chains.some(([known]) => known?.equals(leaf));
    if (isNew && this.chains.length < MAX_CERTIFICATES) this.chains.push(chain);
  }

  sslv2(): Promise<Answer<string[]>> {
    return this.ask((talk) => exchangeSslv2Hellos(talk, this.#crypto.random(16)));
  }
}
