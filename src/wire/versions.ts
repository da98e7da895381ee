import { hex16 } from './bytes.js';

export const SSL3 = 0x0300;
export const TLS10 = 0x0301;
export const TLS11 = 0x0302;
export const TLS12 = 0x0303;
export const TLS13 = 0x0304;

/** A protocol version. DTLS counts as the TLS version that it was derived from, so comparisons are written once. */
export type Version = typeof SSL3 | typeof TLS10 | typeof TLS11 | typeof TLS12 | typeof TLS13;

/** Newest first. */
export const ALL_VERSIONS: readonly Version[] = [TLS13, TLS12, TLS11, TLS10, SSL3];

export interface VersionRow {
  readonly version: Version;
  readonly wire: number;
  /** As `getProtocol()` of node:tls and OpenSSL spell it. */
  readonly name: string;
  readonly datagram: boolean;
}

/** Newest first. */
export const VERSIONS: readonly VersionRow[] = [
  { version: TLS13, wire: TLS13, name: 'TLSv1.3', datagram: false },
  { version: TLS12, wire: TLS12, name: 'TLSv1.2', datagram: false },
  { version: TLS11, wire: TLS11, name: 'TLSv1.1', datagram: false },
  { version: TLS10, wire: TLS10, name: 'TLSv1', datagram: false },
  { version: SSL3, wire: SSL3, name: 'SSLv3', datagram: false },
  { version: TLS12, wire: 0xfefd, name: 'DTLSv1.2', datagram: true },
  { version: TLS11, wire: 0xfeff, name: 'DTLSv1', datagram: true },
];

export function versionByWire(wire: number): VersionRow | undefined {
  return VERSIONS.find((row) => row.wire === wire);
}

/** Undefined for a version that DTLS has no counterpart of. */
export function versionRow(version: Version, datagram: boolean): VersionRow | undefined {
  return VERSIONS.find((row) => row.version === version && row.datagram === datagram);
}

export function wireVersion(version: Version, datagram: boolean): number {
  return versionRow(version, datagram)?.wire ?? version;
}

export function versionName(version: Version, datagram = false): string {
  return wireVersionName(wireVersion(version, datagram));
}

export function wireVersionName(wire: number): string {
  return versionByWire(wire)?.name ?? (wire === 2 ? 'SSLv2' : hex16(wire));
}
