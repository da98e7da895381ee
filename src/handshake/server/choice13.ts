/** What a TLS 1.3 server makes of a ClientHello: the suite, the group and the pre-shared key. */
import { hex16 } from '../../wire/bytes.js';
import type { ClientHello } from '../../wire/client-hello.js';
import { protocolError, type TlsError } from '../../wire/error.js';
import { type Group, groupById } from '../../wire/groups.js';
import type { CipherSuite } from '../../wire/suites.js';
import { type Handshake, illegal } from '../handshake.js';
import { listed, shared } from '../negotiation.js';
import type { Steps } from '../steps.js';
import { type ChosenPsk, choosePsk, type PskOffer, readPskOffer } from './psk13.js';
import { noSharedSuite, sharedSuites } from './suites.js';

export interface Choice {
  readonly hello: ClientHello;
  readonly suite: CipherSuite;
  readonly psk: { readonly offer: PskOffer; readonly chosen: ChosenPsk } | undefined;
  /** Undefined when a PSK goes without a key exchange. */
  readonly group: Group | undefined;
  /** The client's share in `group`, if it sent one. */
  readonly share: Buffer | undefined;
}

/** What a HelloRetryRequest has already said. */
export interface Retry {
  readonly suite: CipherSuite;
  readonly group: Group | undefined;
}

export function groupName(id: number): string {
  return groupById(id)?.name ?? hex16(id);
}

/** RFC 8446, sections 4.2.8 and 9.2. */
function readShares({ extensions, groups }: ClientHello): Map<number, Buffer> {
  const entries = extensions.parse('key_share', (reader) =>
    reader.list(2, (item) => [item.u16(), item.vector(2, 1)] as const),
  );
  if (Boolean(entries) !== Boolean(groups) || (!entries && !extensions.has('pre_shared_key'))) {
    const text = `the client offered TLS 1.3 without ${entries ? 'supported_groups' : 'key_share'}`;
    throw protocolError(
      'missing_extension',
      entries ? 'MISSING_SUPPORTED_GROUPS_EXTENSION' : 'NO_SUITABLE_KEY_SHARE',
      text,
    );
  }
  const shares = new Map(entries);
  if (shares.size < (entries?.length ?? 0))
    throw illegal('BAD_KEY_SHARE', 'the client sent two key shares in one group');
  return shares;
}

function chooseGroup(
  { settings }: Handshake,
  { groups = [] }: ClientHello,
  shares: Map<number, Buffer>,
): Group | undefined {
  for (const tier of settings.groupTiers ?? [settings.groups]) {
    const common = shared(tier, groups, settings.serverPreference);
    if (common.length > 0) return common.find(({ id }) => shares.has(id)) ?? common[0];
  }
  return undefined;
}

function noSharedGroup({ settings }: Handshake, { groups = [] }: ClientHello): TlsError {
  const ours = settings.groups.map(({ name }) => name).join(', ');
  const text = `the client offered the groups ${listed(groups, groupName)}, and we have ${ours}`;
  return protocolError('handshake_failure', 'NO_SUITABLE_KEY_SHARE', text);
}

export function* choose(hs: Handshake, hello: ClientHello, retry?: Retry): Steps<Choice> {
  const { compressionMethods } = hello;
  if (compressionMethods.length !== 1 || compressionMethods[0] !== 0) {
    throw illegal('INVALID_COMPRESSION_ALGORITHM', 'the client offered compression along with TLS 1.3');
  }
  const suites = sharedSuites(hs, hello).filter((suite) => !retry || suite.id === retry.suite.id);
  const [best] = suites;
  if (!best) throw noSharedSuite(hs, hello);
  const offer = readPskOffer(hs, hello);
  const shares = readShares(hello);
  if (retry?.group && (shares.size !== 1 || !shares.has(retry.group.id))) {
    throw illegal(
      'BAD_KEY_SHARE',
      `the second ClientHello does not have just the ${retry.group.name} share that we asked for`,
    );
  }
  let group = retry?.group ?? chooseGroup(hs, hello, shares);
  const usable = offer && (offer.withoutDhe || (offer.withDhe && group));
  const chosen = usable ? yield* choosePsk(hs, offer, suites) : undefined;
  const psk = offer && chosen && { offer, chosen };
  const skipsDhe = psk?.offer.withoutDhe && (!psk.offer.withDhe || !group || hs.settings.pskWithoutDhe === 'prefer');
  if (skipsDhe) group = undefined;
  else if (!group) throw noSharedGroup(hs, hello);
  return { hello, suite: chosen?.suite ?? best, psk, group, share: group && shares.get(group.id) };
}
