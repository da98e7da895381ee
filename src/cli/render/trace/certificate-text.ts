import { keyAlgorithmOf } from '../../../x509/algorithms.js';
import { Certificate } from '../../../x509/certificate.js';
import { parseDer } from '../../../x509/der.js';
import { KEY_USAGES, type Profile } from '../../../x509/extensions.js';
import { formatGeneralName, type GeneralName } from '../../../x509/general-name.js';
import { formatName, type NameFormat } from '../../../x509/name-format.js';
import { longName, OID } from '../../../x509/oids.js';
import { formatTime, upperHex } from '../../../x509/text.js';
import { certificatePem } from '../client-report.js';
import { hexDump } from '../dump.js';
import { ifWellFormed, lines, rowsOf, spacedHex } from '../text.js';
import { curveWords } from '../words.js';

const NIST_CURVE = /^secp(192|224|256|384|521)r1$/;

const names = (list: readonly GeneralName[] | undefined) => list?.map(formatGeneralName).join(', ');
const keyId = (bytes: Buffer | undefined) => bytes && upperHex(bytes, ':');

function keyUsageWords(mask: number): string {
  const usages = KEY_USAGES.filter((_, bit) => mask & (1 << bit));
  const spaced = usages.map((usage) =>
    usage.replace(/(?<=[a-z])[A-Z]/g, ' $&').replace(/^./, (first) => first.toUpperCase()),
  );
  return spaced.join(', ').replace('Key Cert Sign', 'Certificate Sign').replace('C RLSign', 'CRL Sign');
}

/** By OID. The others are shown in hexadecimal. */
const EXTENSION_VALUES: Readonly<Record<string, (profile: Readonly<Profile>) => string | undefined>> = {
  '2.5.29.14': ({ subjectKeyId }) => keyId(subjectKeyId),
  '2.5.29.15': ({ keyUsage }) => (keyUsage === undefined ? undefined : keyUsageWords(keyUsage)),
  '2.5.29.17': ({ altNames }) => names(altNames),
  '2.5.29.19': ({ basicConstraints: limits }) =>
    limits &&
    `CA:${limits.ca ? 'TRUE' : 'FALSE'}${limits.pathLength === undefined ? '' : `, pathlen:${limits.pathLength}`}`,
  '2.5.29.31': ({ distributionPoints }) => names(distributionPoints?.flatMap((point) => point.names ?? [])),
  '2.5.29.32': ({ policies }) => policies?.map(({ oid }) => `Policy: ${longName(oid)}`).join(', '),
  '2.5.29.35': ({ authorityKeyId }) => keyId(authorityKeyId?.keyId),
  '2.5.29.37': ({ extendedKeyUsage }) => extendedKeyUsage?.map(longName).join(', '),
  '1.3.6.1.5.5.7.1.1': ({ access }) =>
    access
      ?.map(
        ({ method, location }) => `${method === OID.ocsp ? 'OCSP' : longName(method)} - ${formatGeneralName(location)}`,
      )
      .join(', '),
};

function colonRows(bytes: Buffer, width: number, indent: number): string {
  return rowsOf(bytes, width)
    .map((row) => ' '.repeat(indent) + spacedHex(row, ':'))
    .join(':\n');
}

function keyLines({ type, raw }: Certificate['publicKey']): string {
  const numbers = () =>
    parseDer(raw, 'RSA key')
      .items()
      .map((item) => item.integer());
  const [modulus, exponent] = (type.startsWith('rsa') && ifWellFormed(numbers)) || [];
  if (!modulus || !exponent) return lines('                pub:', colonRows(raw, 15, 20));
  const value = BigInt(`0x${exponent.toString('hex')}`);
  return lines(
    '                Modulus:',
    colonRows(modulus, 15, 20),
    `                Exponent: ${value} (0x${value.toString(16)})`,
  );
}

function extensionLines({ extensions, profile }: Certificate): string {
  const entries = extensions.map(({ oid, critical, value }) => {
    const words = EXTENSION_VALUES[oid]?.(profile);
    return lines(
      `            ${longName(oid)}: ${critical ? 'critical' : ''}`,
      words ? `                ${words}` : colonRows(value.content, 18, 16),
    );
  });
  return entries.length > 0 ? `        X509v3 extensions:\n${entries.join('')}` : '';
}

/** A certificate's fields in the layout of `openssl x509 -text`, and then its PEM. */
export function certificateText(der: Buffer, format: NameFormat): string {
  const certificate = ifWellFormed(() => Certificate.parse(der));
  if (!certificate) return `Malformed:\n${hexDump(der)}`;
  const { version, publicKey } = certificate;
  const algorithm = `Signature Algorithm: ${longName(certificate.signatureOid)}`;
  return lines(
    'Certificate:',
    '    Data:',
    `        Version: ${version} (0x${version - 1})`,
    '        Serial Number:',
    colonRows(certificate.serialNumber, 32, 12),
    `        ${algorithm}`,
    `        Issuer: ${formatName(certificate.issuer, format)}`,
    '        Validity',
    `            Not Before: ${formatTime(certificate.notBefore)}`,
    `            Not After : ${formatTime(certificate.notAfter)}`,
    `        Subject: ${formatName(certificate.subject, format)}`,
    '        Subject Public Key Info:',
    `            Public Key Algorithm: ${longName(keyAlgorithmOf(publicKey).oid)}`,
    `                Public-Key: (${publicKey.bits} bit)`,
    keyLines(publicKey),
    publicKey.curve && `                ASN1 OID: ${curveWords(publicKey.curve)}`,
    publicKey.curve && NIST_CURVE.test(publicKey.curve) && `                NIST CURVE: P-${publicKey.bits}`,
    extensionLines(certificate),
    `    ${algorithm}`,
    '    Signature Value:',
    colonRows(certificate.signature, 18, 8),
    certificatePem(certificate),
  );
}
