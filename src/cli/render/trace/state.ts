import type { AlertEvent, Listener, MessageEvent } from '../../../wire/events.js';
import { RETRY_RANDOM } from '../../../wire/messages.js';
import { CONTENT } from '../../../wire/protocol.js';
import type { Write } from '../text.js';
import { alertWords } from '../words.js';

const BEFORE = 'before SSL initialization';
const IDLE = 'SSL negotiation finished successfully';
const EARLY_DATA = 'TLSv1.3 early data';
const END_PENDING = 'TLSv1.3 pending early data end';

/** A message's family, then what the one who writes it and the one who reads it call it. */
type Words = readonly [family: string, written: string, read?: string];
const ANY = 'SSLv3/TLS';

const FROM_EITHER: Readonly<Record<string, Words>> = {
  ChangeCipherSpec: [ANY, 'change cipher spec'],
  Finished: [ANY, 'finished'],
};

const FROM_CLIENT: Readonly<Record<string, Words>> = {
  ...FROM_EITHER,
  ClientHello: [ANY, 'client hello'],
  Certificate: [ANY, 'client certificate'],
  CompressedCertificate: ['TLSv1.3', 'client compressed certificate'],
  ClientKeyExchange: [ANY, 'client key exchange'],
  CertificateVerify: [ANY, 'certificate verify'],
  NextProtocol: [ANY, 'next proto'],
  EndOfEarlyData: ['TLSv1.3', 'end of early data'],
  KeyUpdate: ['TLSv1.3', 'client key update'],
};

const FROM_SERVER: Readonly<Record<string, Words>> = {
  ...FROM_EITHER,
  HelloRequest: [ANY, 'hello request'],
  HelloVerifyRequest: ['DTLS1', 'hello verify request'],
  ServerHello: [ANY, 'server hello'],
  EncryptedExtensions: ['TLSv1.3', 'encrypted extensions'],
  Certificate: [ANY, 'certificate', 'server certificate'],
  CompressedCertificate: ['TLSv1.3', 'server compressed certificate'],
  CertificateStatus: [ANY, 'certificate status'],
  ServerKeyExchange: [ANY, 'key exchange', 'server key exchange'],
  CertificateRequest: [ANY, 'certificate request', 'server certificate request'],
  ServerHelloDone: [ANY, 'server done'],
  CertificateVerify: ['TLSv1.3', 'server certificate verify'],
  NewSessionTicket: [ANY, 'session ticket', 'server session ticket'],
  KeyUpdate: ['TLSv1.3', 'server key update'],
};

/** OpenSSL has no words for these, and says "unknown". */
const NAMELESS_ALERTS = ['inappropriate_fallback', 'missing_extension', 'certificate_required', undefined];

function alertLine({ direction, level, name, number }: AlertEvent): string {
  const words = NAMELESS_ALERTS.includes(name) ? 'unknown' : alertWords(number);
  return `SSL3 alert ${direction === 'sent' ? 'write' : 'read'}:${level}:${words}\n`;
}

/**
 * The lines of `-state`. OpenSSL names a state as it leaves it. So a message that was read shows only once it has been
 * accepted, and the state in which it waited for the peer shows twice.
 */
class StateLines {
  readonly #isServer: boolean;
  readonly #write: Write;
  #current: string | undefined;
  /** Whether `#current` is a message that was read and has not been shown. */
  #reading = false;
  /** A state that comes between our flight and the answer. */
  #interlude: string | undefined;
  #changeCipherSpec: MessageEvent | undefined;
  #offeredEarlyData = false;
  #established = false;

  constructor(isServer: boolean, write: Write) {
    this.#isServer = isServer;
    this.#write = write;
  }

  readonly listener: Listener = (event) => {
    if (this.#current === undefined) this.#enter(BEFORE);
    if (event.type === 'alert') this.#write(alertLine(event));
    else if (event.type === 'message') this.#inTurn(event);
    else if (event.type === 'state' && event.state === 'established') this.#finish();
    else if (event.type === 'state' && event.state === 'failed' && this.#current !== IDLE) this.#show('error in error');
    else if (
      event.type === 'extension' &&
      event.name === 'early_data' &&
      !this.#isServer &&
      event.direction === 'sent'
    ) {
      this.#offeredEarlyData = true;
      this.#interlude = EARLY_DATA;
    }
  };

  #show(state: string): void {
    this.#write(`${this.#isServer ? 'SSL_accept' : 'SSL_connect'}:${state}\n`);
  }

  #enter(state: string): void {
    this.#show(state);
    this.#current = state;
    this.#reading = false;
  }

  #accept(): void {
    if (this.#reading && this.#current) this.#enter(this.#current);
  }

  #finish(): void {
    this.#accept();
    this.#established = true;
    this.#current = IDLE;
  }

  /** A TLS 1.3 client also sends a ChangeCipherSpec before an alert, and then it is no step forward. */
  #inTurn(event: MessageEvent): void {
    const { name, direction, protocol } = event;
    if (this.#changeCipherSpec) this.#message(this.#changeCipherSpec);
    const waits = !this.#isServer && name === 'ChangeCipherSpec' && direction === 'sent' && protocol === 'TLSv1.3';
    this.#changeCipherSpec = waits ? event : undefined;
    if (!waits) this.#message(event);
  }

  #message(event: MessageEvent): void {
    const sent = event.direction === 'sent';
    const tls13 = event.protocol === 'TLSv1.3';
    const words = (sent === this.#isServer ? FROM_SERVER : FROM_CLIENT)[event.name];
    if (!words || (tls13 && !sent && event.contentType === CONTENT.change_cipher_spec)) return;
    const [family, written, read = written] = words;
    if (sent) this.#sent(event, `${family} write ${written}`, tls13);
    else this.#received(event, `${family} read ${read}`, tls13);
  }

  #sent({ name, bytes }: MessageEvent, state: string, tls13: boolean): void {
    this.#accept();
    if (this.#current === IDLE && name !== 'NewSessionTicket') this.#show(IDLE);
    this.#enter(state);
    if (!this.#isServer) {
      if (tls13 && this.#established && (name === 'Finished' || name === 'KeyUpdate')) this.#finish();
    } else if (name === 'HelloRequest' || (tls13 && this.#established)) this.#finish();
    else if (tls13 && name === 'Finished') this.#enter(EARLY_DATA);
    else if (name === 'ServerHello' && bytes.subarray(6, 38).equals(RETRY_RANDOM)) this.#interlude = EARLY_DATA;
  }

  #received({ name }: MessageEvent, state: string, tls13: boolean): void {
    if (this.#interlude) this.#enter(this.#interlude);
    this.#interlude = undefined;
    if (this.#current === IDLE) this.#show(IDLE);
    this.#show(this.#current ?? BEFORE);
    this.#current = state;
    this.#reading = true;
    if (!tls13) return;
    if (this.#established && ['NewSessionTicket', 'KeyUpdate', 'Finished'].includes(name)) this.#finish();
    else if (this.#offeredEarlyData && name === 'Finished') {
      this.#accept();
      this.#enter(END_PENDING);
    }
  }
}

export function stateLines(isServer: boolean, write: Write): Listener {
  return new StateLines(isServer, write).listener;
}
