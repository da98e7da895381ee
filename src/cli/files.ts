// What the commands load from the files that their flags name. Every failure is one line with the file and the cause.
import type { Credential } from '../config/settings.js';
import { isKeyUri } from '../crypto/key-uri.js';
import type { DhParameters, Primitives, PrivateKey } from '../crypto/primitives.js';
import { defaultPrimitives } from '../crypto/providers.js';
import { fs, readUserFile } from '../node/read-file.js';
import { defaultTrust, trustFromFile, trustFromFolder, trustFromUri } from '../node/trust.js';
import { printable } from '../wire/bytes.js';
import { TlsError } from '../wire/error.js';
import type { Certificate } from '../x509/certificate.js';
import type { Crl } from '../x509/crl.js';
import type { Kind } from '../x509/files/items.js';
import {
  type ReadOptions,
  readAll,
  readCertificates,
  readCrls,
  readDhParameters,
  type Some,
} from '../x509/files/material.js';
import { chainOfKey } from '../x509/files/pairing.js';
import type { Passphrase } from '../x509/files/password.js';
import { plainText } from '../x509/files/text.js';
import { combineTrust, type TrustStore } from '../x509/trust.js';
import { askFor } from './passphrase.js';

function optionsFor(path: string, crypto = defaultPrimitives(), passphrase: Passphrase = askFor(path)): ReadOptions {
  return { source: printable(path), crypto, passphrase };
}

/** In the order of the file. */
export function loadCertificates(path: string, what = 'certificate file'): Some<Certificate> {
  return readCertificates(readUserFile(path, what), optionsFor(path));
}

export function loadCrls(path: string): Some<Crl> {
  return readCrls(readUserFile(path, 'CRL file'), optionsFor(path));
}

export function loadDhParameters(path: string): DhParameters {
  return readDhParameters(readUserFile(path, 'DH parameter file'), optionsFor(path));
}

/** The parameters that a server's certificate file may hold as well. A pipe cannot be read a second time. */
export function dhParametersIn(path: string): DhParameters | undefined {
  if (!fs.statSync(path, { throwIfNoEntry: false })?.isFile()) return undefined;
  const content = readUserFile(path, 'certificate file');
  return plainText(content).includes('DH PARAMETERS') ? readDhParameters(content, optionsFor(path)) : undefined;
}

export interface CredentialFiles {
  readonly cert: string;
  /** A path, a `pkcs11:` URI, or a key that lives elsewhere. By default the key is in `cert`. */
  readonly key?: string | PrivateKey | undefined;
  /** With `ENGINE`, `key` is the name of a key that a provider holds. */
  readonly keyform?: string | undefined;
  /** Sent as it stands, in place of the other certificates in `cert`. */
  readonly chain?: string | undefined;
  /** The password. Without it the user is asked, if one is needed. */
  readonly pass?: Buffer | undefined;
}

/** Such a name may hold a PIN, so it is never shown. */
function namesHeldKey(key: string, keyform: string | undefined): boolean {
  return isKeyUri(key) || keyform === 'ENGINE';
}

function mismatch(
  { cert, key = cert, keyform }: CredentialFiles,
  [first, ...others]: readonly Certificate[],
): TlsError {
  const whose = typeof key === 'string' && !namesHeldKey(key, keyform) ? `the key in ${printable(key)}` : 'the key';
  const which = others.length > 0 ? 'any certificate' : `the certificate (${first?.subject})`;
  const message = `${whose} does not match ${which} in ${printable(cert)}`;
  return new TlsError('certificate', 'ERR_OSSL_X509_KEY_VALUES_MISMATCH', message);
}

function openInToken(uri: string, crypto: Primitives, pin: Passphrase = askFor('the token')): PrivateKey {
  return crypto.openKey(uri, typeof pin === 'function' ? pin : () => pin);
}

/** A certificate with its key and its chain, which may all be in one file and in any order. */
export function loadCredential(files: CredentialFiles, crypto: Primitives): Credential {
  const { cert, key = cert } = files;
  const read = (path: string, what: string, kinds: readonly Kind[]) =>
    readAll(readUserFile(path, what), optionsFor(path, crypto, files.pass), kinds);

  const { certificates, keys } = read(
    cert,
    'certificate file',
    key === cert ? ['certificate', 'key'] : ['certificate'],
  );
  if (typeof key !== 'string') keys.push(key);
  else if (key !== cert && namesHeldKey(key, files.keyform)) keys.push(openInToken(key, crypto, files.pass));
  else if (key !== cert) keys.push(...read(key, 'key file', ['key']).keys);
  for (const candidate of keys) {
    const chain = chainOfKey(candidate, certificates);
    if (!chain) continue;
    if (files.chain === undefined) return { chain, key: candidate };
    return { chain: [chain[0], ...read(files.chain, 'chain file', ['certificate']).certificates], key: candidate };
  }
  throw mismatch(files, certificates);
}

export interface TrustNames {
  readonly CAfile?: string | undefined;
  readonly CApath?: string | undefined;
  readonly CAstore?: string | undefined;
}

export interface TrustFlags extends TrustNames {
  readonly 'no-CAfile'?: boolean | undefined;
  readonly 'no-CApath'?: boolean | undefined;
  readonly 'no-CAstore'?: boolean | undefined;
}

/** Undefined if nothing is named. */
export function namedTrust({ CAfile, CApath, CAstore }: TrustNames): TrustStore | undefined {
  const stores = [
    CAfile === undefined ? [] : trustFromFile(CAfile),
    CApath === undefined ? [] : trustFromFolder(CApath),
    CAstore === undefined ? [] : trustFromUri(CAstore),
  ].flat();
  return stores.length > 0 ? combineTrust(stores) : undefined;
}

/**
 * For OpenSSL's s_client and s_server, what is named stands `instead` of the whole system store. For its verify, it
 * stands `beside` the parts that are neither named nor turned off.
 */
export function trustFromFlags(flags: TrustFlags, standing: 'instead' | 'beside' = 'instead'): TrustStore {
  const named = namedTrust(flags);
  if (named && standing === 'instead') return named;
  const keeps = (part: keyof TrustNames) => flags[part] === undefined && !flags[`no-${part}`];
  // OpenSSL's default store is its default folder under another name.
  const defaults = defaultTrust({ files: keeps('CAfile'), folders: keeps('CApath') || keeps('CAstore') });
  return named ? combineTrust([named, defaults]) : defaults;
}
