import { isKeyUri } from '../key-uri.js';
import type { PinSource } from '../primitives.js';
import type { Provider } from '../provider.js';
import { type Cryptoki, loadModule, tokenError } from './cryptoki.js';
import { findPrivateKey } from './objects.js';
import { Session } from './session.js';
import { findSlot, type Slot } from './slots.js';
import { type OpenKey, tokenKey } from './token-key.js';
import { type KeyUri, parseKeyUri } from './uri.js';

/** What a URI leaves unsaid. */
export interface Pkcs11Options {
  readonly module: string | undefined;
  /** The PIN, or `file:` and the name of a file that holds it. */
  readonly pin: string | undefined;
  readFile(path: string): Buffer;
}

const SUFFIX = { darwin: '.dylib', win32: '.dll' }[process.platform as string] ?? '.so';

/** Where the dynamic linker looks, and the folders in which systems keep PKCS#11 modules. */
function pathsOf(name: string): string[] {
  const folders = ['/usr/lib64/pkcs11/', '/usr/lib/pkcs11/', '/usr/lib/softhsm/', '/usr/local/lib/pkcs11/'];
  return ['', ...folders].flatMap((folder) => [folder + name + SUFFIX, `${folder}lib${name}${SUFFIX}`]);
}

function moduleOf(uri: KeyUri, options: Pkcs11Options): Cryptoki {
  const name = uri.get('module-name')?.toString();
  const { PKCS11_PROVIDER_MODULE, PKCS11_MODULE_PATH } = process.env;
  const usual = options.module || PKCS11_PROVIDER_MODULE || PKCS11_MODULE_PATH;
  const path = uri.get('module-path')?.toString() ?? (name ? undefined : usual);
  if (path) return loadModule([path]);
  if (name) return loadModule(pathsOf(name));
  return loadModule(pathsOf('p11-kit-proxy'), '; add ?module-path= to the URI, or set PKCS11_PROVIDER_MODULE');
}

function pinInFile(source: string, options: Pkcs11Options): Buffer {
  const [line = ''] = options
    .readFile(source.replace(/^file:(\/\/(?=\/))?/, ''))
    .toString()
    .replace(/^\ufeff/, '')
    .split(/\r?\n/);
  return Buffer.from(line);
}

function pinOf(uri: KeyUri, options: Pkcs11Options, slot: Slot, ask: PinSource | undefined): Buffer | undefined {
  const source = uri.get('pin-source')?.toString();
  if (source !== undefined) return pinInFile(source, options);
  if (uri.has('pin-value')) return uri.get('pin-value');
  if (options.pin) return options.pin.startsWith('file:') ? pinInFile(options.pin, options) : Buffer.from(options.pin);
  if (slot.hasPinPad) return undefined;
  const typed = ask?.();
  if (typed?.length) return Buffer.from(typed);
  throw tokenError(`the token "${slot.label}" needs a PIN: give pin-source or pin-value in the URI, or a passphrase`);
}

/** Returns a function that logs in and finds the key, as often as it is needed. */
function opener(uri: KeyUri, options: Pkcs11Options, ask: PinSource | undefined): () => OpenKey {
  const module = moduleOf(uri, options);
  let pin: Buffer | undefined;
  let refusal: unknown;
  const logIn = (session: Session) => {
    // Trying a refused PIN again with each handshake would lock the token.
    if (refusal) throw refusal;
    pin ??= pinOf(uri, options, session.slot, ask);
    try {
      session.logIn(pin);
    } catch (error) {
      refusal = error;
      throw error;
    }
  };
  return () => {
    const session = new Session(module, findSlot(module, uri));
    try {
      if (session.slot.needsLogin) logIn(session);
      return { session, key: findPrivateKey(session, uri) };
    } catch (error) {
      session.close();
      throw error;
    }
  };
}

/** Private keys that stay in a token. Nothing native is loaded until one is opened. */
export function pkcs11Provider(options: Pkcs11Options): Provider {
  return {
    name: 'pkcs11',
    openKey: (uri, ask) => (isKeyUri(uri) ? tokenKey(opener(parseKeyUri(uri), options, ask)) : undefined),
  };
}
