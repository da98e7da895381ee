/** The Certificate and CertificateVerify of TLS 1.3, for either role: RFC 8446, sections 4.4.2 and 4.4.3. */
import type { Credential } from '../config/settings.js';
import { detach } from '../wire/bytes.js';
import { Extensions } from '../wire/extensions.js';
import {
  decodeCertificate,
  encodeCertificate13,
  encodeOcspStatus,
  readOcspStatus,
  readSctList,
} from '../wire/messages.js';
import { MESSAGE } from '../wire/protocol.js';
import { TLS13 } from '../wire/versions.js';
import { chooseCompression, compressCertificate, decompressCertificate } from './compression.js';
import { type Handshake, illegal } from './handshake.js';
import { acceptChain, verifyPeer } from './peer-chain.js';
import { readCertificateVerify, type Signer, sendCertificateVerify } from './signatures.js';
import { type Steps, waitFor } from './steps.js';

/** A CertificateRequest or, for the server's certificate, the ClientHello. */
export interface Request {
  readonly context: Buffer;
  readonly extensions: Extensions;
}

/** The staple, if the peer asked for one of the only kind that there is (RFC 6066, section 8). */
export function* stapleFor(credential: Credential, request: Extensions): Steps<Buffer | undefined> {
  if (request.get('status_request')?.[0] !== 1 || !credential.staple) return undefined;
  const staple = yield* waitFor('OCSP staple', credential.staple());
  return staple?.length ? staple : undefined;
}

/** Without a signer, the empty Certificate of a client that has none. */
export function* authenticate(hs: Handshake, signer: Signer | undefined, request: Request): Steps<void> {
  const { context } = request;
  if (!signer) {
    hs.send('Certificate', encodeCertificate13({ context, entries: [] }));
    return;
  }
  const { credential } = signer;
  const extensions = new Extensions();
  const staple = yield* stapleFor(credential, request.extensions);
  if (staple) extensions.set('status_request', encodeOcspStatus(staple));
  if (credential.sctList && request.extensions.has('signed_certificate_timestamp')) {
    extensions.set('signed_certificate_timestamp', credential.sctList);
  }
  const entries = credential.chain.map(({ der }, depth) => (depth === 0 ? { der, extensions } : { der }));
  const body = encodeCertificate13({ context, entries });
  const compression = chooseCompression(hs.settings.certificateCompression.send, request.extensions);
  hs.details.credential = credential;
  if (compression) hs.send('CompressedCertificate', compressCertificate(compression, body, credential));
  else hs.send('Certificate', body);
  hs.noteExtensions('sent', 'Certificate', extensions);
  yield* sendCertificateVerify(hs, signer);
}

function* readCertificateBody(hs: Handshake, request: Request): Steps<Buffer> {
  const { type } = yield* hs.peek('Certificate');
  if (type !== MESSAGE.CompressedCertificate || !request.extensions.has('compress_certificate')) {
    return yield* hs.read('Certificate');
  }
  return decompressCertificate(yield* hs.read('CompressedCertificate'), hs.settings.certificateCompression.accept);
}

/** Reads the peer's chain, verifies it, and checks that the peer holds its key. */
export function* authenticatePeer(hs: Handshake, request: Request): Steps<void> {
  const { context, entries } = decodeCertificate(yield* readCertificateBody(hs, request), TLS13);
  if (!context.equals(request.context)) {
    throw illegal('INVALID_CONTEXT', `the ${hs.end.peer}'s Certificate answers a request that we did not make`);
  }
  for (const [depth, { extensions }] of entries.entries()) {
    if (!extensions?.byId.size) continue;
    hs.noteExtensions('received', 'Certificate', extensions);
    extensions.check('Certificate', request.extensions);
    const staple = extensions.parse('status_request', readOcspStatus);
    const timestamps = extensions.get('signed_certificate_timestamp');
    const sctList = timestamps && readSctList(timestamps);
    if (depth > 0) continue;
    hs.details.ocspResponse = staple && detach(staple);
    hs.details.sctList = sctList;
  }
  const leaf = acceptChain(hs, entries);
  if (!leaf) return;
  yield* verifyPeer(hs);
  yield* readCertificateVerify(hs, leaf);
}
