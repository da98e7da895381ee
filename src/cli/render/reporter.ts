import { DEFAULT_NAME_FORMAT, type NameFormat } from '../../x509/name-format.js';
import { errorLine } from './error-line.js';
import type { ReportFlags } from './flags.js';
import { outputFor } from './output.js';
import { Statistics } from './statistics.js';
import { lines } from './text.js';
import { type Stage, View, type Watched } from './view.js';

export interface ReporterOptions {
  readonly isServer: boolean;
  readonly flags: ReportFlags;
  readonly nameFormat?: NameFormat;
}

/** All that s_client or s_server prints about its connections. */
export class Reporter {
  readonly #stage: Stage;
  #connections = 0;

  constructor(stage: Stage) {
    this.#stage = stage;
  }

  /** A line that `-quiet` leaves out. */
  say(line: string): void {
    this.#stage.output.info(lines(line));
  }

  /** Call it before the socket's handshake starts. */
  watch(socket: Watched): View {
    return new View(this.#stage, socket, ++this.#connections);
  }

  /** For a failure that came before there was a socket to watch. */
  failed(error: unknown): void {
    const { json, output } = this.#stage;
    if (json) new json.JsonLines(++this.#connections).failed(error);
    output.error(errorLine(error));
  }

  get counts(): Statistics {
    return this.#stage.statistics;
  }

  statistics(): void {
    this.say(String(this.counts));
  }
}

const TRACING = [
  'state',
  'msg',
  'trace',
  'msgfile',
  'debug',
  'tlsextdebug',
  'security_debug',
  'security_debug_verbose',
  'keylogfile',
] as const;

/** Loads only the renderers that the flags call for, and opens their files. */
export async function createReporter({ isServer, flags, nameFormat }: ReporterOptions): Promise<Reporter> {
  const output = outputFor(flags);
  const traced = TRACING.some((name) => flags[name] !== undefined);
  const checked = flags.status || flags.ct || flags.dane_tlsa_domain !== undefined || flags.policy_print;
  return new Reporter({
    isServer,
    flags,
    output,
    nameFormat: nameFormat ?? DEFAULT_NAME_FORMAT,
    statistics: new Statistics(),
    tracer: traced ? (await import('./trace/tracer.js')).createTracer(flags, output) : undefined,
    json: flags.json ? await import('./json.js') : undefined,
    server: isServer ? await import('./server-report.js') : undefined,
    checks: checked ? await import('./checks.js') : undefined,
  });
}
