import type { Credential } from '../config/settings.js';
import type { PublicKey } from '../crypto/primitives.js';
import { hex16 } from '../wire/bytes.js';
import { protocolError } from '../wire/error.js';
import { readSigned, type Signed, writeSigned } from '../wire/messages.js';
import { decode } from '../wire/reader.js';
import {
  HASH_LENGTHS,
  type HashName,
  IMPLIED_SCHEMES,
  type SignatureAlgorithm,
  type SignatureScheme,
  schemeById,
} from '../wire/schemes.js';
import { SSL3, TLS12, TLS13, type Version } from '../wire/versions.js';
import { Writer } from '../wire/writer.js';
import type { Certificate } from '../x509/certificate.js';
import { type Handshake, illegal } from './handshake.js';
import { ssl3Digests } from './keys/keys12.js';
import type { Side } from './keys/keys13.js';
import { checkKeyUsage } from './peer-chain.js';
import { type Steps, waitFor } from './steps.js';

/** A credential, and how it will sign. */
export interface Signer {
  readonly credential: Credential;
  readonly scheme: SignatureScheme;
}

/** What a signature covers, and how. */
type Covered = (scheme: SignatureScheme) => { readonly algorithm: SignatureAlgorithm; readonly data: Buffer };

const CONTEXTS: Record<Side, Buffer> = {
  client: Buffer.from(`${' '.repeat(64)}TLS 1.3, client CertificateVerify\0`),
  server: Buffer.from(`${' '.repeat(64)}TLS 1.3, server CertificateVerify\0`),
};

export function schemeName(id: number): string {
  return schemeById(id)?.name ?? hex16(id);
}

/** The schemes in which `signer` may sign, as far as our settings go. */
export function allowedSchemes({ settings }: Handshake, signer: Side): readonly SignatureScheme[] {
  return (signer === 'client' && settings.clientSchemes) || settings.schemes;
}

export function canSign(scheme: SignatureScheme, key: PublicKey, version: Version): boolean {
  if (scheme.keyType !== key.type) return false;
  if (version === TLS13 && (!scheme.tls13 || (scheme.curve && scheme.curve !== key.curve))) return false;
  if (scheme.kind !== 'rsa-pss') return true;
  const hashLength = HASH_LENGTHS[scheme.hash as HashName];
  if (key.pss && (key.pss.hash !== scheme.hash || key.pss.minSaltLength > hashLength)) return false;
  return key.bits >= 8 * (2 * hashLength + 2);
}

export function covering(data: Buffer): Covered {
  return (algorithm) => ({ algorithm, data });
}

/** RFC 8446, section 4.4.3; RFC 5246, section 7.4.8; RFC 6101, section 5.6.8. Only SSL 3.0 needs `master`. */
function coveringTranscript(hs: Handshake, signer: Side, master: Buffer | undefined): Covered {
  if (hs.version === TLS13) return covering(Buffer.concat([CONTEXTS[signer], hs.transcriptHash()]));
  const messages = hs.transcript.bytes;
  if (hs.version !== SSL3 || !master) return covering(messages);
  const digests = ssl3Digests(hs, master);
  return (scheme) => {
    if (scheme.keyType === 'rsa') return { algorithm: { ...scheme, prehashed: true }, data: digests };
    // The signature's own SHA-1 is the outer one of the keyed digest.
    const inner = hs.crypto.hash('sha1', Buffer.concat([messages, master, Buffer.alloc(40, 0x36)]));
    return { algorithm: scheme, data: Buffer.concat([master, Buffer.alloc(40, 0x5c), inner]) };
  };
}

export function* sign(hs: Handshake, { credential, scheme }: Signer, covered: Covered): Steps<Signed> {
  const { algorithm, data } = covered(scheme);
  const signature = yield* waitFor('signature', credential.key.sign(algorithm, data));
  hs.details.ownScheme = scheme;
  return { scheme: hs.version >= TLS12 ? scheme.id : undefined, signature };
}

function peerScheme(hs: Handshake, key: PublicKey, id: number | undefined): SignatureScheme {
  const { peer } = hs.end;
  const scheme =
    id === undefined
      ? IMPLIED_SCHEMES.find((each) => each.keyType === key.type)
      : allowedSchemes(hs, peer).find((each) => each.id === id);
  if (scheme && canSign(scheme, key, hs.version)) return scheme;
  const why =
    scheme || id === undefined ? `its ${key.type} key cannot use in ${hs.records.protocol}` : 'we did not offer';
  throw illegal(
    'WRONG_SIGNATURE_TYPE',
    `the ${peer} signed with ${id === undefined ? 'a scheme' : schemeName(id)}, which ${why}`,
  );
}

export function checkSignature(hs: Handshake, leaf: Certificate, signed: Signed, covered: Covered): void {
  const scheme = peerScheme(hs, leaf.publicKey, signed.scheme);
  checkKeyUsage(hs, leaf, 'digitalSignature');
  const { algorithm, data } = covered(scheme);
  if (!hs.crypto.verify(leaf.publicKey, algorithm, data, signed.signature)) {
    const text = `the ${hs.end.peer}'s signature is wrong: it has not shown that it holds the key of its certificate`;
    throw protocolError('decrypt_error', 'BAD_SIGNATURE', text);
  }
  hs.details.peerScheme = scheme;
}

export function* sendCertificateVerify(hs: Handshake, signer: Signer, master?: Buffer): Steps<void> {
  const signed = yield* sign(hs, signer, coveringTranscript(hs, hs.end.isServer ? 'server' : 'client', master));
  hs.send('CertificateVerify', writeSigned(new Writer(), signed).finish());
}

export function* readCertificateVerify(hs: Handshake, leaf: Certificate, master?: Buffer): Steps<void> {
  const covered = coveringTranscript(hs, hs.end.peer, master);
  const body = yield* hs.read('CertificateVerify');
  const signed = decode(body, 'the CertificateVerify', (reader) => readSigned(reader, hs.version));
  checkSignature(hs, leaf, signed, covered);
}
