// Which suites a server accepts in one version, and whose order picks among them.
import { suiteName } from '../../wire/registry.js';
import type { Version } from '../../wire/versions.js';
import { wideOffer } from '../probe/hello.js';
import { type Listing, listSuites, merged, part } from '../probe/listing.js';
import type { Answer, Prober } from '../probe/prober.js';

export interface SuiteFindings extends Listing<number> {
  readonly order?: 'server' | 'client' | 'unknown';
}

/** So that a hello stays within the size of a batch. */
const MAX_COMPARED = 100;

type Choose = (suites: readonly number[]) => Promise<Answer<number>>;

async function whoseOrder(choose: Choose, accepted: readonly number[]): Promise<SuiteFindings['order']> {
  // A server with an order of its own may still give ChaCha20 to a client that puts it first.
  const others = accepted.filter((id) => !suiteName(id)?.includes('CHACHA'));
  const suites = (others.length > 1 ? others : accepted).slice(0, MAX_COMPARED);
  const [forwards, backwards] = await Promise.all([choose(suites), choose(suites.toReversed())]);
  if (forwards.outcome !== 'yes' || backwards.outcome !== 'yes') return 'unknown';
  return forwards.value === backwards.value ? 'server' : 'client';
}

/** Each list is in the server's order already, so it need only choose among their heads. */
async function interleave(choose: Choose, lists: readonly (readonly number[])[]): Promise<number[]> {
  const ordered: number[] = [];
  let left = lists.filter((list) => list.length > 0);
  while (left.length > 1) {
    const heads = left.flatMap((list) => list[0] ?? []);
    const answer = await choose(heads);
    if (answer.outcome !== 'yes' || !heads.includes(answer.value)) break;
    ordered.push(answer.value);
    left = left.map((list) => list.filter((id) => id !== answer.value)).filter((list) => list.length > 0);
  }
  return [...new Set([...ordered, ...left.flat()])];
}

export async function scanSuites(prober: Prober, version: Version): Promise<SuiteFindings> {
  const listings = await listSuites(prober, version);
  const all = merged(listings);
  if (all.items.length < 2) return all;
  const choose: Choose = async (suites) => part(await prober.hello(wideOffer(version, suites)), ({ suite }) => suite);
  const order = await whoseOrder(choose, all.items);
  if (order !== 'server') return { ...all, order };
  const lists = listings.map(({ items }) => items);
  return { ...all, order, items: await interleave(choose, lists) };
}
