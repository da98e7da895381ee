import { printable } from '../wire/bytes.js';
import { constructed, type Der, primitive, TAG } from './der.js';
import { Name } from './name.js';
import { OID } from './oids.js';

/** RFC 5280, section 4.2.1.6. In a name constraint the bytes of an `ip` are an address and then a mask. */
export type GeneralName =
  | { readonly type: 'dns' | 'email' | 'uri' | 'registeredId'; readonly text: string }
  | { readonly type: 'ip' | 'x400' | 'ediParty'; readonly bytes: Buffer }
  | { readonly type: 'directory'; readonly name: Name }
  | { readonly type: 'other'; readonly oid: string; readonly value: Der; readonly text: string | undefined };

export function readGeneralName(element: Der): GeneralName {
  switch (element.tag) {
    case constructed(0): {
      const fields = element.fields(element.tag);
      const oid = fields.next().oid();
      const value = fields.only().expect(constructed(0)).inner();
      return { type: 'other', oid, value, text: value.text() };
    }
    case primitive(1):
      return { type: 'email', text: element.content.toString('latin1') };
    case primitive(2):
      return { type: 'dns', text: element.content.toString('latin1') };
    case constructed(3):
      return { type: 'x400', bytes: element.content };
    case constructed(4):
      return { type: 'directory', name: new Name(element.inner()) };
    case constructed(5):
      return { type: 'ediParty', bytes: element.content };
    case primitive(6):
      return { type: 'uri', text: element.content.toString('latin1') };
    case primitive(7):
      return { type: 'ip', bytes: element.content };
    case primitive(8):
      return { type: 'registeredId', text: element.oid(element.tag) };
    default:
      throw element.fault('a general name is of no known type');
  }
}

export function readGeneralNames(element: Der, tag: number = TAG.sequence): GeneralName[] {
  return element.items(tag).map(readGeneralName);
}

export const directoryKey = (name: Name): string => `directory:${name.key}`;

/** The same for names that are the same. */
export function generalNameKey(name: GeneralName): string {
  if (name.type === 'directory') return directoryKey(name.name);
  if (name.type === 'other') return `other:${name.oid}:${name.value.raw.toString('hex')}`;
  return `${name.type}:${'bytes' in name ? name.bytes.toString('hex') : name.text}`;
}

/** The text of the names of one type. */
export function textsOf(names: readonly GeneralName[] | undefined, type: 'dns' | 'email' | 'uri'): string[] {
  const texts: string[] = [];
  for (const name of names ?? []) if (name.type === type) texts.push(name.text);
  return texts;
}

export function directoriesOf(names: readonly GeneralName[] | undefined): Name[] {
  return (names ?? []).flatMap((name) => (name.type === 'directory' ? [name.name] : []));
}

/** As OpenSSL prints addresses: IPv6 in capitals, with every group. */
export function formatAddress(bytes: Buffer): string {
  if (bytes.length === 4) return bytes.join('.');
  if (bytes.length !== 16) return `<invalid length=${bytes.length}>`;
  return Array.from({ length: 8 }, (_, group) => bytes.readUInt16BE(group * 2).toString(16))
    .join(':')
    .toUpperCase();
}

const LABELS = { dns: 'DNS', email: 'email', uri: 'URI', registeredId: 'Registered ID' };

/** `DNS:localhost`, `IP Address:127.0.0.1`; safe to print. */
export function formatGeneralName(name: GeneralName): string {
  switch (name.type) {
    case 'ip':
      return `IP Address:${formatAddress(name.bytes)}`;
    case 'directory':
      return `DirName:${name.name}`;
    case 'x400':
      return 'X400Name:<unsupported>';
    case 'ediParty':
      return 'EdiPartyName:<unsupported>';
    case 'other': {
      const kind = name.oid === OID.smtpUtf8Mailbox ? 'SmtpUTF8Mailbox' : name.oid;
      return `othername:${kind}:${printable(name.text ?? '<unsupported>')}`;
    }
    default:
      return `${LABELS[name.type]}:${printable(name.text)}`;
  }
}
