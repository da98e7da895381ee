import { withExtraRandomness } from '../crypto/extra-randomness.js';
import type { Primitives } from '../crypto/primitives.js';
import { writeFileAtomically } from '../node/atomic-file.js';
import { type ProviderOptions, primitivesFor } from '../node/providers/load.js';
import { fileError, fs, readBlocking, readUserFile } from '../node/read-file.js';
import { printable } from '../wire/bytes.js';
import { type FlagValues, group, repeated, text } from './flags/table.js';

/** A device such as /dev/urandom never ends. */
const BYTES_FROM_DEVICE = 256;
const BYTES_WRITTEN = 1024;

export const PROVIDER_CHOICE_FLAGS = group('Provider options', {
  provider: repeated(text('NAME', 'Prefer this provider: default, evp, pkcs11 or a JavaScript module (repeatable)')),
  'provider-path': text('FOLDER', 'Look for provider modules in this folder'),
  propquery: text('QUERY', 'Choose providers by their properties, such as fips=yes or ?provider=evp'),
  config: text('FILE', 'Read this file in the syntax of openssl.cnf, in place of the one in TLSMITH_CONF'),
  engine: repeated(text('NAME', 'Prefer this provider, as -provider does')),
});

export const PROVIDER_FLAGS = group(PROVIDER_CHOICE_FLAGS.title, {
  ...PROVIDER_CHOICE_FLAGS.flags,
  ssl_client_engine: text('NAME', 'Prefer this provider, which holds the key of the client certificate'),
  rand: repeated(text('FILES', "Mix these files, separated by colons, into the system's randomness")),
  writerand: text('FILE', `Write ${BYTES_WRITTEN} random bytes to this file`),
});

type Flags = FlagValues<typeof PROVIDER_FLAGS>;

export function providerOptionsFrom(flags: Flags): ProviderOptions {
  const providers = [flags.ssl_client_engine ?? [], flags.engine ?? [], flags.provider ?? []].flat();
  return {
    providers: providers.length > 0 ? providers : undefined,
    providerPath: flags['provider-path'],
    propertyQuery: flags.propquery,
    providerConfig: flags.config,
  };
}

function readRandomFile(path: string): Buffer {
  let descriptor: number | undefined;
  try {
    if (fs.statSync(path).isCharacterDevice()) {
      descriptor = fs.openSync(path, 'r');
      const bytes = Buffer.alloc(BYTES_FROM_DEVICE);
      return bytes.subarray(0, readBlocking(descriptor, bytes));
    }
  } catch (error) {
    throw fileError('read the random file', path, error);
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
  return readUserFile(path, 'random file');
}

/** Acts on all the flags of the group, so call it once. */
export function primitivesFromFlags(flags: Flags): Primitives {
  let crypto = primitivesFor(providerOptionsFrom(flags));
  for (const name of flags.engine ?? []) process.stderr.write(`Engine "${printable(name)}" set.\n`);
  if (flags.rand) {
    const files = flags.rand.flatMap((list) => list.split(process.getBuiltinModule('node:path').delimiter));
    crypto = withExtraRandomness(crypto, Buffer.concat(files.filter(Boolean).map(readRandomFile)));
  }
  if (flags.writerand !== undefined) writeFileAtomically(flags.writerand, crypto.random(BYTES_WRITTEN));
  return crypto;
}
