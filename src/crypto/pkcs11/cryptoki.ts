// The C interface of PKCS#11 2.40, as far as using a private key needs it.
import { printable } from '../../wire/bytes.js';
import { messageOf, TlsError } from '../../wire/error.js';
import { type Koffi, loadKoffi, type NativeType } from '../koffi.js';

const ULONG = 'unsigned long';
const POINTER = 'void *';

/** Each function's place in CK_FUNCTION_LIST, and its parameters: `n` for a number and `p` for a pointer. */
const FUNCTIONS = {
  Initialize: [0, 'p'],
  GetInfo: [2, 'p'],
  GetSlotList: [4, 'npp'],
  GetSlotInfo: [5, 'np'],
  GetTokenInfo: [6, 'np'],
  OpenSession: [12, 'nnppp'],
  CloseSession: [13, 'n'],
  Login: [18, 'nnpn'],
  GetAttributeValue: [24, 'nnpn'],
  FindObjectsInit: [26, 'npn'],
  FindObjects: [27, 'npnp'],
  FindObjectsFinal: [28, 'n'],
  DecryptInit: [33, 'npn'],
  Decrypt: [34, 'npnpp'],
  SignInit: [42, 'npn'],
  Sign: [43, 'npnpp'],
} as const;

const RESULTS: Readonly<Record<number, string>> = {
  3: 'SLOT_ID_INVALID',
  5: 'GENERAL_ERROR',
  6: 'FUNCTION_FAILED',
  7: 'ARGUMENTS_BAD',
  48: 'DEVICE_ERROR',
  50: 'DEVICE_REMOVED',
  64: 'ENCRYPTED_DATA_INVALID',
  65: 'ENCRYPTED_DATA_LEN_RANGE',
  96: 'KEY_HANDLE_INVALID',
  99: 'KEY_TYPE_INCONSISTENT',
  104: 'KEY_FUNCTION_NOT_PERMITTED',
  112: 'MECHANISM_INVALID',
  113: 'MECHANISM_PARAM_INVALID',
  130: 'OBJECT_HANDLE_INVALID',
  160: 'PIN_INCORRECT',
  162: 'PIN_LEN_RANGE',
  163: 'PIN_EXPIRED',
  164: 'PIN_LOCKED',
  176: 'SESSION_CLOSED',
  179: 'SESSION_HANDLE_INVALID',
  224: 'TOKEN_NOT_PRESENT',
  256: 'USER_ALREADY_LOGGED_IN',
  257: 'USER_NOT_LOGGED_IN',
  401: 'CRYPTOKI_ALREADY_INITIALIZED',
};

const OS_LOCKING_OK = 2;

export type Ulong = number | bigint;
export type FunctionName = keyof typeof FUNCTIONS;
type Argument = Ulong | Uint8Array | null;

interface NativeFunction {
  (...input: Argument[]): Ulong;
  async(...input: [...Argument[], (error: unknown, result: Ulong) => void]): void;
}

export function tokenError(message: string, cause?: unknown): TlsError {
  return new TlsError('internal', 'ERR_TLS_PKCS11', printable(message), cause === undefined ? {} : { cause });
}

/** A function returned something other than CKR_OK. */
export class CallFailure extends Error {
  /** Without its `CKR_`. */
  readonly result: string;

  constructor(name: FunctionName, code: Ulong) {
    const result = RESULTS[Number(code)] ?? `0x${code.toString(16)}`;
    super(`C_${name} returned CKR_${result}`);
    this.result = result;
  }
}

export function failedWith(error: unknown, ...results: string[]): boolean {
  return error instanceof CallFailure && results.includes(error.result);
}

/** A loaded module. It is never finalised, because other code in the process may be using it too. */
export class Cryptoki {
  readonly ulongSize: number;
  /** Who holds each session handle. */
  readonly sessions = new Map<Ulong, object>();
  readonly #koffi: Koffi;
  readonly #functions: Readonly<Record<FunctionName, NativeFunction>>;
  /** CK_ATTRIBUTE and CK_MECHANISM are both a number, a pointer and a length. */
  readonly #triple: NativeType;
  /** Memory that another piece points to lives as long as that piece. */
  readonly #pointees = new WeakMap<Buffer, readonly unknown[]>();
  /** Kept so that the module is not unloaded. */
  readonly library: object;

  constructor(path: string) {
    const koffi = loadKoffi();
    // Without `deep`, a module that uses the system's OpenSSL would be given the functions of Node's.
    const library = koffi.load(path, { deep: true });
    const isPacked = process.platform === 'win32';
    const pointerSize = koffi.sizeof(POINTER);
    const list = Buffer.allocUnsafeSlow(pointerSize).fill(0);
    const code = library.func<NativeFunction>(`${ULONG} C_GetFunctionList(void *)`)(list);
    const table = koffi.decode<bigint | null>(list, POINTER);
    if (Number(code) !== 0 || !table) throw new Error('it gave no list of functions');
    const functions = Object.entries(FUNCTIONS).map(([name, [index, parameters]]) => {
      // The list begins with a version of two bytes.
      const address = koffi.decode<bigint>(table, (isPacked ? 2 : pointerSize) + index * pointerSize, POINTER);
      const types = [...parameters].map((letter) => (letter === 'n' ? ULONG : POINTER));
      return [name, koffi.decode<NativeFunction>(address, koffi.proto(ULONG, types))];
    });
    this.library = library;
    this.ulongSize = koffi.sizeof(ULONG);
    this.#koffi = koffi;
    this.#functions = Object.fromEntries(functions);
    this.#triple = koffi[isPacked ? 'pack' : 'struct']({ type: ULONG, value: POINTER, length: ULONG });

    // CK_C_INITIALIZE_ARGS: four functions for locks, the flags and a reserved pointer.
    const options = this.memory(6 * pointerSize);
    koffi.encode(options, 4 * pointerSize, ULONG, OS_LOCKING_OK);
    try {
      this.call('Initialize', options);
    } catch (error) {
      if (!failedWith(error, 'CRYPTOKI_ALREADY_INITIALIZED')) throw error;
    }
  }

  call(name: FunctionName, ...input: Argument[]): void {
    const code = this.#functions[name](...input);
    if (Number(code) !== 0) throw new CallFailure(name, code);
  }

  /** On the thread pool, since a token may take long. */
  async callLater(name: FunctionName, ...input: Argument[]): Promise<void> {
    const code = await new Promise<Ulong>((resolve, reject) => {
      this.#functions[name].async(...input, (error, result) => (error ? reject(error) : resolve(result)));
    });
    // Used after the wait, so that the memory of the arguments outlives the call.
    input.length = 0;
    if (Number(code) !== 0) throw new CallFailure(name, code);
  }

  /** Zeroed, aligned and at a fixed address. */
  memory(length: number): Buffer {
    return Buffer.from(new ArrayBuffer(length));
  }

  ulongs(...values: Ulong[]): Buffer {
    const memory = this.memory(values.length * this.ulongSize);
    for (const [index, value] of values.entries()) this.#koffi.encode(memory, index * this.ulongSize, ULONG, value);
    return memory;
  }

  readUlong(memory: Buffer, offset = 0): Ulong {
    if (offset + this.ulongSize > memory.length) throw tokenError('the PKCS#11 module gave a number that is cut short');
    return this.#koffi.decode(memory, offset, ULONG);
  }

  /** An array of CK_ATTRIBUTE, or one CK_MECHANISM. */
  triples(...rows: (readonly [type: number, value: Buffer | undefined])[]): Buffer {
    const size = this.#koffi.sizeof(this.#triple);
    const memory = this.memory(rows.length * size);
    for (const [index, [type, bytes]] of rows.entries()) {
      const value = bytes?.length ? this.#koffi.address(bytes) : null;
      this.#koffi.encode(memory, index * size, this.#triple, { type, value, length: bytes?.length ?? 0 });
    }
    this.#pointees.set(memory, rows);
    return memory;
  }

  /** The length that the module wrote into an attribute. */
  lengthIn(attribute: Buffer): number {
    return Number(this.#koffi.decode<{ length: Ulong }>(attribute, this.#triple).length);
  }
}

const modules = new Map<string, Cryptoki>();

/** Loads the first of `paths` that is a PKCS#11 module. `advice` ends the error if none is. */
export function loadModule(paths: readonly string[], advice = ''): Cryptoki {
  let failure: unknown;
  for (const path of paths) {
    try {
      const module = modules.get(path) ?? new Cryptoki(path);
      modules.set(path, module);
      return module;
    } catch (error) {
      failure ??= error;
    }
  }
  throw tokenError(`cannot load the PKCS#11 module ${paths[0]}: ${messageOf(failure)}${advice}`, failure);
}
