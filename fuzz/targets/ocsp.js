// Stapled OCSP responses, with the SCTs in them.
import { ocspResponseText } from '../../src/x509/ocsp/text.ts';
import { sctReport } from '../../src/x509/report-text.ts';
import { bits, explicit, generalizedTime, integer, NULL, octets, oid, sequence, tlv } from '../../test/support/der.js';
import { DAY, extension, issue, signerOf } from '../../test/support/pki.js';
import * as made from '../certificates.js';
import { crypto } from '../credulous.js';
import { unlessRefused } from '../refusal.js';
import { authority, leaf, root, validate } from '../validation.js';

const vector = (...parts) => Buffer.concat([Buffer.of(0, Buffer.concat(parts).length), ...parts]);
const keyHash = crypto.hash('sha1', authority.publicKey.raw);
const now = generalizedTime(Date.now());

function response(status, responder, signer) {
  const hashes = [crypto.hash('sha1', authority.subject.der), keyHash].map((hash) => octets(hash));
  const id = sequence(sequence(oid('1.3.14.3.2.26'), NULL), hashes, integer(made.leaf.serial));
  const logId = crypto.hash('sha256', root.publicKey.spki);
  const sct = vector(Buffer.of(0), logId, Buffer.alloc(8), vector(), Buffer.of(4, 3), vector(Buffer.alloc(8)));
  const scts = explicit(1, sequence(extension('1.3.6.1.4.1.11129.2.4.5', octets(vector(sct)))));
  const single = sequence(id, status, now, explicit(0, generalizedTime(Date.now() + DAY)), scts);
  const nonce = explicit(1, sequence(extension('1.3.6.1.5.5.7.48.1.2', octets(keyHash))));
  const body = sequence(responder, now, sequence(single), nonce);
  const { algorithm, sign } = signerOf(signer.privateKey);
  const basic = sequence(
    body,
    algorithm,
    bits(sign(body)),
    signer !== made.authority && explicit(0, sequence(signer.der)),
  );
  return sequence(tlv(10, Buffer.of(0)), explicit(0, sequence(oid('1.3.6.1.5.5.7.48.1.1'), octets(basic))));
}

export function seeds() {
  const delegate = issue({ subject: 'Responder', issuer: made.authority, extendedKeyUsage: ['OCSPSigning'] });
  return [
    response(tlv(0x80), explicit(2, octets(keyHash)), made.authority),
    response(explicit(1, now, explicit(0, tlv(10, Buffer.of(1)))), explicit(1, delegate.subject), delegate),
    sequence(tlv(10, Buffer.of(3))),
  ];
}

export function run(input) {
  const { scts } = validate([leaf, authority], { ocspResponse: input, ocsp: 'require', crlCheck: undefined });
  sctReport(scts ?? []);
  unlessRefused(() => ocspResponseText(input));
}
