import { defaultPrimitives } from '../../crypto/providers.js';
import type { ClientHello } from '../../wire/client-hello.js';
import { EXTENSIONS } from '../../wire/extensions.js';
import { isGrease } from '../../wire/protocol.js';

const JA4_VERSIONS = new Map([
  [0x0304, '13'],
  [0x0303, '12'],
  [0x0302, '11'],
  [0x0301, '10'],
  [0x0300, 's3'],
  [0x0002, 's2'],
  [0xfeff, 'd1'],
  [0xfefd, 'd2'],
  [0xfefc, 'd3'],
]);
/** These two differ with the destination, so the first part of a JA4 has them and its hash does not. */
const JA4_UNHASHED: readonly number[] = [
  EXTENSIONS.server_name.id,
  EXTENSIONS.application_layer_protocol_negotiation.id,
];

function withoutGrease(values: Iterable<number> = []): number[] {
  return [...values].filter((value) => !isGrease(value));
}

function digest(name: 'md5' | 'sha256', text: string): string {
  return defaultPrimitives().hash(name, Buffer.from(text)).toString('hex');
}

export function ja3Text(hello: ClientHello): string {
  const pointFormats = hello.extensions.get('ec_point_formats')?.subarray(1);
  const lists = [hello.cipherSuites, hello.extensions.byId.keys(), hello.groups, pointFormats];
  return [hello.legacyVersion, ...lists.map((list) => withoutGrease(list).join('-'))].join(',');
}

export function ja3(hello: ClientHello): string {
  return digest('md5', ja3Text(hello));
}

function ja4Version(hello: ClientHello): string {
  // Newer versions of DTLS have lower numbers.
  const newestFirst = withoutGrease(hello.supportedVersions).sort((a, b) => (hello.format === 'dtls' ? a - b : b - a));
  return JA4_VERSIONS.get(newestFirst[0] ?? hello.legacyVersion) ?? '00';
}

function ja4Alpn(protocol: string | undefined): string {
  if (!protocol) return '00';
  const ends = (text: string): string => text.slice(0, 1) + text.slice(-1);
  return /^[0-9a-z]{2}$/i.test(ends(protocol)) ? ends(protocol) : ends(Buffer.from(protocol, 'latin1').toString('hex'));
}

function ja4Count(values: readonly number[]): string {
  return String(Math.min(values.length, 99)).padStart(2, '0');
}

function ja4Hash(sorted: readonly number[], inOrder: readonly number[] = []): string {
  if (sorted.length === 0) return '0'.repeat(12);
  const lists = [sorted.toSorted((a, b) => a - b), inOrder].filter((list) => list.length > 0);
  const text = lists.map((list) => list.map((value) => value.toString(16).padStart(4, '0')).join(',')).join('_');
  return digest('sha256', text).slice(0, 12);
}

export function ja4(hello: ClientHello): string {
  const suites = withoutGrease(hello.cipherSuites);
  const extensions = withoutGrease(hello.extensions.byId.keys());
  const summary = [
    hello.format === 'dtls' ? 'd' : 't',
    ja4Version(hello),
    hello.extensions.has('server_name') ? 'd' : 'i',
    ja4Count(suites),
    ja4Count(extensions),
    ja4Alpn(hello.alpn?.[0]),
  ];
  const hashed = extensions.filter((id) => !JA4_UNHASHED.includes(id));
  return `${summary.join('')}_${ja4Hash(suites)}_${ja4Hash(hashed, withoutGrease(hello.signatureSchemes))}`;
}
