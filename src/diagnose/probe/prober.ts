import type { Socket } from 'node:net';
import type { Settings } from '../../config/settings.js';
import type { Primitives } from '../../crypto/primitives.js';
import { ioError } from '../../dial/connect.js';
import { Conversation } from '../../dial/conversation.js';
import { Deadline, isTimeout } from '../../dial/deadline.js';
import { dial } from '../../dial/dial.js';
import type { AlertName } from '../../wire/alerts.js';
import { EMPTY } from '../../wire/bytes.js';
import { ALL_VERSIONS } from '../../wire/versions.js';
import type { Attempt, AttemptOptions } from '../attempt.js';
import { isCut, type Seen } from '../causes/seen.js';
import { Limiter } from '../limiter.js';
import { hangUp, type Peer, reached } from '../peer.js';
import { type Flight, readFlight } from './flight.js';
import { encodeOffer, type Offer } from './hello.js';
import { FlightOpener } from './sealed.js';
import { exchangeSslv2Hellos } from './sslv2.js';

/** One less than the five that we promise: a server may see the next connection before it notices the last one end. */
const MAX_CONNECTIONS = 4;
/** A server behind a load balancer might show a new one each time. */
export const MAX_CERTIFICATES = 16;
/** Milliseconds after a ServerHello in which a server may find that it cannot serve its choice. */
const REST_OF_FLIGHT = 1000;
const RECORD_HEADER = 5;
const RANDOM_DRAW = 1024;

export type Failure = Pick<Seen, 'error' | 'phase' | 'firstBytes' | 'waitingFor'>;

/** A server says no with an alert or by hanging up. Silence, or a connection that never came about, says nothing. */
export type Answer<Value> =
  | { readonly outcome: 'yes'; readonly value: Value }
  /** `begun` is what the server had chosen before it gave up, and `alert` is how it said so. */
  | { readonly outcome: 'no'; readonly begun?: Value | undefined; readonly alert?: AlertName | undefined }
  | { readonly outcome: 'unknown'; readonly reason: string; readonly failure?: Failure };

export function failedAnswer<Value>(failure: Failure): Answer<Value> {
  const { error, phase } = failure;
  const refused = phase === 'handshake' && !isTimeout(error) && ['alert', 'closed', 'io'].includes(error.category);
  if (!refused) return { outcome: 'unknown', reason: error.message, failure };
  return { outcome: 'no', alert: error.category === 'alert' ? error.alert : undefined };
}

/** Resolves to undefined for no. */
type Converse<Value> = (talk: Conversation) => Promise<Value | undefined>;
type Ended = Partial<Failure>;
type Heard<Value> = Ended & { readonly value?: Value | undefined };

/** Puts questions to one server, a few at a time. */
export class Prober {
  /** Held to one address from the first connection on. */
  peer: Peer;
  address: string | undefined;
  connections = 0;
  /** How the first hello failed that reached the server. */
  firstRefusal: Failure | undefined;
  /** Every answer that a hello got, for what can be read from them in passing. */
  readonly flights: Flight[] = [];
  /** The chains of those answers, one for each leaf. */
  readonly chains: (readonly Buffer[])[] = [];
  readonly #crypto: Primitives;
  readonly #limiter = new Limiter(MAX_CONNECTIONS);
  #hurries = false;
  #drawn = EMPTY;

  constructor(peer: Peer, crypto: Primitives) {
    this.peer = peer;
    this.#crypto = crypto;
  }

  /**
   * A hang-up may be a refusal or a limit on connections, so it counts only if it comes again with none other open.
   * `work` may `tell` its result before it ends, and keeps its place until then.
   */
  async #inTurn<Result extends Ended>(work: (tell: (result: Result) => void) => Promise<Result>): Promise<Result> {
    const take = (turn: 'run' | 'alone') =>
      new Promise<Result>((resolve, reject) => {
        const counted = () => {
          this.peer.signal?.throwIfAborted();
          this.connections++;
          return work(resolve);
        };
        this.#limiter[turn](counted).then(resolve, reject);
      });
    const result = await take('run');
    return result.error && isCut(result.error) ? take('alone') : result;
  }

  /** Runs `work`, in which an answer does not wait for its connection to close. They all have when it is over. */
  async hurrying<Result>(work: () => Promise<Result>): Promise<Result> {
    this.#hurries = true;
    try {
      return await work();
    } finally {
      this.#hurries = false;
      await this.#limiter.alone(async () => {});
    }
  }

  /** For the parts of a hello that are no secret. One draw serves many. */
  readonly #random = (length: number): Buffer => {
    if (this.#drawn.length < length) this.#drawn = this.#crypto.random(RANDOM_DRAW);
    const bytes = this.#drawn.subarray(0, length);
    this.#drawn = this.#drawn.subarray(length);
    return bytes;
  };

  /** A whole handshake. */
  async handshake(settings: Settings, changes: Partial<Peer> = {}, options: AttemptOptions = {}): Promise<Attempt> {
    const { attempt } = await import('../attempt.js');
    return this.#inTurn(() => attempt({ ...this.peer, ...changes }, settings, options));
  }

  readonly #holdTo = (socket: Socket): void => {
    if (this.address === undefined) ({ address: this.address, peer: this.peer } = reached(this.peer, socket));
  };

  async #exchange<Value>(converse: Converse<Value>, tell: (result: Heard<Value>) => void): Promise<Heard<Value>> {
    const { target, timeout, signal } = this.peer;
    const deadline = new Deadline(timeout, signal);
    let socket: Socket | undefined;
    let talk: Conversation | undefined;
    let heard: Heard<Value>;
    try {
      const dialed = await dial(target, { ...this.peer.dial, deadline, onConnect: this.#holdTo });
      socket = dialed.socket;
      talk = new Conversation(dialed.stream, 'the server', 'ERR_TLS');
      heard = { value: await deadline.during('handshake', converse(talk), () => talk?.waitingFor) };
    } catch (error) {
      const { firstBytes, waitingFor } = talk ?? {};
      const failure = { error: ioError('the connection failed', error), phase: deadline.phase, firstBytes, waitingFor };
      if (talk) this.firstRefusal ??= failure;
      heard = failure;
    }
    talk?.release();
    const closed = socket && hangUp(socket);
    if (this.#hurries && !signal?.aborted) tell(heard);
    await closed;
    if (heard.error) signal?.throwIfAborted();
    return heard;
  }

  /** One exchange on a connection of its own. */
  async ask<Value>(converse: Converse<Value>): Promise<Answer<Value>> {
    const heard = await this.#inTurn<Heard<Value>>((tell) => this.#exchange(converse, tell));
    const { value, error, phase = 'handshake', firstBytes } = heard;
    if (error) return failedAnswer({ error, phase, firstBytes });
    return value === undefined ? { outcome: 'no' } : { outcome: 'yes', value };
  }

  /**
   * Sends a hello, reads the answer and leaves. A ServerHello in that version is a yes, unless an alert takes it back.
   * Only a caller that `needsAll` of the flight waits the whole time limit for what follows it.
   */
  async hello(offer: Offer, needsAll = false): Promise<Answer<Flight>> {
    let flight: Flight | undefined;
    let timer: NodeJS.Timeout | undefined;
    let opener: FlightOpener | undefined;
    const answer = await this.ask((talk) => {
      opener = offer.keyed && new FlightOpener(this.#crypto, offer.keyed);
      const record = encodeOffer(offer, {
        servername: this.peer.servername,
        random: this.#random,
        share: opener?.share,
      });
      talk.ask(record, 'ServerHello');
      return new Promise<Flight | undefined>((resolve, reject) => {
        const onBegun = (begun: Flight) => {
          flight = begun;
          if (!needsAll) timer = setTimeout(resolve, REST_OF_FLIGHT, begun);
        };
        readFlight(talk, onBegun, opener && { opener, hello: record.subarray(RECORD_HEADER) }).then(
          () => resolve(flight),
          (error) => {
            if (flight && error.category !== 'alert') resolve(flight);
            else reject(isCut(error) && talk.firstBytes ? talk.violation('broke off its answer') : error);
          },
        );
      });
    }).finally(() => {
      clearTimeout(timer);
      opener?.dispose();
    });
    if (!flight) return answer;
    if (flight.version !== offer.version) {
      if (offer.orOlder && flight.whole && ALL_VERSIONS.some((each) => each === flight?.version)) this.#keep(flight);
      return { outcome: 'no' };
    }
    if (answer.outcome === 'no') return { outcome: 'no', begun: flight };
    this.#keep(flight);
    return { outcome: 'yes', value: flight };
  }

  /** The whole answers so far in which the server chose the version and one of the suites of `offer`. */
  seenFor({ version, suites }: Offer): Flight[] {
    return this.flights.filter((flight) => flight.whole && flight.version === version && suites.includes(flight.suite));
  }

  #keep({ chain = [], ...flight }: Flight): void {
    this.flights.push(flight);
    const [leaf] = chain;
    const isNew = leaf && !this.chains.some(([known]) => known?.equals(leaf));
    if (isNew && this.chains.length < MAX_CERTIFICATES) this.chains.push(chain);
  }

  sslv2(): Promise<Answer<string[]>> {
    return this.ask((talk) => exchangeSslv2Hellos(talk, this.#random(16)));
  }
}
