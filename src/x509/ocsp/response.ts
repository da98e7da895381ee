// The syntax of an OCSP response: RFC 6960, section 4.2.1.
import { readAlgorithm, readSigned, type Signed } from '../algorithms.js';
import { Certificate } from '../certificate.js';
import type { Revocation } from '../crl-entries.js';
import { constructed, type Der, malformed, parseDer, primitive, TAG } from '../der.js';
import { type Extension, readExtensions } from '../extensions.js';
import { Name } from '../name.js';
import { OID } from '../oids.js';

export const MAX_OCSP_BYTES = 100 * 1024;
const MAX_CERTIFICATES = 16;
const WHAT = 'the OCSP response';

/** By OCSPResponseStatus number, in OpenSSL's spelling. */
const STATUSES = [
  'successful',
  'malformedrequest',
  'internalerror',
  'trylater',
  undefined,
  'sigrequired',
  'unauthorized',
];

export interface CertificateId {
  readonly hashOid: string;
  readonly nameHash: Buffer;
  readonly keyHash: Buffer;
  readonly serialNumber: Buffer;
}

export interface SingleResponse {
  readonly id: CertificateId;
  readonly status: 'good' | 'revoked' | 'unknown';
  readonly revocation: Revocation | undefined;
  readonly thisUpdate: number;
  readonly nextUpdate: number | undefined;
  readonly extensions: readonly Extension[];
}

export interface BasicResponse extends Signed {
  /** The signer's name, or the SHA-1 of its key. */
  readonly responder: Name | Buffer;
  readonly producedAt: number;
  readonly responses: readonly SingleResponse[];
  readonly extensions: readonly Extension[];
  readonly certificates: readonly Certificate[];
}

export interface OcspResponse {
  readonly status: number;
  readonly statusName: string;
  /** Only a successful response has one. */
  readonly basic: BasicResponse | undefined;
}

function readId(element: Der): CertificateId {
  const fields = element.fields();
  return {
    hashOid: readAlgorithm(fields.next()).oid,
    nameHash: fields.next().octets(),
    keyHash: fields.next().octets(),
    serialNumber: fields.only().integer(),
  };
}

function readStatus(element: Der): Pick<SingleResponse, 'status' | 'revocation'> {
  if (element.tag === primitive(0)) return { status: 'good', revocation: undefined };
  if (element.tag === primitive(2)) return { status: 'unknown', revocation: undefined };
  const fields = element.fields(constructed(1));
  const revocation = { time: fields.next().time(), reason: fields.explicit(0)?.number(TAG.enumerated) };
  fields.end();
  return { status: 'revoked', revocation };
}

function readSingle(element: Der): SingleResponse {
  const fields = element.fields();
  const single = {
    id: readId(fields.next()),
    ...readStatus(fields.next()),
    thisUpdate: fields.next().time(),
    nextUpdate: fields.explicit(0)?.time(),
    extensions: readExtensions(fields.explicit(1)),
  };
  fields.end();
  return single;
}

function readBasic(element: Der): BasicResponse {
  const outer = element.fields();
  const tbs = outer.next();
  const signed = readSigned(tbs, outer.next(), outer.next());
  const certificates = outer.explicit(0)?.items() ?? [];
  outer.end();
  if (certificates.length > MAX_CERTIFICATES) throw element.fault(`it has more than ${MAX_CERTIFICATES} certificates`);
  const fields = tbs.fields();
  if (fields.explicit(0)?.number()) throw element.fault('its version is unknown');
  const byName = fields.explicit(1);
  const basic = {
    ...signed,
    responder: byName ? new Name(byName) : fields.next().expect(constructed(2)).inner().octets(),
    producedAt: fields.next().time(),
    responses: fields.next().items().map(readSingle),
    extensions: readExtensions(fields.explicit(1)),
    certificates: certificates.map(({ raw }) => Certificate.parse(raw)),
  };
  fields.end();
  return basic;
}

export function parseOcspResponse(bytes: Buffer): OcspResponse {
  if (bytes.length > MAX_OCSP_BYTES) throw malformed(WHAT, `it is longer than ${MAX_OCSP_BYTES} bytes`);
  const fields = parseDer(bytes, WHAT).fields();
  const status = fields.next().number(TAG.enumerated);
  const body = fields.explicit(0)?.fields();
  fields.end();
  const statusName = STATUSES[status] ?? '(UNKNOWN)';
  if (status !== 0) return { status, statusName, basic: undefined };
  if (body?.next().oid() !== OID.ocspBasic) throw malformed(WHAT, 'it is not of the basic type');
  return { status, statusName, basic: readBasic(body.only().expect(TAG.octetString).inner()) };
}
