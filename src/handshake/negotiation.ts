/** Choices and conventions that both roles share. */
import type { Settings } from '../config/settings.js';
import type { Primitives } from '../crypto/primitives.js';
import { isGrease } from '../wire/protocol.js';
import type { CipherSuite } from '../wire/suites.js';
import { TLS12, TLS13, type Version, versionRow } from '../wire/versions.js';

export const PSK_MODES = { psk_ke: 0, psk_dhe_ke: 1 } as const;

export function suitsVersion(suite: CipherSuite, version: Version): boolean {
  return suite.minVersion <= version && version <= suite.maxVersion;
}

/** The versions that the transport has and that any of `suites` serves, newest first. */
export function usableVersions(settings: Settings, suites: readonly CipherSuite[], datagram: boolean): Version[] {
  return settings.versions.filter(
    (version) => versionRow(version, datagram) && suites.some((suite) => suitsVersion(suite, version)),
  );
}

/** Those of `ours` that the peer lists too, in our order or in the peer's. */
export function shared<T extends { readonly id: number }>(
  ours: readonly T[],
  theirs: readonly number[],
  ourOrder: boolean,
): T[] {
  const common = ours.filter((item) => theirs.includes(item.id));
  if (ourOrder || common.length < 2) return common;
  return common
    .map((item) => ({ item, place: theirs.indexOf(item.id) }))
    .sort((left, right) => left.place - right.place)
    .map(({ item }) => item);
}

/** What ends the server's random when it could have spoken a newer version (RFC 8446, section 4.1.3). */
export function downgradeMark(newest: Version, chosen: Version): Buffer | undefined {
  if (chosen >= newest || newest < TLS12) return undefined;
  return Buffer.from(chosen === TLS12 ? 'DOWNGRD\x01' : 'DOWNGRD\x00', 'latin1');
}

export function isDowngraded(newest: Version, chosen: Version, serverRandom: Buffer): boolean {
  if (!downgradeMark(newest, chosen) || serverRandom.toString('latin1', 24, 31) !== 'DOWNGRD') return false;
  return serverRandom[31] === 0 || (serverRandom[31] === 1 && newest === TLS13);
}

/** One of the sixteen reserved values of RFC 8701. */
export function greaseValue(crypto: Primitives): number {
  return ((crypto.random(1).readUInt8(0) & 0xf0) | 0x0a) * 0x101;
}

/** For an error message: the first few of a peer's numbers, by name where we know it. */
export function listed(ids: readonly number[], name: (id: number) => string): string {
  const real = ids.filter((id) => !isGrease(id));
  const more = real.length > 6 ? ` and ${real.length - 6} more` : '';
  return real.slice(0, 6).map(name).join(', ') + more || 'none';
}
