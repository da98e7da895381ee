/** The lines on what was offered and agreed that several reports share. */
import { TLS12, TLS13 } from '../../wire/versions.js';
import type { Certificate } from '../../x509/certificate.js';
import { Name } from '../../x509/name.js';
import { formatName, formatTitledName, type NameFormat } from '../../x509/name-format.js';
import { type Facts, isReused, isTls13, suiteInForce } from './facts.js';
import { ifWellFormed, lines, listLine, type Piece } from './text.js';
import { POINT_FORMATS, schemeWords, srtpProfileWords, suiteVersionWords, temporaryKeyWords } from './words.js';

/** What both ends have, in the order of the end whose preference counts. */
export function shared(offered: readonly number[], own: readonly { id: number }[], ownOrder: boolean): number[] {
  const ownIds = own.map(({ id }) => id);
  const [first, second] = ownOrder ? [ownIds, offered] : [offered, ownIds];
  const allowed = new Set(second);
  return [...new Set(first)].filter((id) => allowed.has(id));
}

function peerSchemes({ details, hello, isServer }: Facts): readonly number[] {
  if ((details.version ?? TLS12) < TLS12) return [];
  return (isServer ? hello?.signatureSchemes : details.certificateRequest?.schemes) ?? [];
}

export function offeredSchemesLine(facts: Facts): Piece {
  return listLine(`${facts.isServer ? '' : 'Requested '}Signature Algorithms: `, peerSchemes(facts).map(schemeWords));
}

export function signatureLines(facts: Facts): string {
  const { isServer, settings, details } = facts;
  const own = (isServer ? undefined : settings.clientSchemes) ?? settings.schemes;
  const usable = own.filter((scheme) => scheme.keyType !== 'dsa' || details.version !== TLS13);
  const common = shared(peerSchemes(facts), usable, isServer && settings.serverPreference);
  const { peerScheme } = details;
  return lines(
    offeredSchemesLine(facts),
    listLine(`Shared ${isServer ? '' : 'Requested '}Signature Algorithms: `, common.map(schemeWords)),
    peerScheme?.hash && `Peer signing digest: ${peerScheme.hash.toUpperCase()}`,
    peerScheme && `Peer signature type: ${peerScheme.name}`,
  );
}

export function pointFormatsLine(facts: Facts): Piece {
  const names = facts.pointFormats.map((format) => POINT_FORMATS[format] ?? `unknown(${format})`);
  return !isTls13(facts) && listLine('Supported Elliptic Curve Point Formats: ', names);
}

/** OpenSSL names the group where it holds no key of the peer's: the server's half of a hybrid is a ciphertext. */
export function temporaryKeyLine(facts: Facts): Piece {
  const { isServer, details } = facts;
  const { group, dhBits, resumed } = details;
  if (isTls13(facts)) {
    const hasKey = group && (isServer || group.kind !== 'hybrid');
    return hasKey
      ? `Peer Temp Key: ${temporaryKeyWords(group)}`
      : `Negotiated TLS1.3 group: ${group?.name ?? '<NULL>'}`;
  }
  if (isServer || resumed) return undefined;
  if (dhBits) return `Peer Temp Key: DH, ${dhBits} bits`;
  return group && `Peer Temp Key: ${temporaryKeyWords(group)}`;
}

export function suiteLine(facts: Facts): string {
  const suite = suiteInForce(facts);
  const words = suite ? `${suiteVersionWords(suite)}, Cipher is ${suite.opensslName}` : '(NONE), Cipher is (NONE)';
  return `${isReused(facts) ? 'Reused' : 'New'}, ${words}`;
}

export function renegotiationLine(facts: Facts): string {
  if (isTls13(facts)) return 'This TLS version forbids renegotiation.';
  return `Secure Renegotiation IS${facts.details.secureRenegotiation ? '' : ' NOT'} supported`;
}

export function srtpLine({ details: { srtpProfile } }: Facts): Piece {
  return srtpProfile !== undefined && `SRTP Extension negotiated, profile=${srtpProfileWords(srtpProfile)}`;
}

export function subjectAndIssuer({ subject, issuer }: Certificate, format: NameFormat): string {
  return `subject=${formatTitledName(subject, format)}\nissuer=${formatTitledName(issuer, format)}\n`;
}

/** A distinguished name in DER that nothing has checked yet. */
export function authorityName(der: Buffer, format: NameFormat): string {
  return ifWellFormed(() => formatName(Name.parse(der), format)) ?? `(malformed: ${der.toString('hex')})`;
}

export function authorityLines(owner: 'client' | 'server', names: readonly Buffer[], format: NameFormat): string {
  const rows = names.map((name) => `${authorityName(name, format)}\n`);
  return rows.length > 0 ? `---\nAcceptable ${owner} certificate CA names\n${rows.join('')}` : '';
}
