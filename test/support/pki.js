// Certificates for tests, made with Node alone: `issue()` for a special one, `pki` for the usual ones.
import {
  constants,
  createHash,
  createPrivateKey,
  createPublicKey,
  generateKeyPairSync,
  randomBytes,
  sign,
} from 'node:crypto';
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { isIPv4 } from 'node:net';
import { join } from 'node:path';
import { bits, explicit, integer, NULL, octets, oid, pem, sequence, set, TRUE, time, tlv, utf8 } from './der.js';
import makeRunFolder from './run-folder.js';

export const DAY = 86_400_000;
export const LOCAL_NAMES = ['DNS:localhost', 'DNS:*.example.test', 'IP:127.0.0.1', 'IP:::1'];

const KEY_KINDS = {
  p256: ['ec', { namedCurve: 'P-256' }],
  p384: ['ec', { namedCurve: 'P-384' }],
  p521: ['ec', { namedCurve: 'P-521' }],
  ed25519: ['ed25519'],
  ed448: ['ed448'],
  rsa: ['rsa', { modulusLength: 2048 }],
  rsa1024: ['rsa', { modulusLength: 1024 }],
  rsa3072: ['rsa', { modulusLength: 3072 }],
  pss: ['rsa-pss', { modulusLength: 2048 }],
  pss256: ['rsa-pss', { modulusLength: 2048, hashAlgorithm: 'sha256', mgf1HashAlgorithm: 'sha256', saltLength: 32 }],
  dsa: ['dsa', { modulusLength: 2048, divisorLength: 256 }],
  dsa1024: ['dsa', { modulusLength: 1024, divisorLength: 160 }],
};
const ATTRIBUTES = { CN: '2.5.4.3', C: '2.5.4.6', L: '2.5.4.7', ST: '2.5.4.8', O: '2.5.4.10', OU: '2.5.4.11' };
const KEY_USAGES =
  'digitalSignature nonRepudiation keyEncipherment dataEncipherment keyAgreement keyCertSign cRLSign'.split(' ');
const PURPOSES = { serverAuth: 1, clientAuth: 2, codeSigning: 3, emailProtection: 4, timeStamping: 8, OCSPSigning: 9 };
const NAME_TAGS = { email: 0x81, DNS: 0x82, URI: 0x86 };
const PKCS1 = '1.2.840.113549.1.1';
const NIST = '2.16.840.1.101.3.4';
const HASHES = {
  md5: { rsa: `${PKCS1}.4` },
  sha1: { rsa: `${PKCS1}.5`, ec: '1.2.840.10045.4.1', dsa: '1.2.840.10040.4.3' },
  sha224: { id: `${NIST}.2.4`, rsa: `${PKCS1}.14`, ec: '1.2.840.10045.4.3.1', dsa: `${NIST}.3.1` },
  sha256: { id: `${NIST}.2.1`, rsa: `${PKCS1}.11`, ec: '1.2.840.10045.4.3.2', dsa: `${NIST}.3.2` },
  sha384: { id: `${NIST}.2.2`, rsa: `${PKCS1}.12`, ec: '1.2.840.10045.4.3.3' },
  sha512: { id: `${NIST}.2.3`, rsa: `${PKCS1}.13`, ec: '1.2.840.10045.4.3.4' },
};
const EDWARDS = { ed25519: '1.3.101.112', ed448: '1.3.101.113' };

function runPath(name) {
  if (!process.env.TLSMITH_TEST_FOLDER) process.once('exit', makeRunFolder());
  return join(process.env.TLSMITH_TEST_FOLDER, name);
}

/** Writes a new file that lasts until the run ends, and returns its path. */
export function saved(name, content) {
  const path = runPath(`${randomBytes(4).toString('hex')}-${name}`);
  writeFileSync(path, content);
  return path;
}

/** A private KeyObject. RSA and DSA keys are slow to make, so a run has one for each `kind` and `slot`. */
export function makeKey(kind = 'p256', slot = 0) {
  const [type, options] = KEY_KINDS[kind];
  const generate = () =>
    generateKeyPairSync(type, {
      ...options,
      publicKeyEncoding: { type: 'spki', format: 'pem' },
      privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
    }).privateKey;
  if (!options?.modulusLength) return createPrivateKey(generate());
  const path = runPath(`${kind}-${slot}.key`);
  if (!existsSync(path)) renameSync(saved('new.key', generate()), path);
  return createPrivateKey(readFileSync(path));
}

/** From `'/O=Example/CN=x'`, a bare common name, or DER. */
export function name(text) {
  if (Buffer.isBuffer(text)) return text;
  const parts = text.startsWith('/') ? text.split('/').filter(Boolean) : [`CN=${text}`];
  return sequence(
    parts.map((part) => {
      const [, type, value] = part.match(/^([^=]+)=(.*)$/s);
      return set(sequence(oid(ATTRIBUTES[type] ?? type), type === 'C' ? tlv(0x13, Buffer.from(value)) : utf8(value)));
    }),
  );
}

function addressBytes(address) {
  if (isIPv4(address)) return Buffer.from(address.split('.').map(Number));
  const [head, tail = ''] = address.split('::').map((half) => half.replace(/([^:]+):?/g, (_, g) => g.padStart(4, '0')));
  return Buffer.from(head.padEnd(32 - tail.length, '0') + tail, 'hex');
}

/** From `DNS:`, `IP:`, `email:` or `URI:` and a value, or DER. */
export function generalName(text) {
  if (Buffer.isBuffer(text)) return text;
  const [, type, value] = text.match(/^(\w+):(.*)$/s);
  return type === 'IP' ? tlv(0x87, addressBytes(value)) : tlv(NAME_TAGS[type], Buffer.from(value));
}

export const extension = (id, value, critical = false) => sequence(oid(id), critical && TRUE, octets(value));

function keyUsageBits(usages) {
  const byte = usages.reduce((sum, usage) => sum | (0x80 >> KEY_USAGES.indexOf(usage)), 0);
  return bits(Buffer.of(byte), 31 - Math.clz32(byte & -byte));
}

/** `{ algorithm, sign(data) }`: the AlgorithmIdentifier and the signing function for a private KeyObject. */
export function signerOf(key, { hash = 'sha256', pss = false } = {}) {
  const type = key.asymmetricKeyType;
  if (EDWARDS[type]) return { algorithm: sequence(oid(EDWARDS[type])), sign: (data) => sign(null, data, key) };
  if (type !== 'rsa-pss' && !pss) {
    const algorithm = sequence(oid(HASHES[hash][type]), type === 'rsa' && NULL);
    return { algorithm, sign: (data) => sign(hash, data, key) };
  }
  const saltLength = Number(hash.slice(3)) / 8;
  const digest = sequence(oid(HASHES[hash].id), NULL);
  const mask = sequence(oid(`${PKCS1}.8`), digest);
  const parameters = sequence(explicit(0, digest), explicit(1, mask), explicit(2, integer(saltLength)));
  return {
    algorithm: sequence(oid(`${PKCS1}.10`), parameters),
    sign: (data) => sign(hash, data, { key, saltLength, padding: constants.RSA_PKCS1_PSS_PADDING }),
  };
}

function extensionsOf({ ca, pathLength, san, keyUsage, extendedKeyUsage, keyIds = true, extensions }, keyId, issuerId) {
  const usages = keyUsage ?? (ca ? ['digitalSignature', 'keyCertSign', 'cRLSign'] : []);
  const purposes = extendedKeyUsage?.map((id) => oid(PURPOSES[id] ? `1.3.6.1.5.5.7.3.${PURPOSES[id]}` : id));
  const constraints = sequence(ca && TRUE, pathLength !== undefined && integer(pathLength));
  return [
    ca !== undefined && extension('2.5.29.19', constraints, true),
    usages.length > 0 && extension('2.5.29.15', keyUsageBits(usages), true),
    purposes && extension('2.5.29.37', sequence(purposes)),
    san && extension('2.5.29.17', sequence(san.map(generalName))),
    keyIds && extension('2.5.29.14', octets(keyId)),
    keyIds && extension('2.5.29.35', sequence(tlv(0x80, issuerId))),
    ...(extensions ?? []),
  ].filter(Boolean);
}

function defineLazily(target, makers) {
  for (const [property, make] of Object.entries(makers)) {
    const get = () => Object.defineProperty(target, property, { value: make() })[property];
    Object.defineProperty(target, property, { get, configurable: true });
  }
  return target;
}

/**
 * Makes a certificate. Every option may be left out:
 * - `subject` (see `name`); `issuer`, an earlier result, without which it is self-signed; `serial`; `version` (1 or 3)
 * - `key`: a kind (p256 p384 p521 ed25519 ed448 rsa rsa1024 rsa3072 pss pss256 dsa dsa1024) or a private KeyObject
 * - `ca`, `pathLength`, `san` (see `generalName`), `keyUsage`, `extendedKeyUsage`, `keyIds: false`
 * - `extensions`: more of them, from `extension()`
 * - `notBefore`, `notAfter`: whatever `new Date()` takes; `hash` and `pss` choose the signature
 *
 * `chain`, `chainPem` and `chainFile` hold the certificate and its intermediates, without the root.
 */
export function issue(options = {}) {
  const { issuer, key = 'p256', version = 3, notBefore = Date.now() - DAY, notAfter = Date.now() + 30 * DAY } = options;
  const privateKey = typeof key === 'string' ? makeKey(key) : key;
  const publicKey = createPublicKey(privateKey);
  const spki = publicKey.export({ type: 'spki', format: 'der' });
  const keyId = createHash('sha1').update(spki).digest();
  const subject = name(options.subject ?? 'localhost');
  const serial = options.serial ?? Buffer.concat([Buffer.of(0x40), randomBytes(8)]);
  const signer = signerOf(issuer?.privateKey ?? privateKey, options);
  const extensions = version === 3 ? extensionsOf(options, keyId, issuer?.keyId ?? keyId) : [];
  const body = sequence(
    version > 1 && explicit(0, integer(version - 1)),
    integer(serial),
    signer.algorithm,
    issuer?.subject ?? subject,
    sequence(time(notBefore), time(notAfter)),
    subject,
    spki,
    extensions.length > 0 && explicit(3, sequence(extensions)),
  );
  const der = sequence(body, signer.algorithm, bits(signer.sign(body)));
  const keyPem = privateKey.export({ type: 'pkcs8', format: 'pem' });
  const made = {
    der,
    pem: pem('CERTIFICATE', der),
    keyPem,
    privateKey,
    publicKey,
    spki,
    keyId,
    subject,
    serial,
    issuer,
  };
  const chain = [made, ...(issuer?.issuer ? issuer.chain : [])];
  made.chainPem = chain.map((link) => link.pem).join('');
  return defineLazily(made, {
    chain: () => chain,
    certFile: () => saved('cert.pem', made.pem),
    keyFile: () => saved('key.pem', keyPem),
    chainFile: () => saved('chain.pem', made.chainPem),
  });
}

/** Makes a CRL that lists `revoked`, which are results of `issue`: `{ der, pem, file }`. */
export function issueCrl({ issuer, revoked = [], thisUpdate = Date.now() - DAY, nextUpdate, extensions }) {
  const signer = signerOf(issuer.privateKey);
  const body = sequence(
    integer(1),
    signer.algorithm,
    issuer.subject,
    time(thisUpdate),
    time(nextUpdate ?? Date.now() + 7 * DAY),
    revoked.length > 0 && sequence(revoked.map(({ serial }) => sequence(integer(serial), time(thisUpdate)))),
    explicit(0, sequence(extensions ?? extension('2.5.29.20', integer(1)))),
  );
  const der = sequence(body, signer.algorithm, bits(signer.sign(body)));
  const made = { der, pem: pem('X509 CRL', der) };
  return defineLazily(made, { file: () => saved('crl.pem', made.pem) });
}

const leaf = (options) => () =>
  issue({ subject: '/O=Example/CN=localhost', issuer: pki.inter, san: LOCAL_NAMES, ...options });
const client = (subject, key) => issue({ subject, key, issuer: pki.inter, extendedKeyUsage: ['clientAuth'] });

/** root > inter > the rest, each made on first use. Every key kind names a leaf for localhost: `pki.rsa`, `pki.p384`. */
export const pki = defineLazily(
  {},
  {
    root: () => issue({ subject: 'Test Root', ca: true }),
    inter: () => issue({ subject: 'Test Intermediate', ca: true, issuer: pki.root }),
    ...Object.fromEntries(Object.keys(KEY_KINDS).map((key) => [key, leaf({ key })])),
    ec: () => pki.p256,
    client: () => client('client'),
    clientRsa: () => client('client rsa', makeKey('rsa', 1)),
    other: leaf({ subject: 'other.test', san: ['DNS:other.test'] }),
    expired: leaf({ notBefore: '2020-01-01', notAfter: '2021-01-01' }),
    future: leaf({ notBefore: '2060-01-01', notAfter: '2061-01-01' }),
    self: () => issue({ san: LOCAL_NAMES }),
    /** The intermediate and the root in one file. */
    bundleFile: () => saved('bundle.pem', pki.inter.pem + pki.root.pem),
  },
);
