import type { Endpoint } from '../handshake/endpoint.js';
import type { Steps, Wait } from '../handshake/steps.js';
import { TlsError } from '../wire/error.js';
import { messageName } from '../wire/protocol.js';

type Outcome = { readonly value: unknown } | { readonly error: unknown };

/** A hook may fail because another connection did, whose alert or reset must not pass for one of this peer's. */
function asOwnFailure(error: unknown, phase: string): unknown {
  if (!(error instanceof TlsError) || !['io', 'closed', 'alert'].includes(error.category)) return error;
  const text = `the ${phase} failed: ${error.message}`;
  return new TlsError('internal', 'ERR_TLS_INTERNAL', text, { alert: 'internal_error', cause: error });
}

/** Runs one handshake, or one exchange after it, from each wait to the next. */
export class Driver {
  /** Undefined before the first step and after the last. */
  wait: Wait | undefined;
  done = false;
  readonly #end: Endpoint;
  readonly #steps: Steps<void>;
  readonly #wake: () => void;
  #outcome: Outcome | undefined = { value: undefined };

  /** `wake` is called when a promise has settled, and should lead to `proceed`. */
  constructor(end: Endpoint, steps: Steps<void>, wake: () => void) {
    this.#end = end;
    this.#steps = steps;
    this.#wake = wake;
  }

  get waitingFor(): string | undefined {
    return this.wait?.kind === 'message' ? messageName(this.wait.type) : this.wait?.phase;
  }

  /** Takes the first step, or the one after a promise. False if there is none to take yet. */
  proceed(): boolean {
    const outcome = this.#outcome;
    if (!outcome) return false;
    this.#outcome = undefined;
    if ('error' in outcome) throw outcome.error;
    this.resume(outcome.value);
    return true;
  }

  resume(value: unknown): void {
    const { done, value: wait } = this.#steps.next(value);
    this.done = done === true;
    this.wait = wait || undefined;
    if (this.wait?.kind === 'promise') this.#await(this.wait.promise, this.wait.phase);
  }

  #await(promise: PromiseLike<unknown>, phase: string): void {
    const began = this.#end.listener ? performance.now() : undefined;
    const settle = (outcome: Outcome): void => {
      this.#outcome = outcome;
      if (began !== undefined) this.#end.listener?.({ type: 'timing', phase, milliseconds: performance.now() - began });
      this.#wake();
    };
    Promise.resolve(promise).then(
      (value) => settle({ value }),
      (error: unknown) => settle({ error: asOwnFailure(error, phase) }),
    );
  }
}
