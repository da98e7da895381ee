// Lists of Certificate Transparency logs: OpenSSL's ct_log_list.cnf, and the JSON that browsers publish.
import { printable } from '../../wire/bytes.js';
import { parsePublicKey } from '../algorithms.js';
import { fault, naming } from '../files/fault.js';
import type { CtLog } from '../verify-options.js';

interface Listing {
  readonly description?: unknown;
  readonly key?: unknown;
  readonly state?: { readonly rejected?: unknown; readonly retired?: { readonly timestamp?: string } };
}

interface JsonList {
  readonly logs?: Listing[];
  readonly tiled_logs?: Listing[];
  readonly operators?: JsonList[];
}

/** Only sections and plain assignments are read: a list may come from anywhere, and must not include files. */
function cnfListings(text: string): Listing[] {
  const top = new Map<string, string>();
  const sections = new Map<string, Map<string, string>>();
  let section = top;
  for (const line of text.replace(/\\\r?\n/g, '').split('\n')) {
    const [, heading, name, value = ''] = /^(?:\[([^\]]*)\]|(\w+)\s*=([^#]*))/.exec(line.trim()) ?? [];
    if (name) section.set(name, value.trim().replace(/^(["'])(.*)\1$/, '$2'));
    if (heading === undefined) continue;
    section = new Map();
    sections.set(heading.trim(), section);
  }
  const enabled = top.get('enabled_logs');
  if (enabled === undefined) throw fault('malformed', 'it is not a list of logs: it has no enabled_logs line');
  return (enabled.match(/[^\s,]+/g) ?? []).map((name) => ({
    description: sections.get(name)?.get('description') ?? name,
    key: sections.get(name)?.get('key'),
  }));
}

function jsonListings(text: string): Listing[] {
  try {
    const list: JsonList = JSON.parse(text);
    const listings = (list.operators ?? [list]).flatMap(({ logs = [], tiled_logs = [] }) => [...logs, ...tiled_logs]);
    if (listings.length > 0) return listings.filter(({ state }) => !state?.rejected);
  } catch {
    // Whatever is wrong with its syntax or its shape, the answer is the same.
  }
  throw fault('malformed', 'it is not a JSON list of logs');
}

function readLog({ description, key, state }: Listing): CtLog {
  const name = typeof description === 'string' ? description : 'with no description';
  return naming(`the log ${printable(name)}`, () => {
    if (typeof key !== 'string') throw fault('malformed', 'it has no key');
    const retired = state?.retired && (Date.parse(state.retired.timestamp ?? '') || 0);
    return { description: name, key: parsePublicKey(Buffer.from(key, 'base64')), retired };
  });
}

/** `source` names the list in errors. */
export function parseCtLogs(text: string, source: string): CtLog[] {
  return naming(source, () => (text.trimStart().startsWith('{') ? jsonListings(text) : cnfListings(text)).map(readLog));
}
