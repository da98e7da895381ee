import type { Settings } from '../config/settings.js';
import type { Primitives } from '../crypto/primitives.js';
import type { Message, RecordLayer } from '../record/layer.js';
import { EMPTY } from '../wire/bytes.js';
import { protocolError, type TlsError } from '../wire/error.js';
import type { Direction } from '../wire/events.js';
import { type Extensions, extensionName } from '../wire/extensions.js';
import { MAX_PLAINTEXT, MESSAGE, type MessageName, messageName } from '../wire/protocol.js';
import type { CipherSuite } from '../wire/suites.js';
import { TLS13, type Version } from '../wire/versions.js';
import type { Details } from './details.js';
import type { Endpoint } from './endpoint.js';
import type { DataRule, Steps } from './steps.js';
import { Transcript } from './transcript.js';

const MAX_IGNORED_HELLO_REQUESTS = 8;

export function unexpectedMessage(end: Endpoint, type: number, context: string): TlsError {
  const text = `the ${end.peer} sent ${messageName(type)} ${context}`;
  return protocolError('unexpected_message', 'UNEXPECTED_MESSAGE', text);
}

export function illegal(reason: string, text: string): TlsError {
  return protocolError('illegal_parameter', reason, text);
}

/** What the steps of one handshake share, with the means to read and send its messages. */
export class Handshake {
  readonly end: Endpoint;
  readonly records: RecordLayer;
  readonly details: Details;
  /** In a renegotiation, what the handshake before it agreed. */
  readonly previous: Details | undefined;
  readonly transcript = new Transcript();
  clientRandom = EMPTY;
  serverRandom = EMPTY;
  /** Takes effect when the handshake ends, since the peer learns of it part of the way through. */
  receiveLimit = MAX_PLAINTEXT;
  /** On a server, in place of the one in the settings. */
  sessionContext: Buffer | undefined;
  #peeked: Message | undefined;
  #ignored = 0;

  constructor(end: Endpoint, details: Details, previous?: Details) {
    this.end = end;
    this.records = end.records;
    this.details = details;
    this.previous = previous;
  }

  get settings(): Settings {
    return this.end.settings;
  }

  get crypto(): Primitives {
    return this.end.settings.crypto;
  }

  /** Only for steps that come after the hellos. */
  get version(): Version {
    return this.details.version as Version;
  }

  /** Only for steps that come after the hellos. */
  get suite(): CipherSuite {
    return this.details.suite as CipherSuite;
  }

  agreeOnVersion(version: Version): void {
    this.details.version = this.records.version = version;
  }

  /** With the suite's hash. */
  transcriptHash(): Buffer {
    return this.transcript.hash(this.crypto, this.suite.hash);
  }

  /** Makes a message that has already arrived the next to be read. */
  putBack(message: Message): void {
    this.#peeked = message;
  }

  /** The next message, whatever it is, left in place. `likely` names the wait. */
  *peek(likely: MessageName, data: DataRule = 'none'): Steps<Message> {
    while (!this.#peeked) {
      const message = (yield { kind: 'message', type: MESSAGE[likely], data }) as Message;
      if (!this.#isStrayHelloRequest(message)) this.#peeked = message;
    }
    return this.#peeked;
  }

  /** A client that is already negotiating ignores it (RFC 5246, section 7.4.1.1). */
  #isStrayHelloRequest({ type, body }: Message): boolean {
    if (type !== MESSAGE.HelloRequest || body.length > 0 || this.end.isServer) return false;
    return this.records.version !== TLS13 && ++this.#ignored <= MAX_IGNORED_HELLO_REQUESTS;
  }

  /** The next message, which must be `name`. It is not added to the transcript. */
  *take(name: MessageName, data?: DataRule): Steps<Message> {
    const message = this.#peeked ?? (yield* this.peek(name, data));
    if (message.type !== MESSAGE[name]) throw unexpectedMessage(this.end, message.type, `where ${name} was due`);
    this.#peeked = undefined;
    return message;
  }

  /** The body of the next message, which must be `name`. */
  *read(name: MessageName, data?: DataRule): Steps<Buffer> {
    const message = yield* this.take(name, data);
    this.transcript.add(message.raw);
    return message.body;
  }

  /** The body of the next message if it is `name`. `otherwise` is the one that comes without it. */
  *readOptional(name: MessageName, otherwise: MessageName): Steps<Buffer | undefined> {
    const { type } = yield* this.peek(otherwise);
    return type === MESSAGE[name] ? yield* this.read(name) : undefined;
  }

  send(name: MessageName, body: Buffer = EMPTY): void {
    this.transcript.add(this.records.writeMessage(MESSAGE[name], body));
  }

  noteExtensions(direction: Direction, message: string, extensions: Extensions): void {
    const { listener } = this.end;
    if (!listener) return;
    for (const [id, data] of extensions.byId) {
      listener({ type: 'extension', direction, message, id, name: extensionName(id), data: Buffer.from(data) });
    }
  }

  /** `label` is that of the NSS key log format. */
  noteSecret(label: string, secret: Buffer): void {
    if (!this.end.revealSecrets) return;
    const clientRandom = Buffer.from(this.clientRandom);
    this.end.listener?.({ type: 'secret', label, clientRandom, secret: Buffer.from(secret) });
  }
}
