import { createCredential } from '../../config/credential.js';
import type { Credential } from '../../config/settings.js';
import { isKeyUri } from '../../crypto/key-uri.js';
import { isKeyObject } from '../../crypto/node-objects.js';
import type { Primitives, PrivateKey } from '../../crypto/primitives.js';
import type { Provider } from '../../crypto/provider.js';
import { isPromise } from '../../wire/bytes.js';
import { usageError } from '../../wire/error.js';
import type { Certificate } from '../../x509/certificate.js';
import { type ReadOptions, readCertificates, readMaterial, readPrivateKey } from '../../x509/files/material.js';
import { keyMatches } from '../../x509/files/pairing.js';
import { combineTrust, MemoryTrustStore, type TrustStore } from '../../x509/trust.js';
import { completeChain } from '../../x509/verify.js';
import {
  checkBytes,
  checkFunction,
  checkMaterial,
  checkString,
  each,
  fields,
  integer,
  isGiven,
  optional,
  stated,
  wrongValue,
} from '../options/check.js';
import type { CredentialOptions, KeySource, RemoteKey } from '../options/context.js';
import { type ProviderOptions, primitivesFor } from '../providers/load.js';
import { tell } from '../socket/observe.js';

export const CREDENTIAL_OPTIONS = [
  'cert',
  'key',
  'pfx',
  'passphrase',
  'privateKeyEngine',
  'privateKeyIdentifier',
  'stapleOCSP',
  'ocspResponse',
  'sctList',
] as const satisfies readonly (keyof CredentialOptions)[];

export function reading(name: string, crypto: Primitives, passphrase?: unknown): ReadOptions {
  return { source: `the "${name}" option`, crypto, passphrase: optional(checkMaterial, passphrase, 'passphrase') };
}

function remoteKey(remote: RemoteKey): PrivateKey {
  const checked = (signature: unknown) => checkBytes(signature, 'the result of sign');
  return {
    sign(algorithm, data) {
      const signature = remote.sign({ ...algorithm }, Buffer.from(data));
      return isPromise(signature) ? signature.then(checked) : checked(signature);
    },
  };
}

function readKey(source: KeySource, name: string, crypto: Primitives, passphrase: string | undefined): PrivateKey {
  if (typeof source === 'function') return remoteKey({ sign: source });
  if (isKeyUri(source)) return crypto.openKey(source, () => passphrase);
  if (isKeyObject(source)) {
    if (source.type !== 'private') throw wrongValue(name, `is a ${source.type} key, not a private one`);
    return crypto.importPrivateKey(source.export({ type: 'pkcs8', format: 'der' }), 'pkcs8');
  }
  if (typeof source === 'object' && source !== null) {
    if ('sign' in source && typeof source.sign === 'function') return remoteKey(source);
    if ('pem' in source) return readKey(source.pem, name, crypto, source.passphrase ?? passphrase);
  }
  return readPrivateKey(checkMaterial(source, name), reading(name, crypto, passphrase));
}

function readKeys(options: CredentialOptions & ProviderOptions, crypto: Primitives): PrivateKey[] {
  const { key, passphrase, privateKeyEngine: engine, privateKeyIdentifier: identifier } = options;
  if (!isGiven(engine) && !isGiven(identifier)) {
    return each(key, 'key').map(([source, name]) => readKey(source, name, crypto, passphrase));
  }
  if (!isGiven(engine) || !isGiven(identifier) || key) {
    throw wrongValue('privateKeyIdentifier', 'goes with "privateKeyEngine", and in place of "key"');
  }
  // The provider is added for this key alone, under the context's own configuration and query.
  const name = checkString(engine, 'privateKeyEngine');
  const { providers = [] } = options;
  const isListed = (item: string | Provider) => typeof item !== 'string' && item.name === name;
  const provider = primitivesFor({ ...options, providers: [providers.find(isListed) ?? name] });
  return [provider.openKey(checkString(identifier, 'privateKeyIdentifier'), () => passphrase)];
}

function pairKeys(options: CredentialOptions, crypto: Primitives, ca: TrustStore | undefined): Credential[] {
  const chains = each(options.cert, 'cert').map(([cert, name]) =>
    readCertificates(checkMaterial(cert, name), reading(name, crypto, options.passphrase)),
  );
  const keys = readKeys(options, crypto);
  if (keys.length === 0 && chains.length > 0) {
    throw usageError('ERR_TLS_PRIVATE_KEY_MISSING', 'there is a "cert", but no "key" for it');
  }
  const issuers = combineTrust([new MemoryTrustStore(chains.flat()), ...(ca ? [ca] : [])]);
  return keys.map((key, index) => {
    const own = chains.find((chain) => chain.some((certificate) => keyMatches(key, certificate)));
    const chain = own ?? chains[index] ?? (key.spki ? chains[0] : undefined) ?? [];
    // As in node:tls, a certificate that comes alone takes its issuers from `ca`.
    return createCredential(chain.length === 1 ? completeChain(chain, issuers, crypto) : chain, key, crypto);
  });
}

/** The credentials of the "pfx" option. */
export function readBundles({ pfx, passphrase }: CredentialOptions, crypto: Primitives): Credential[] {
  return each(pfx, 'pfx').flatMap(([entry, name]) => {
    const bundle = typeof entry === 'object' && entry && 'buf' in entry ? entry : { buf: entry, passphrase };
    const how = reading(name, crypto, bundle.passphrase || passphrase);
    const { certificates, keys } = readMaterial(checkMaterial(bundle.buf, name), how, ['certificate', 'key'], ['key']);
    return keys.map((key) => createCredential(certificates, key, crypto));
  });
}

export function issuerOf({ chain }: Credential, trust: TrustStore, crypto: Primitives): Certificate | undefined {
  return completeChain([chain[0]], combineTrust([new MemoryTrustStore(chain.slice(1)), trust]), crypto)[1];
}

/** Its own failure is only a warning. */
export function checkListener(value: unknown, name: string): (error: unknown) => void {
  checkFunction(value, name);
  return (error) => tell(value, undefined, error);
}

function checkResponder(value: unknown, name: string): string {
  const url = checkString(value, name);
  if (!URL.canParse(url) || new URL(url).protocol !== 'http:') throw wrongValue(name, 'must be an http: address');
  return url;
}

const checkStapling = fields({ url: checkResponder, timeout: integer(1), onError: checkListener });

function fetchedStaple(credential: Credential, how: unknown, trust: TrustStore, crypto: Primitives) {
  const source = how === true ? {} : checkStapling(how, 'stapleOCSP');
  const [certificate] = credential.chain;
  const issuer = issuerOf(credential, trust, crypto);
  if (!issuer) throw wrongValue('stapleOCSP', `needs the issuer of ${certificate.subject} in "cert" or "ca"`);
  if (!source.url && certificate.ocspUrls.length === 0) {
    throw wrongValue('stapleOCSP', `needs a url, because ${certificate.subject} names no responder`);
  }
  let stapler: Credential['staple'];
  const load = async () => {
    const { createStapler } = await import('../revocation/stapler.js');
    stapler ??= createStapler({ certificate, issuer, crypto, ...source });
    return stapler();
  };
  return () => (stapler ?? load)();
}

/** Undefined when the options give no certificate. */
export function readCredentials(
  options: CredentialOptions,
  crypto: Primitives,
  bundles: readonly Credential[],
  ca: TrustStore | undefined,
): Credential[] | undefined {
  const credentials = [...pairKeys(options, crypto, ca), ...bundles];
  const response = optional(checkBytes, options.ocspResponse, 'ocspResponse');
  const sctList = optional(checkBytes, options.sctList, 'sctList');
  const { stapleOCSP } = options;
  if (response && stapleOCSP) throw wrongValue('ocspResponse', 'conflicts with "stapleOCSP"');
  if (credentials.length === 0) {
    if (response || sctList || stapleOCSP) throw wrongValue('cert', 'is needed for a staple or a list of SCTs');
    return undefined;
  }
  return credentials.map((credential, index) => ({
    ...credential,
    ...(index === 0 && stated({ sctList, staple: response && (() => response) })),
    ...(stapleOCSP && { staple: fetchedStaple(credential, stapleOCSP, ca ?? combineTrust([]), crypto) }),
  }));
}
