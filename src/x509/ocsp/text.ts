// An OCSP response in the words of `openssl ocsp -resp_text`.
import type { Certificate } from '../certificate.js';
import { reasonName } from '../crl.js';
import type { Extension } from '../extensions.js';
import { writePem } from '../files/pem.js';
import { formatName } from '../name-format.js';
import { longName } from '../oids.js';
import { formatSerial, formatTime, hexRows, upperHex } from '../text.js';
import { type BasicResponse, parseOcspResponse, type SingleResponse } from './response.js';

function extensionLines(title: string, extensions: readonly Extension[], margin: string): string[] {
  const each = extensions.flatMap(({ oid, critical, value }) => [
    `${margin}    ${longName(oid)}: ${critical ? 'critical' : ''}`,
    `${margin}        ${upperHex(value.content)}`,
  ]);
  return each.length > 0 ? [`${margin}${title}:`, ...each] : [];
}

function singleLines({ id, status, revocation, thisUpdate, nextUpdate, extensions }: SingleResponse): string[] {
  const reason = revocation?.reason;
  return [
    '    Certificate ID:',
    `      Hash Algorithm: ${longName(id.hashOid)}`,
    `      Issuer Name Hash: ${upperHex(id.nameHash)}`,
    `      Issuer Key Hash: ${upperHex(id.keyHash)}`,
    `      Serial Number: ${formatSerial(id.serialNumber)}`,
    `    Cert Status: ${status}`,
    ...(revocation ? [`    Revocation Time: ${formatTime(revocation.time)}`] : []),
    ...(reason === undefined ? [] : [`    Revocation Reason: ${reasonName(reason)} (0x${reason.toString(16)})`]),
    `    This Update: ${formatTime(thisUpdate)}`,
    ...(nextUpdate === undefined ? [] : [`    Next Update: ${formatTime(nextUpdate)}`]),
    ...extensionLines('Response Single Extensions', extensions, '        '),
    '',
  ];
}

function certificateLines(certificate: Certificate): string[] {
  return [
    'Certificate:',
    '    Data:',
    `        Issuer: ${formatName(certificate.issuer)}`,
    '        Validity',
    `            Not Before: ${formatTime(certificate.notBefore)}`,
    `            Not After : ${formatTime(certificate.notAfter)}`,
    `        Subject: ${formatName(certificate.subject)}`,
    writePem('CERTIFICATE', certificate.der).trimEnd(),
  ];
}

function basicLines(basic: BasicResponse): string[] {
  const { responder } = basic;
  return [
    '    Response Type: Basic OCSP Response',
    '    Version: 1 (0x0)',
    `    Responder Id: ${Buffer.isBuffer(responder) ? upperHex(responder) : formatName(responder)}`,
    `    Produced At: ${formatTime(basic.producedAt)}`,
    '    Responses:',
    ...basic.responses.flatMap(singleLines),
    ...extensionLines('Response Extensions', basic.extensions, '    '),
    `    Signature Algorithm: ${longName(basic.signatureOid)}`,
    '    Signature Value:',
    `        ${hexRows(basic.signature, 18, 8).toLowerCase()}`,
    ...basic.certificates.flatMap(certificateLines),
  ];
}

/** Throws a TlsError if the response is malformed. */
export function ocspResponseText(der: Buffer): string {
  const { status, statusName, basic } = parseOcspResponse(der);
  const head = ['OCSP Response Data:', `    OCSP Response Status: ${statusName} (0x${status.toString(16)})`];
  return `${[...head, ...(basic ? basicLines(basic) : [])].join('\n')}\n`;
}
