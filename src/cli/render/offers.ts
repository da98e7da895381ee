/** What a client's hello offers, and what of it the server shares. */
import { isGrease } from '../../wire/protocol.js';
import { groupName, opensslSuiteName, suiteName } from '../../wire/registry.js';
import { FALLBACK_SCSV, RENEGOTIATION_SCSV, suiteById } from '../../wire/suites.js';
import type { Facts } from './facts.js';
import { shared } from './negotiation.js';
import { lines, listLine, type Piece } from './text.js';
import { upperCode } from './words.js';

const suiteWords = (id: number) => opensslSuiteName(id) ?? suiteName(id) ?? upperCode(id, 4);
const groupWords = (id: number) => groupName(id) ?? upperCode(id, 4);

export function offeredSuitesLine({ hello }: Facts): Piece {
  return listLine('Client cipher list: ', hello?.cipherSuites.map(suiteWords));
}

export function sharedSuites({ hello, settings }: Facts): string[] {
  return shared(hello?.cipherSuites ?? [], settings.suites, false).map(suiteWords);
}

/** The suites that tlsmith cannot speak, each with its name if it has one. */
export function unknownSuites({ hello }: Facts): string[] {
  return [...new Set(hello?.cipherSuites)]
    .filter((id) => !suiteById(id) && id !== RENEGOTIATION_SCSV && id !== FALLBACK_SCSV)
    .map((id) => {
      const name = isGrease(id) ? 'GREASE' : (opensslSuiteName(id) ?? suiteName(id));
      return upperCode(id, 4) + (name ? `(${name})` : '');
    });
}

export function offeredGroupsLine({ hello }: Facts): Piece {
  return listLine('Supported groups: ', hello?.groups?.map(groupWords));
}

export function groupLines(facts: Facts): string {
  const { hello, settings } = facts;
  if (!hello?.groups) return '';
  const common = shared(hello.groups, settings.groups, settings.serverPreference).map(groupWords);
  return lines(offeredGroupsLine(facts), `Shared groups: ${common.join(':') || 'NONE'}`);
}
