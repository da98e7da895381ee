import { TlsError, usageError } from '../wire/error.js';

export const DEFAULT_TIMEOUT = 30_000;
/** setTimeout fires at once beyond this. */
const LONGEST_TIMER = 2 ** 31 - 1;

const PHASES = {
  dns: 'while looking up the name',
  connect: 'while connecting',
  proxy: 'while talking to the proxy',
  starttls: 'during STARTTLS',
  handshake: 'during the TLS handshake',
} as const;

export type Phase = keyof typeof PHASES;

/** Milliseconds spent in each phase that was begun. */
export type Timings = Partial<Record<Phase, number>>;

/** One time limit for all the phases of reaching a peer. It holds a timer only while a phase runs. */
export class Deadline {
  readonly timings: Timings = {};
  /** The phase begun last, and so the one that failed if any did. */
  phase: Phase = 'connect';
  readonly #limit: number;
  readonly #signal: AbortSignal | undefined;
  readonly #start = performance.now();

  /** `milliseconds` of 0 means no limit. Aborting `signal` ends the running phase with its reason. */
  constructor(milliseconds = DEFAULT_TIMEOUT, signal?: AbortSignal) {
    if (typeof milliseconds !== 'number' || !(milliseconds >= 0)) {
      throw usageError('ERR_OUT_OF_RANGE', 'a time limit must be a number that is 0 or more');
    }
    this.#limit = milliseconds || Number.POSITIVE_INFINITY;
    this.#signal = signal;
  }

  get remaining(): number {
    return Math.max(0, this.#limit - (performance.now() - this.#start));
  }

  /** Times `work`, and rejects in its place when time runs out. Stopping the work is then up to the caller. */
  during<T>(phase: Phase, work: Promise<T>, waitingFor?: () => string | undefined): Promise<T> {
    const { remaining } = this;
    const signal = this.#signal;
    const begun = performance.now();
    this.phase = phase;
    return new Promise((resolve, reject) => {
      let timer: NodeJS.Timeout | undefined;
      let isOver = false;
      const end = <Outcome>(settle: (outcome: Outcome) => void, outcome: Outcome): void => {
        if (isOver) return;
        isOver = true;
        clearTimeout(timer);
        signal?.removeEventListener('abort', abort);
        this.timings[phase] = (this.timings[phase] ?? 0) + performance.now() - begun;
        settle(outcome);
      };
      const abort = () => end(reject, signal?.reason);
      if (remaining <= LONGEST_TIMER)
        timer = setTimeout(() => end(reject, this.#timeout(phase, waitingFor?.())), remaining);
      signal?.addEventListener('abort', abort);
      work.then(
        (value) => end(resolve, value),
        (error) => end(reject, error),
      );
      if (signal?.aborted) abort();
    });
  }

  #timeout(phase: Phase, awaited: string | undefined): TlsError {
    const code = phase === 'handshake' ? 'ERR_TLS_HANDSHAKE_TIMEOUT' : 'ETIMEDOUT';
    const message = `timed out after ${this.#limit / 1000} s ${PHASES[phase]}`;
    return new TlsError('io', code, awaited ? `${message}, waiting for ${awaited}` : message);
  }
}

export function isTimeout(error: { readonly code?: string }): boolean {
  return error.code === 'ETIMEDOUT' || error.code === 'ERR_TLS_HANDSHAKE_TIMEOUT';
}
