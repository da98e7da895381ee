import { defaultPrimitives } from '../crypto/providers.js';
import { printable } from '../wire/bytes.js';
import { TlsError, usageError } from '../wire/error.js';
import { readTrust } from '../x509/files/trust-index.js';
import type { Name } from '../x509/name.js';
import { combineTrust, type TrustStore } from '../x509/trust.js';
import { fileError, fs, readUserFile } from './read-file.js';

const MAX_FOLDER_FILES = 20_000;
/** `openssl rehash` names certificates HASH.0, HASH.1 and so on, and CRLs HASH.r0. */
const HASHED_NAME = /^[\da-f]{8}\.r?\d+$/;

/** The first that exists is the system's. */
const SYSTEM_BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt', // Debian, Ubuntu, Alpine, Arch, NixOS
  '/etc/pki/ca-trust/extracted/pem/tls-ca-bundle.pem', // Fedora, RHEL
  '/etc/pki/tls/certs/ca-bundle.crt', // older RHEL, Amazon Linux
  '/etc/ssl/ca-bundle.pem', // SUSE
  '/etc/ssl/cert.pem', // macOS, OpenBSD, FreeBSD
  '/usr/local/share/certs/ca-root-nss.crt', // FreeBSD's port
  '/etc/openssl/certs/ca-certificates.crt', // NetBSD
];
const SYSTEM_FOLDERS = ['/etc/ssl/certs', '/etc/pki/tls/certs', '/etc/openssl/certs'];
const IS_WINDOWS = process.platform === 'win32';

const NO_TRUST = combineTrust([]);

/** Opens a store when it is first asked. One that cannot be read trusts nothing, and says so if a `variable` named it. */
function optional(open: () => TrustStore, variable?: string): TrustStore {
  let store: TrustStore | undefined;
  const opened = () => {
    try {
      store ??= open();
    } catch (error) {
      if (!(error instanceof TlsError)) throw error;
      if (variable) process.emitWarning(`ignoring ${variable}: ${error.message}`, { code: error.code });
      store = NO_TRUST;
    }
    return store;
  };
  return { find: (subject) => opened().find(subject), findCrls: (issuer) => opened().findCrls(issuer) };
}

/** The certificates and CRLs of a file in any format. */
export function trustFromFile(path: string): TrustStore {
  return readTrust(readUserFile(path, 'CA file'), { source: printable(path), crypto: defaultPrimitives() });
}

function listFolder(folder: string): string[] {
  try {
    const names = fs.readdirSync(folder);
    if (names.length > MAX_FOLDER_FILES) throw new Error(`it has more than ${MAX_FOLDER_FILES} files`);
    return names;
  } catch (error) {
    throw fileError('read the CA folder', folder, error);
  }
}

/** A folder may hold anything, and opening a pipe in it would wait for ever. */
function memberOf(folder: string, name: string): TrustStore {
  const path = `${folder}/${name}`;
  return optional(() => (fs.existsSync(path) && fs.statSync(path).isFile() ? trustFromFile(path) : NO_TRUST));
}

/** Reads only the files that are named for the hash of the name that is asked for. */
function hashedFolder(folder: string): TrustStore {
  const members = new Map<string, TrustStore>();
  const answers = new WeakMap<Name, { certificates?: TrustStore; crls?: TrustStore }>();
  const series = (name: Name, kind: 'certificates' | 'crls'): TrustStore => {
    const known = answers.get(name)?.[kind];
    if (known) return known;
    const stem = `${name.hash(defaultPrimitives())}.${kind === 'crls' ? 'r' : ''}`;
    const stores: TrustStore[] = [];
    for (let file = `${stem}0`; fs.existsSync(`${folder}/${file}`); file = stem + stores.length) {
      const member = members.get(file) ?? memberOf(folder, file);
      members.set(file, member);
      stores.push(member);
    }
    const store = combineTrust(stores);
    answers.set(name, { ...answers.get(name), [kind]: store });
    return store;
  };
  return {
    find: (subject) => series(subject, 'certificates').find(subject),
    findCrls: (issuer) => series(issuer, 'crls').findCrls(issuer),
  };
}

/** A folder that has been through `openssl rehash` is read by its hashes alone; of any other, every file is read. */
function openFolder(folder: string): TrustStore {
  const names = listFolder(folder);
  if (names.some((name) => HASHED_NAME.test(name))) return hashedFolder(folder);
  return combineTrust(names.filter((name) => !name.startsWith('.')).map((name) => memberOf(folder, name)));
}

const splitFolders = (list: string) => list.split(IS_WINDOWS ? ';' : ':').filter(Boolean);

/** `path` may list several folders, as PATH does. */
export function trustFromFolder(path: string): TrustStore {
  return combineTrust((fs.existsSync(path) ? [path] : splitFolders(path)).map(openFolder));
}

function pathOfUri(uri: string): string {
  if (!/^[a-z][a-z\d+.-]+:/i.test(uri) || fs.existsSync(uri)) return uri;
  try {
    // OpenSSL's users write `file:` before relative paths too.
    return /^file:[^/]/i.test(uri) ? uri.slice(5) : process.getBuiltinModule('node:url').fileURLToPath(uri);
  } catch {
    throw usageError('ERR_INVALID_URL', `the CA store ${printable(uri)} is neither a path nor a local file: URI`);
  }
}

/** A file or a folder, by its path or its `file:` URI. */
export function trustFromUri(uri: string): TrustStore {
  const path = pathOfUri(uri);
  return fs.existsSync(path) && fs.statSync(path).isDirectory() ? openFolder(path) : trustFromFile(path);
}

/** In PEM. */
export function bundledRoots(): readonly string[] {
  return process.getBuiltinModule('node:tls').rootCertificates;
}

/** For systems that keep their roots in no file. */
function nodeRoots(): TrustStore {
  const roots = bundledRoots().join('\n');
  return readTrust(roots, { source: "Node's root certificates", crypto: defaultPrimitives() });
}

/** On Windows these paths would name folders that any user can make. */
const firstOnSystem = (paths: string[]) => (IS_WINDOWS ? undefined : paths.find((path) => fs.existsSync(path)));

export const systemBundle = (): string | undefined => process.env.SSL_CERT_FILE || firstOnSystem(SYSTEM_BUNDLES);

/** The system's bundle or SSL_CERT_FILE, and NODE_EXTRA_CA_CERTS. */
function defaultFiles(): TrustStore[] {
  const { SSL_CERT_FILE, NODE_EXTRA_CA_CERTS } = process.env;
  const bundle = systemBundle();
  const stores = [optional(bundle ? () => trustFromFile(bundle) : nodeRoots, SSL_CERT_FILE && 'SSL_CERT_FILE')];
  if (NODE_EXTRA_CA_CERTS && NODE_EXTRA_CA_CERTS !== bundle) {
    stores.push(optional(() => trustFromFile(NODE_EXTRA_CA_CERTS), 'NODE_EXTRA_CA_CERTS'));
  }
  return stores;
}

/** The system's folder repeats its bundle, so it is asked only for names that are not `known`. */
function systemFolder(folder: string, known: TrustStore): TrustStore {
  // Servers' own certificates are kept there too, so only what is hashed counts.
  const { find, findCrls } = hashedFolder(folder);
  return { find: (subject) => (known.find(subject).length > 0 ? [] : find(subject)), findCrls };
}

/** The system's folder, or those of SSL_CERT_DIR. */
function defaultFolders(files: TrustStore): TrustStore[] {
  const { SSL_CERT_DIR } = process.env;
  const folders = SSL_CERT_DIR ? splitFolders(SSL_CERT_DIR) : [firstOnSystem(SYSTEM_FOLDERS) ?? []].flat();
  return folders.map((folder) =>
    SYSTEM_FOLDERS.includes(folder) ? systemFolder(folder, files) : optional(() => openFolder(folder), 'SSL_CERT_DIR'),
  );
}

/** The parts of the system's store that are wanted. */
export function defaultTrust(wanted: { readonly files: boolean; readonly folders: boolean }): TrustStore {
  const files = wanted.files ? combineTrust(defaultFiles()) : NO_TRUST;
  return wanted.folders ? combineTrust([files, ...defaultFolders(files)]) : files;
}

let system: { environment: string; store: TrustStore } | undefined;

/** The system's roots, as SSL_CERT_FILE, SSL_CERT_DIR and NODE_EXTRA_CA_CERTS amend them. Read on first look-up. */
export function systemTrust(): TrustStore {
  const { SSL_CERT_FILE, SSL_CERT_DIR, NODE_EXTRA_CA_CERTS } = process.env;
  const environment = [SSL_CERT_FILE, SSL_CERT_DIR, NODE_EXTRA_CA_CERTS].join('\0');
  if (system?.environment !== environment) {
    system = { environment, store: defaultTrust({ files: true, folders: true }) };
  }
  return system.store;
}
