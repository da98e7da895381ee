// The -status flags of s_server.
import type { Credential } from '../../config/settings.js';
import type { Primitives } from '../../crypto/primitives.js';
import { readUserFile } from '../../node/read-file.js';
import { responderOf } from '../../node/revocation/ocsp.js';
import { createStapler } from '../../node/revocation/stapler.js';
import { isPromise, printable } from '../../wire/bytes.js';
import { messageOf } from '../../wire/error.js';
import type { Certificate } from '../../x509/certificate.js';
import { naming } from '../../x509/files/fault.js';
import { MAX_OCSP_BYTES, parseOcspResponse } from '../../x509/ocsp/response.js';
import { ocspResponseText } from '../../x509/ocsp/text.js';
import type { FlagValues } from '../flags/table.js';
import type { STAPLING_FLAGS } from './flags.js';
import { routeFrom } from './route.js';

type Flags = FlagValues<typeof STAPLING_FLAGS>;
type Staple = NonNullable<Credential['staple']>;

function note(text: string): undefined {
  process.stderr.write(`cert_status: ${text}\n`);
}

/** The file is read anew each time, so that a job outside can refresh it. */
function fromFile(path: string): Staple {
  const read = () => {
    const response = readUserFile(path, 'OCSP response file', MAX_OCSP_BYTES);
    naming(printable(path), () => parseOcspResponse(response));
    return response;
  };
  // A pipe gives its content once, and a file that is being replaced may be unreadable for a moment.
  let last = read();
  return () => {
    try {
      last = read();
    } catch (error) {
      note(`${messageOf(error)}; sending the last response that was read`);
    }
    return last;
  };
}

function fromResponder(
  flags: Flags,
  certificate: Certificate,
  issuer: Certificate | undefined,
  crypto: Primitives,
): Staple {
  const url = responderOf(certificate) ?? flags.status_url;
  if (!url) return () => note('no AIA and no default responder URL');
  if (!issuer) return () => note("Can't retrieve issuer certificate.");
  const seconds = flags.status_timeout ?? 0;
  const staple = createStapler({
    ...routeFrom(flags),
    timeout: seconds > 0 ? seconds * 1000 : undefined,
    url,
    certificate,
    issuer,
    crypto,
    passInvalid: true,
    onError: (error) => note(messageOf(error)),
  });
  return () => {
    if (flags.status_verbose && responderOf(certificate)) note(`AIA URL: ${printable(url)}`);
    return staple();
  };
}

function shown(response: Buffer | undefined): Buffer | undefined {
  try {
    if (response) note(`ocsp response sent:\n${ocspResponseText(response).trimEnd()}`);
  } catch (error) {
    note(messageOf(error));
  }
  return response;
}

export function stapleFrom(
  flags: Flags,
  certificate: Certificate,
  issuer: Certificate | undefined,
  crypto: Primitives,
): Staple {
  const staple =
    flags.status_file === undefined ? fromResponder(flags, certificate, issuer, crypto) : fromFile(flags.status_file);
  if (!flags.status_verbose) return staple;
  return () => {
    note('callback called');
    const response = staple();
    return isPromise(response) ? response.then(shown) : shown(response);
  };
}
