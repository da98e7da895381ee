import type { Session } from '../../config/session.js';
import type { Connection } from '../../connection/connection.js';
import type { ClientHello } from '../../wire/client-hello.js';
import type { Direction, Listener, MessageEvent, StateEvent, TlsEvent } from '../../wire/events.js';
import { EXTENSIONS } from '../../wire/extensions.js';
import { TLS13 } from '../../wire/versions.js';
import type { NameFormat } from '../../x509/name-format.js';
import { upperHex } from '../../x509/text.js';
import { answerLines, outcomeLines, peerLines } from './client-report.js';
import { errorLine } from './error-line.js';
import { type Facts, verifyResult } from './facts.js';
import type { ReportFlags } from './flags.js';
import { helloIn } from './hello.js';
import type { JsonLines } from './json.js';
import type { Output } from './output.js';
import { sessionText } from './session.js';
import type { Statistics } from './statistics.js';
import { summaryLines } from './summary.js';
import { ifWellFormed, lines } from './text.js';
import { VerificationSteps, verificationLines } from './verification.js';

const DEFAULT_EXPORT_LENGTH = 20;
const FIRST_BYTES = 512;

/** What is needed of a TLS or DTLS socket. */
export interface Watched {
  readonly engine: Pick<Connection, 'details' | 'settings' | 'listener' | 'revealSecrets' | 'exportKeyingMaterial'>;
  set tap(tap: (direction: Direction, bytes: Buffer) => void);
  readonly wireBytesRead: number;
  readonly wireBytesWritten: number;
  on(event: 'sessionState', listener: (session: Session) => void): unknown;
}

/** What the views of one command share. A module is absent when no flag needs it. */
export interface Stage {
  readonly isServer: boolean;
  readonly flags: ReportFlags;
  readonly output: Output;
  readonly nameFormat: NameFormat;
  readonly statistics: Statistics;
  readonly tracer: ((socket: Watched, facts: Facts) => Listener) | undefined;
  readonly json: typeof import('./json.js') | undefined;
  readonly server: typeof import('./server-report.js') | undefined;
  readonly checks: typeof import('./checks.js') | undefined;
}

/** Follows one connection, and prints its reports when told to. */
export class View implements Facts {
  datagram = false;
  finished = false;
  closing = false;
  hello: ClientHello | undefined;
  pointFormats: readonly number[] = [];
  /** How the peer began, which tells what it speaks if that is not TLS. */
  firstBytes: Buffer | undefined;
  readonly #stage: Stage;
  readonly #socket: Watched;
  readonly #number: number;
  readonly #json: JsonLines | undefined;
  #steps = new VerificationSteps();
  #reports = 0;

  constructor(stage: Stage, socket: Watched, number: number) {
    this.#stage = stage;
    this.#socket = socket;
    this.#number = number;
    this.#json = stage.json && new stage.json.JsonLines(number);
    socket.tap = (direction, bytes) => this.tap(direction, bytes);
    const trace = stage.tracer?.(socket, this);
    const earlier = socket.engine.listener;
    socket.engine.listener = (event) => {
      earlier?.(event);
      this.#note(event);
      trace?.(event);
      this.#json?.event(event);
    };
    socket.on('sessionState', (session) => this.#ticket(session));
  }

  tap(direction: Direction, bytes: Buffer): void {
    if (direction === 'received') this.firstBytes ??= Buffer.from(bytes.subarray(0, FIRST_BYTES));
  }

  get isServer(): boolean {
    return this.#stage.isServer;
  }

  get nameFormat(): NameFormat {
    return this.#stage.nameFormat;
  }

  get details(): Facts['details'] {
    return this.#socket.engine.details;
  }

  get settings(): Facts['settings'] {
    return this.#socket.engine.settings;
  }

  /** The report after a handshake. A client lists the chain only for its first. */
  established(): void {
    const { flags, output, server } = this.#stage;
    const first = this.#reports++ === 0;
    if (flags.policy_print && !flags.verify_quiet) output.error(this.#stage.checks?.policyLines(this) ?? '');
    this.#json?.established(this);
    if (server) {
      if (flags.brief) output.error(this.#summary());
      if (output.verbose && !this.#json) output.info(server.serverReport(this));
      output.info(lines(flags.no_renegotiation && 'Renegotiation is DISABLED', this.#keyingMaterial()));
    } else {
      this.report(first && this.#number === 1);
      if (flags.brief) this.summarize();
    }
  }

  /** In place of `established`, for a connection that one of s_server's serving modes takes. */
  served(): void {
    this.#json?.established(this);
  }

  /** What `-brief` and `-rev` say of a connection. */
  summarize(): void {
    this.#stage.output.error(`CONNECTION ESTABLISHED\n${this.#summary()}`);
  }

  /** s_client's block between rules of dashes. */
  report(full = true): void {
    const { flags, output, checks } = this.#stage;
    if (!output.verbose) return;
    if (this.#json) {
      output.info(this.#keyingMaterial());
      return;
    }
    const { wireBytesRead, wireBytesWritten } = this.#socket;
    const judged = full && this.details.verdict !== undefined && !this.details.resumed;
    output.info(
      lines(
        full && answerLines(this),
        judged && flags.status && checks?.stapleLines(this),
        full && peerLines(this, flags.showcerts ?? false),
        judged && checks?.sctLines(this),
        full && `---\nSSL handshake has read ${wireBytesRead} bytes and written ${wireBytesWritten} bytes`,
        this.#verification(),
        outcomeLines(this, full),
        this.#keyingMaterial(),
        '---',
      ),
    );
  }

  /** The line in which scripts look for the reason. The explanation is the caller's to print. */
  failed(error: unknown): void {
    this.#json?.failed(error);
    this.#stage.output.error(errorLine(error));
  }

  /** Application data from the peer. False asks the caller to wait until standard output drains. */
  data(bytes: Buffer): boolean {
    return this.#json ? this.#json.data(bytes) : process.stdout.write(bytes);
  }

  #summary(): string {
    return (this.#stage.server?.serverSummary ?? summaryLines)(this, this.#verification());
  }

  #verification(): string {
    return verificationLines(this, this.#stage.checks?.daneLines(this));
  }

  #keyingMaterial(): string {
    const { keymatexport: label, keymatexportlen: length = DEFAULT_EXPORT_LENGTH } = this.#stage.flags;
    if (label === undefined) return '';
    const material = ifWellFormed(() => this.#socket.engine.exportKeyingMaterial(length, label));
    return lines(
      'Keying material exporter:',
      `    Label: '${label}'`,
      `    Length: ${length} bytes`,
      material ? `    Keying material: ${upperHex(material)}` : '    Error',
    );
  }

  #ticket(session: Session): void {
    const { output } = this.#stage;
    if (session.version !== TLS13 || this.isServer || this.closing || this.#json || !output.verbose) return;
    const text = sessionText({ ...session, verifyResult: verifyResult(this) });
    output.info(`---\nPost-Handshake New Session Ticket arrived:\n${text}---\n`);
  }

  #note(event: TlsEvent): void {
    if (event.type === 'message') this.#noteMessage(event);
    else if (event.type === 'verification') {
      const { flags, output } = this.#stage;
      output.error(this.#steps.text(event, this, Boolean(flags.verify_quiet || flags.brief)));
    } else if (event.type === 'extension') {
      const isFormats = event.direction === 'received' && event.id === EXTENSIONS.ec_point_formats.id;
      if (isFormats) this.pointFormats = [...event.data.subarray(1)];
    } else if (event.type === 'state') this.#noteState(event);
    else if (event.type === 'alert' && event.direction === 'sent') this.closing ||= event.name === 'close_notify';
  }

  #noteState({ state }: StateEvent): void {
    const { statistics, server, output } = this.#stage;
    if (state === 'handshaking') statistics[this.finished ? 'renegotiations' : 'accepts']++;
    else if (server && !this.finished && state !== 'closed') output.info(server.alpnLines(this));
    if (state !== 'established') return;
    this.finished = true;
    statistics.countFinished(this);
  }

  #noteMessage({ direction, name, protocol, bytes }: MessageEvent): void {
    this.datagram = protocol.startsWith('DTLS');
    if (direction === 'sent') return;
    if (name.endsWith('Certificate')) this.#steps = new VerificationSteps();
    if (name === 'ClientHello') this.hello = helloIn(bytes, this.datagram);
  }
}
