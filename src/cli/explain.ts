// The explanation with which s_client and s_server end a failure. It is loaded only then.
import { explainClientFailure } from '../diagnose/causes/client.js';
import type { Seen } from '../diagnose/causes/seen.js';
import { explainServerFailure } from '../diagnose/causes/server.js';
import { printable } from '../wire/bytes.js';
import { problemRows, styleFor } from './diagnose/style.js';

/** The text for standard error: what was seen, the cause and what to do. */
export function explainFailure(seen: Seen, isServer: boolean): string {
  const found = isServer ? explainServerFailure(seen) : explainClientFailure(seen);
  return `tlsmith: ${printable(found.summary)}\n${problemRows(styleFor(process.stderr), found)}`;
}
