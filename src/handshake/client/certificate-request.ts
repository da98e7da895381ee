/** Reading a server's request for our certificate, and choosing what to answer it with. */
import { detach } from '../../wire/bytes.js';
import { protocolError } from '../../wire/error.js';
import { CERTIFICATE_TYPES, decodeCertificateRequest12, decodeCertificateRequest13 } from '../../wire/messages.js';
import { authenticate, type Request } from '../certificate13.js';
import { chooseSigner } from '../credentials.js';
import { readWishes } from '../extension-values.js';
import type { Handshake } from '../handshake.js';
import type { CertificateRequest } from '../hooks.js';
import type { Signer } from '../signatures.js';
import { type Steps, waitFor } from '../steps.js';

export interface Request13 extends Request {
  readonly wishes: CertificateRequest;
}

export function takeRequest12(hs: Handshake, body: Buffer): CertificateRequest {
  const { types, schemes, authorities } = decodeCertificateRequest12(body, hs.version);
  hs.details.certificateRequest = {
    types,
    schemes,
    certificateSchemes: undefined,
    authorities: authorities.map(detach),
  };
  return hs.details.certificateRequest;
}

export function takeRequest13(hs: Handshake, body: Buffer): Request13 {
  const { context, extensions } = decodeCertificateRequest13(body);
  hs.noteExtensions('received', 'CertificateRequest', extensions);
  extensions.check('CertificateRequest');
  const { schemes, certificateSchemes, authorities } = readWishes(extensions);
  if (!schemes) {
    throw protocolError(
      'missing_extension',
      'MISSING_SIGALGS_EXTENSION',
      'the CertificateRequest names no signature schemes',
    );
  }
  const wishes = { types: undefined, schemes, certificateSchemes, authorities: authorities.map(detach) };
  hs.details.certificateRequest = wishes;
  return { context, extensions, wishes };
}

/** Undefined when nothing that we have suits the request. The server then decides whether to go on. */
export function* chooseClientSigner(hs: Handshake, request: CertificateRequest): Steps<Signer | undefined> {
  const { hooks } = hs.end;
  const { types } = request;
  const credentials = hooks.selectCredentials
    ? yield* waitFor('certificate choice', hooks.selectCredentials(request))
    : hs.settings.credentials;
  const wanted = credentials.filter(({ chain: [{ publicKey }] }) => {
    return !types || (publicKey.type !== 'unknown' && types.includes(CERTIFICATE_TYPES[publicKey.type]));
  });
  return chooseSigner(hs, wanted, request);
}

export function* answerRequest13(hs: Handshake, request: Request13): Steps<void> {
  yield* authenticate(hs, yield* chooseClientSigner(hs, request.wishes), request);
}
