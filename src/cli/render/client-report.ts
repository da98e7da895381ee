import type { PublicKey } from '../../crypto/primitives.js';
import { printable } from '../../wire/bytes.js';
import { Writer } from '../../wire/writer.js';
import type { Certificate } from '../../x509/certificate.js';
import { writePem } from '../../x509/files/pem.js';
import { formatName } from '../../x509/name-format.js';
import { longName } from '../../x509/oids.js';
import { formatTime } from '../../x509/text.js';
import { decisiveProblem, type Facts, isTls13, protocolOf, suiteInForce, verifyResult } from './facts.js';
import {
  authorityLines,
  renegotiationLine,
  signatureLines,
  srtpLine,
  subjectAndIssuer,
  suiteLine,
  temporaryKeyLine,
} from './negotiation.js';
import { sessionText, verifyCodeLine } from './session.js';
import { lines, listLine, type Piece } from './text.js';
import { curveWords } from './words.js';

/** ClientCertificateType */
const CERTIFICATE_TYPES: Readonly<Record<number, string>> = {
  1: 'RSA sign',
  2: 'DSA sign',
  3: 'RSA fixed DH',
  4: 'DSS fixed DH',
  64: 'ECDSA sign',
  65: 'RSA fixed ECDH',
  66: 'ECDSA fixed ECDH',
};

const EARLY_DATA = { none: 'not sent', accepted: 'accepted', rejected: 'rejected' } as const;

function keyWords({ type, curve, bits }: PublicKey): string {
  return `${type.toUpperCase()}, ${curve ? `(${curveWords(curve)})` : `${bits} (bit)`}`;
}

export function certificatePem({ der }: Certificate): string {
  return writePem('CERTIFICATE', der);
}

/** A resumed session has no chain to list. */
function chainLines({ details, nameFormat }: Facts, showcerts: boolean): Piece {
  if (details.resumed || details.peerChain.length === 0) return undefined;
  const entries = details.peerChain.map((certificate, depth) =>
    lines(
      `${String(depth).padStart(2)} s:${formatName(certificate.subject, nameFormat)}`,
      `   i:${formatName(certificate.issuer, nameFormat)}`,
      `   a:PKEY: ${keyWords(certificate.publicKey)}; sigalg: ${longName(certificate.signatureOid)}`,
      `   v:NotBefore: ${formatTime(certificate.notBefore)}; NotAfter: ${formatTime(certificate.notAfter)}`,
      showcerts && certificatePem(certificate),
    ),
  );
  return lines('---', 'Certificate chain', ...entries);
}

/** A certificate that was refused is not the server's. */
function serverCertificate(facts: Facts): Certificate | undefined {
  return facts.settings.rejectUnauthorized && decisiveProblem(facts) ? undefined : facts.details.peerChain[0];
}

/** The first half of the report: the chain, what the server asked of us, and its keys. */
export function peerLines(facts: Facts, showcerts: boolean): string {
  const { details, nameFormat } = facts;
  const chain = chainLines(facts, showcerts);
  const leaf = serverCertificate(facts);
  const request = details.certificateRequest;
  const types = request?.types?.map((type) => CERTIFICATE_TYPES[type] ?? `UNKNOWN (${type})`);
  return lines(
    chain,
    '---',
    leaf ? 'Server certificate' : 'no peer certificate available',
    leaf && !(chain && showcerts) && certificatePem(leaf),
    leaf && subjectAndIssuer(leaf, nameFormat),
    authorityLines('client', request?.authorities ?? [], nameFormat) || '---\nNo client certificate CA names sent',
    listLine('Client Certificate Types: ', types, ', '),
    signatureLines(facts),
    temporaryKeyLine(facts),
  );
}

/** Scripts know a failed handshake by the cipher `0000`. */
function sessionLines(facts: Facts): string {
  const { session, pskIdentity, extendedMasterSecret } = facts.details;
  if (session && facts.finished) return sessionText({ ...session, verifyResult: verifyResult(facts) });
  return lines(
    'SSL-Session:',
    `    Protocol  : ${protocolOf(facts)}`,
    `    Cipher    : ${suiteInForce(facts)?.opensslName ?? '0000'}`,
    '    Session-ID: ',
    '    Session-ID-ctx: ',
    '    Master-Key: ',
    `    PSK identity: ${printable(pskIdentity ?? 'None')}`,
    '    PSK identity hint: None',
    '    SRP username: None',
    `    Start Time: ${Math.floor(Date.now() / 1000)}`,
    `    Timeout   : ${facts.settings.sessionLifetime} (sec)`,
    `    ${verifyCodeLine(verifyResult(facts))}`,
    `    Extended master secret: ${extendedMasterSecret ? 'yes' : 'no'}`,
  );
}

/** The second half: the suite, the extensions and the session. `full` is whether the first was printed. */
export function outcomeLines(facts: Facts, full: boolean): string {
  const { npn, alpn, earlyData } = facts.details;
  const leaf = serverCertificate(facts);
  const tls13 = isTls13(facts);
  return lines(
    '---',
    suiteLine(facts),
    `Protocol: ${protocolOf(facts)}`,
    full && leaf && `Server public key is ${leaf.publicKey.bits} bit`,
    renegotiationLine(facts),
    'Compression: NONE',
    'Expansion: NONE',
    npn && `Next protocol: (${npn.agreed ? 1 : 2}) ${printable(npn.protocol)}`,
    alpn === undefined ? 'No ALPN negotiated' : `ALPN protocol: ${printable(alpn)}`,
    srtpLine(facts),
    tls13 && `Early data was ${EARLY_DATA[earlyData]}`,
    tls13 ? verifyCodeLine(verifyResult(facts)) : sessionLines(facts),
  );
}

/** The server's answers to `-nextprotoneg` and `-serverinfo`. */
export function answerLines({ details: { npn, customExtensions } }: Facts): string {
  const blocks = [...(customExtensions ?? [])].map(([id, data]) =>
    writePem(`SERVERINFO FOR EXTENSION ${id}`, new Writer().u16(id).vector(2, data).finish()),
  );
  return lines(npn && `Protocols advertised by server: ${printable(npn.advertised.join(', '))}`, ...blocks);
}
