import type { Listener } from '../../../wire/events.js';
import { extensionName } from '../../../wire/registry.js';
import { hexDump } from '../dump.js';
import type { Write } from '../text.js';

/** OpenSSL's names, where they are not the registered ones with spaces for underscores. */
const NAMES: Readonly<Record<number, string>> = {
  2: 'client certificate URL',
  3: 'trusted CA keys',
  4: 'truncated HMAC',
  10: 'supported_groups',
  11: 'EC point formats',
  12: 'SRP',
  14: 'use SRTP',
  18: 'signed certificate timestamps',
  19: 'client cert type',
  20: 'server cert type',
  21: 'TLS padding',
  22: 'encrypt-then-mac',
  41: 'psk',
  42: 'early_data',
  45: 'psk kex modes',
  13172: 'next protocol',
};

/** The lines of `-tlsextdebug`. */
export function extensionLines(isServer: boolean, write: Write): Listener {
  return (event) => {
    if (event.type !== 'extension' || event.direction === 'sent') return;
    const { id, data } = event;
    const name = NAMES[id] ?? extensionName(id)?.replaceAll('_', ' ') ?? 'unknown';
    write(`TLS ${isServer ? 'client' : 'server'} extension "${name}" (id=${id}), len=${data.length}\n${hexDump(data)}`);
  };
}
