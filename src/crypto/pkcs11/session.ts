import { CallFailure, type Cryptoki, failedWith, tokenError, type Ulong } from './cryptoki.js';
import type { Slot } from './slots.js';

const SERIAL_SESSION = 4;
const USER = 1;
const SESSION_CLOSED = 176;
const MAX_ATTRIBUTE_BYTES = 8192;
/** Room for the output of a 16,384-bit RSA key. */
const MAX_OUTPUT_BYTES = 2048;

export type Template = readonly (readonly [type: number, value: Buffer])[];

export interface Mechanism {
  readonly type: number;
  readonly parameters?: readonly number[];
}

/** A token that restarts gives out the same handles again, so a handle belongs only to its latest claim. */
interface Claim {
  readonly module: Cryptoki;
  readonly handle: Ulong;
}

function holds(claim: Claim): boolean {
  return claim.module.sessions.get(claim.handle) === claim;
}

function release(claim: Claim): void {
  if (!holds(claim)) return;
  claim.module.sessions.delete(claim.handle);
  try {
    claim.module.call('CloseSession', claim.handle);
  } catch {
    // The token has gone, and its sessions with it.
  }
}

const abandoned = new FinalizationRegistry(release);

/** A session with a token, which is closed when it is collected. It can run one operation at a time. */
export class Session {
  readonly module: Cryptoki;
  readonly slot: Slot;
  readonly #claim: Claim;
  readonly #handle: Ulong;

  constructor(module: Cryptoki, slot: Slot) {
    const handle = module.ulongs(0);
    module.call('OpenSession', slot.id, SERIAL_SESSION, null, null, handle);
    this.module = module;
    this.slot = slot;
    this.#handle = module.readUlong(handle);
    this.#claim = { module, handle: this.#handle };
    module.sessions.set(this.#handle, this.#claim);
    abandoned.register(this, this.#claim);
  }

  close(): void {
    release(this.#claim);
  }

  /** Without a PIN, the token asks on its own keypad. */
  logIn(pin: Buffer | undefined): void {
    try {
      this.module.call('Login', this.#handle, USER, pin ?? null, pin?.length ?? 0);
    } catch (error) {
      // A login belongs to the process, not to the session.
      if (failedWith(error, 'USER_ALREADY_LOGGED_IN')) return;
      if (!failedWith(error, 'PIN_INCORRECT', 'PIN_LEN_RANGE')) throw error;
      throw tokenError(`the PIN of the token "${this.slot.label}" is wrong`, error);
    }
  }

  /** At most two objects, which is enough to tell one from many. */
  find(template: Template): Ulong[] {
    const { module } = this;
    const [handles, count] = [module.ulongs(0, 0), module.ulongs(0)];
    module.call('FindObjectsInit', this.#handle, module.triples(...template), template.length);
    try {
      module.call('FindObjects', this.#handle, handles, 2, count);
    } finally {
      module.call('FindObjectsFinal', this.#handle);
    }
    const found = [module.readUlong(handles), module.readUlong(handles, module.ulongSize)];
    return found.slice(0, Number(module.readUlong(count)));
  }

  /** Undefined if the object lacks it, or will not show it. */
  attribute(object: Ulong, type: number): Buffer | undefined {
    const value = this.module.memory(MAX_ATTRIBUTE_BYTES);
    const attribute = this.module.triples([type, value]);
    try {
      this.module.call('GetAttributeValue', this.#handle, object, attribute, 1);
    } catch {
      return undefined;
    }
    return value.subarray(0, this.module.lengthIn(attribute));
  }

  async compute(operation: 'Sign' | 'Decrypt', key: Ulong, mechanism: Mechanism, data: Buffer): Promise<Buffer> {
    const { module } = this;
    if (!holds(this.#claim)) throw new CallFailure(operation, SESSION_CLOSED);
    const parameters = mechanism.parameters && module.ulongs(...mechanism.parameters);
    const [output, length] = [module.memory(MAX_OUTPUT_BYTES), module.ulongs(MAX_OUTPUT_BYTES)];
    await module.callLater(`${operation}Init`, this.#handle, module.triples([mechanism.type, parameters]), key);
    await module.callLater(operation, this.#handle, data, data.length, output, length);
    // Some modules read the parameters only in the second call, so they must not be collected before it.
    parameters?.fill(0);
    return output.subarray(0, Number(module.readUlong(length)));
  }
}
