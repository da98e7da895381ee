/** Asking a TLS 1.3 client for its certificate, within the handshake or after it: RFC 8446, sections 4.3.2 and 4.6.2. */
import { EMPTY } from '../../wire/bytes.js';
import { Extensions } from '../../wire/extensions.js';
import { writeAuthorities } from '../../wire/messages.js';
import { Writer } from '../../wire/writer.js';
import { authenticatePeer, type Request } from '../certificate13.js';
import { encodeCompressionOffer } from '../compression.js';
import { encodeSchemes } from '../extension-values.js';
import { readFinished } from '../finished.js';
import type { Handshake } from '../handshake.js';
import type { Keys13 } from '../keys/keys13.js';
import { greaseValue } from '../negotiation.js';
import { allowedSchemes } from '../signatures.js';
import type { Steps } from '../steps.js';

export function sendCertificateRequest(hs: Handshake, context: Buffer): Request {
  const { certificateSchemes, authorities, certificateCompression, grease } = hs.settings;
  const extensions = new Extensions().set('signature_algorithms', encodeSchemes(allowedSchemes(hs, 'client')));
  const compression = encodeCompressionOffer(certificateCompression.accept);
  if (certificateSchemes) extensions.set('signature_algorithms_cert', encodeSchemes(certificateSchemes));
  if (compression) extensions.set('compress_certificate', compression);
  if (authorities.length > 0)
    extensions.set('certificate_authorities', writeAuthorities(new Writer(), authorities).finish());
  if (grease) extensions.byId.set(greaseValue(hs.crypto), EMPTY);
  hs.send('CertificateRequest', extensions.write(new Writer().vector(1, context)).finish());
  hs.noteExtensions('sent', 'CertificateRequest', extensions);
  return { context, extensions };
}

/** The answer to a request that was sent after the handshake. */
export function* readLateAuthentication(hs: Handshake, keys: Keys13, request: Request): Steps<void> {
  yield* authenticatePeer(hs, request);
  yield* readFinished(hs, keys.clientFinished(hs.transcriptHash()));
}
