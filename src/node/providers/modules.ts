// A user's provider as a JavaScript module.
import { checkedProvider } from '../../crypto/choice/checked.js';
import type { Provider } from '../../crypto/provider.js';
import { printable } from '../../wire/bytes.js';
import { messageOf, usageError } from '../../wire/error.js';
import { codeOf, fs } from '../read-file.js';

const paths = process.getBuiltinModule('node:path');

const EXTENSIONS = ['.mjs', '.js', '.cjs'];

function cannotLoad(name: string, reason: string, cause?: unknown): Error {
  return usageError('ERR_TLS_PROVIDER_NOT_LOADED', printable(`cannot load the provider ${name}: ${reason}`), cause);
}

function requireHere(): NodeJS.Require {
  return process.getBuiltinModule('node:module').createRequire(paths.resolve('index.js'));
}

/** A file in one of the folders, a path from the working folder, or an installed package. */
function locate(name: string, folders: readonly string[]): string {
  if (/\.(so|dll|dylib)$/.test(name)) {
    throw cannotLoad(name, "a provider is a JavaScript module, and OpenSSL's own modules do not fit");
  }
  const isPath = /^\.{1,2}[/\\]|\.[mc]?js$/.test(name) || paths.isAbsolute(name);
  const file = [...folders, ...(isPath ? ['.'] : [])]
    .flatMap((folder) => ['', ...EXTENSIONS].map((extension) => paths.resolve(folder, name + extension)))
    .find((path) => fs.existsSync(path) && fs.statSync(path).isFile());
  if (file) return file;
  try {
    return requireHere().resolve(name);
  } catch {
    const places = folders.length > 0 ? `in ${folders.join(' or ')}` : 'at that path';
    throw cannotLoad(name, `it is not built in (default, evp, pkcs11), nor a module ${places}, nor a package`);
  }
}

/** The module's default export is the provider, or a function that makes it from the parameters of its section. */
export function loadProviderModule(
  name: string,
  folders: readonly string[],
  parameters: Readonly<Record<string, string>>,
): Provider {
  const path = locate(name, folders);
  let made: unknown;
  try {
    const exports = requireHere()(path);
    const exported = exports?.default ?? exports;
    made = typeof exported === 'function' ? exported(parameters) : exported;
  } catch (error) {
    const isAsync = codeOf(error) === 'ERR_REQUIRE_ASYNC_MODULE';
    throw cannotLoad(name, isAsync ? 'its module uses await at the top level' : messageOf(error), error);
  }
  return checkedProvider(made, paths.parse(name).name);
}
