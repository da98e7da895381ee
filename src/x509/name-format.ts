import { printable } from '../wire/bytes.js';
import { usageError } from '../wire/error.js';
import { TAG } from './der.js';
import type { Attribute, Name } from './name.js';
import { isKnownOid, longName, shortName } from './oids.js';

/** The words of OpenSSL's -nameopt that are in force. With none, names take its oldest form, `compat`. */
export type NameFormat = ReadonlySet<string>;

/** Between components, and between the attributes of one component. */
const SEPARATORS: Readonly<Record<string, readonly [string, string]>> = {
  sep_comma_plus: [',', '+'],
  sep_comma_plus_space: [', ', ' + '],
  sep_semi_plus_space: ['; ', ' + '],
  sep_multiline: ['\n', ' + '],
};
const LABEL_STYLES = ['sname', 'lname', 'oid', 'nofname'];
const ESCAPES = ['esc_2253', 'esc_2254', 'esc_ctrl', 'esc_msb', 'use_quote'];
const SWITCHES = 'utf8 ignore_type show_type dump_all dump_nostr dump_der dump_unknown dn_rev align space_eq';
const RFC_2253 = 'esc_2253 esc_ctrl esc_msb utf8 dump_nostr dump_der';
const PRESETS: Readonly<Record<string, string>> = {
  compat: '',
  rfc2253: `${RFC_2253} dump_unknown sep_comma_plus dn_rev`,
  oneline: `${RFC_2253} use_quote space_eq sep_comma_plus_space`,
  multiline: 'esc_ctrl esc_msb sep_multiline space_eq lname align',
  ca_default: 'esc_ctrl esc_msb sep_multiline space_eq lname align',
};
const TYPE_NAMES: Readonly<Record<number, string>> = {
  [TAG.bitString]: 'BIT STRING',
  [TAG.utf8String]: 'UTF8STRING',
  [TAG.numericString]: 'NUMERICSTRING',
  [TAG.printableString]: 'PRINTABLESTRING',
  [TAG.t61String]: 'T61STRING',
  [TAG.ia5String]: 'IA5STRING',
  [TAG.visibleString]: 'VISIBLESTRING',
  [TAG.universalString]: 'UNIVERSALSTRING',
  [TAG.bmpString]: 'BMPSTRING',
  [TAG.sequence]: 'SEQUENCE',
};

/** What OpenSSL 3.5's commands use without -nameopt. */
export const DEFAULT_NAME_FORMAT: NameFormat = new Set([
  'sep_comma_plus_space',
  'esc_ctrl',
  'utf8',
  'dump_nostr',
  'dump_der',
]);

/** From the value of each -nameopt, in order. Throws a usage error at an unknown word. */
export function parseNameFormat(values: readonly string[]): NameFormat {
  if (values.length === 0) return DEFAULT_NAME_FORMAT;
  const format = new Set<string>();
  for (const value of values) {
    for (const word of value.split(',')) applyWord(format, word.trim());
    if (format.size > 0 && !separatorsOf(format)) format.add('sep_comma_plus_space');
  }
  return format;
}

function applyWord(format: Set<string>, written: string): void {
  const word = written.replace(/^[+-]/, '').toLowerCase();
  const preset = Object.hasOwn(PRESETS, word) ? PRESETS[word] : undefined;
  const rivals = [Object.keys(SEPARATORS), LABEL_STYLES].find((group) => group.includes(word));
  if (preset === undefined && !rivals && !ESCAPES.includes(word) && !SWITCHES.split(' ').includes(word)) {
    throw usageError('ERR_INVALID_ARG_VALUE', `-nameopt has no option "${printable(written)}"`);
  }
  if (preset !== undefined) format.clear();
  for (const rival of rivals ?? []) format.delete(rival);
  if (written.startsWith('-')) format.delete(word);
  else for (const each of (preset ?? word).split(' ')) if (each && each !== 'sname') format.add(each);
}

function separatorsOf(format: NameFormat): readonly [string, string] | undefined {
  return Object.entries(SEPARATORS).find(([word]) => format.has(word))?.[1];
}

function isMultiline(format: NameFormat): boolean {
  return format.has('sep_multiline');
}

/** Control characters are escaped whatever the format says. Each line of a multiline name gets `indent`. */
export function formatName(name: Name, format: NameFormat = DEFAULT_NAME_FORMAT, indent = 0): string {
  const separators = separatorsOf(format);
  if (!separators)
    return slashed(name)
      .slice(1)
      .replace(/\/(?=[A-Z]{1,2}=)/g, ', ');
  const margin = isMultiline(format) ? ' '.repeat(indent) : '';
  const rdns = format.has('dn_rev') ? name.rdns.map((rdn) => rdn.toReversed()).reverse() : name.rdns;
  const show = (attribute: Attribute) => label(attribute.oid, format) + printable(showValue(attribute, format));
  return rdns.map((rdn) => margin + rdn.map(show).join(separators[1])).join(separators[0]);
}

/** As a name follows `subject=` or `issuer=`. */
export function formatTitledName(name: Name, format: NameFormat): string {
  if (!separatorsOf(format)) return slashed(name);
  return isMultiline(format) ? `\n${formatName(name, format, 4)}` : formatName(name, format);
}

function slashed(name: Name): string {
  return name.rdns.map((rdn) => `/${rdn.map(compatAttribute).join('+')}`).join('');
}

function hex(code: number, width: number): string {
  return code.toString(16).toUpperCase().padStart(width, '0');
}

function compatAttribute({ oid, value }: Attribute): string {
  const text = value.content.toString('latin1').replace(/[/+]/g, '\\$&');
  return `${shortName(oid)}=${text.replace(/[^ -~]/g, (byte) => `\\x${hex(byte.charCodeAt(0), 2)}`)}`;
}

function label(oid: string, format: NameFormat): string {
  if (format.has('nofname')) return '';
  const equals = format.has('space_eq') ? ' = ' : '=';
  if (format.has('oid') || !isKnownOid(oid)) return oid + equals;
  const [text, width] = format.has('lname') ? [longName(oid), 25] : [shortName(oid), 10];
  return (format.has('align') ? text.padEnd(width) : text) + equals;
}

function showValue({ oid, text, value }: Attribute, format: NameFormat): string {
  const type = format.has('show_type') ? `${TYPE_NAMES[value.tag] ?? '(unknown)'}:` : '';
  const dump =
    format.has('dump_all') ||
    (format.has('dump_unknown') && !isKnownOid(oid)) ||
    (format.has('dump_nostr') && text === undefined && !format.has('ignore_type'));
  if (dump) return `${type}#${(format.has('dump_der') ? value.raw : value.content).toString('hex').toUpperCase()}`;
  const characters = format.has('ignore_type') || text === undefined ? value.content.toString('latin1') : text;
  const asBytes = format.has('utf8') && format.has('esc_msb');
  return type + escapeValue([...(asBytes ? Buffer.from(characters).toString('latin1') : characters)], format);
}

function escapeValue(characters: readonly string[], format: NameFormat): string {
  let quoted = false;
  const escaped = characters.map((character, index) => {
    const code = character.codePointAt(0) ?? 0;
    if (code > 0xff && !format.has('utf8')) return code > 0xffff ? `\\W${hex(code, 8)}` : `\\U${hex(code, 4)}`;
    if (code > 0x7f) return format.has('esc_msb') ? `\\${hex(code, 2)}` : character;
    const atEdge = (index === 0 && '# '.includes(character)) || (index === characters.length - 1 && character === ' ');
    if (format.has('esc_2253') && (atEdge || ',+<>;"\\'.includes(character))) {
      if (!format.has('use_quote') || '"\\'.includes(character)) return `\\${character}`;
      quoted = true;
      return character;
    }
    if (code < 0x20 || code === 0x7f || (format.has('esc_2254') && '()*\\'.includes(character))) {
      return `\\${hex(code, 2)}`;
    }
    return character === '\\' && ESCAPES.some((word) => format.has(word)) ? '\\\\' : character;
  });
  return quoted ? `"${escaped.join('')}"` : escaped.join('');
}
