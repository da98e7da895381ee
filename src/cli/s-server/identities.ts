// Which certificates s_server shows, and to whom.
import type { Credential, Settings } from '../../config/settings.js';
import type { Primitives } from '../../crypto/primitives.js';
import { fs } from '../../node/read-file.js';
import { usageError } from '../../wire/error.js';
import { passwordFrom } from '../passphrase.js';
import { extendedIdentities, type Identity, mainIdentity } from '../talk/credentials.js';
import type { ServerFlags, ServerInvocation } from './flags.js';

export interface ServerIdentities {
  /** That of -cert, or server.pem. */
  readonly main: Identity | undefined;
  /** For any name, in order of preference. Of two with the same type of key, OpenSSL keeps the one that it loads last. */
  readonly general: readonly Identity[];
  /** For -servername. */
  readonly named: Identity | undefined;
}

/** OpenSSL's default for a certificate file. A flag that needs it makes its absence an error later on. */
function byDefault(path: string, ...needing: readonly unknown[]): string | undefined {
  return needing.some((value) => value !== undefined) || fs.existsSync(path) ? path : undefined;
}

function namedIdentity(
  { servername, cert2, key2, keyform }: ServerFlags,
  pass: Buffer | undefined,
): Identity | undefined {
  if (servername === undefined) {
    if (cert2 !== undefined) process.stderr.write('tlsmith: -cert2 is not used without -servername\n');
    return undefined;
  }
  const cert = cert2 ?? byDefault('server2.pem', key2);
  return cert === undefined ? undefined : { cert, key: key2, keyform, pass };
}

export function serverIdentities({ flags, given }: ServerInvocation): ServerIdentities {
  const pass = passwordFrom(flags.pass);
  const dpass = passwordFrom(flags.dpass, flags.pass);
  const extended = extendedIdentities(given, pass);
  if (flags.nocert) return { main: undefined, general: extended, named: undefined };
  const cert = flags.cert ?? byDefault('server.pem', flags.key, flags.cert_chain);
  const main = cert === undefined ? undefined : mainIdentity(flags, cert, pass);
  const { dcert, dkey: key, dkeyform: keyform, dcert_chain: chain } = flags;
  if (dcert === undefined && (key ?? chain) !== undefined) {
    throw usageError('ERR_MISSING_OPTION', '-dkey and -dcert_chain need -dcert');
  }
  const second = dcert === undefined ? [] : [{ cert: dcert, key, keyform, chain, pass: dpass }];
  return { main, general: [...extended, ...second, ...(main ? [main] : [])], named: namedIdentity(flags, pass) };
}

/** The files that hold secrets, which -WWW and -HTTP must not serve. */
export function secretFiles(flags: ServerFlags, { general, named }: ServerIdentities): string[] {
  const keys = [...general, ...(named ? [named] : [])].map(({ cert, key }) => key ?? cert);
  const passwords = [flags.pass, flags.dpass].map((source) => source?.match(/^file:(.*)$/s)?.[1]);
  return [...keys, ...passwords, flags.psk_session, flags.keylogfile].filter((path) => typeof path === 'string');
}

/** An RSA key takes long to make, so there is one only if the flags leave no use for an elliptic curve key. */
function keyTypeFor({ suites, schemes, versions }: Partial<Settings>): 'ec' | 'rsa' {
  const usable = suites?.filter((suite) => versions?.some((v) => suite.minVersion <= v && v <= suite.maxVersion));
  const hasSuite = usable?.some(({ authentication }) => authentication === 'ecdsa' || authentication === 'any') ?? true;
  return hasSuite && (schemes?.some(({ name }) => name === 'ecdsa_secp256r1_sha256') ?? true) ? 'ec' : 'rsa';
}

/** Makes a certificate for localhost, and says so. */
export async function throwaway(protocol: Partial<Settings>, crypto: Primitives): Promise<Credential> {
  const { throwawayCredential } = await import('../../x509/throwaway.js');
  const credential = throwawayCredential(crypto, keyTypeFor(protocol));
  const digest = crypto.hash('sha256', credential.chain[0].der).toString('hex').toUpperCase();
  process.stderr.write(
    'No -cert was given and there is no server.pem: using a throwaway self-signed certificate for localhost\n' +
      `SHA256 Fingerprint=${digest.replace(/..(?!$)/g, '$&:')}\n`,
  );
  return credential;
}
