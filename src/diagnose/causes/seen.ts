import type { Settings } from '../../config/settings.js';
import type { Phase } from '../../dial/deadline.js';
import type { DialOptions } from '../../dial/dial.js';
import type { Details } from '../../handshake/details.js';
import type { ClientHello } from '../../wire/client-hello.js';
import type { TlsError } from '../../wire/error.js';
import type { Problem } from '../reports.js';
import { sentence } from '../words.js';

/** All that is known about one connection that failed. */
export interface Seen {
  readonly error: TlsError;
  readonly phase: Phase;
  readonly datagram?: boolean | undefined;
  readonly dial?: DialOptions | undefined;
  readonly servername?: string | undefined;
  readonly settings?: Settings | undefined;
  readonly details?: Details | undefined;
  /** The name of the message that should have come next. */
  readonly waitingFor?: string | undefined;
  /** The beginning of what the peer sent where TLS should have begun. */
  readonly firstBytes?: Buffer | undefined;
  /** On a server. */
  readonly hello?: ClientHello | undefined;
}

/** Explains one kind of failure, and returns undefined for the others. */
export type Cause = (seen: Seen) => Problem | undefined;

export function firstCause(causes: readonly Cause[], seen: Seen): Problem | undefined {
  return causes.reduce<Problem | undefined>((found, cause) => found ?? cause(seen), undefined);
}

type Parts = { readonly seen: string; readonly hint: string; readonly evidence?: readonly string[] | undefined } & (
  | { readonly proved: string }
  | { readonly likely: string }
);

/** Whoever states a cause has to say whether it is `proved` or only `likely`. */
export function problem(code: string, summary: string, parts: Parts): Problem {
  const { seen: message, evidence = [], hint } = parts;
  const proved = 'proved' in parts;
  return { code, summary, message, evidence, cause: proved ? parts.proved : parts.likely, proved, hint };
}

export function withEvidence(found: Problem, ...evidence: string[]): Problem {
  return { ...found, evidence: [...found.evidence, ...evidence] };
}

export function isEstablished({ details }: Pick<Seen, 'details'>): boolean {
  return details?.ownFinished !== undefined && details.peerFinished !== undefined;
}

/** Whether the peer went away without an alert. */
export function isCut({ category, code }: TlsError): boolean {
  return category === 'closed' || code === 'ECONNRESET' || code === 'EPIPE';
}

/** Where in the handshake it failed, as the end of a sentence. */
export function moment(seen: Seen): string {
  if (isEstablished(seen)) return 'after the handshake';
  return seen.waitingFor ? `when the ${seen.waitingFor} was due` : 'during the handshake';
}

/** What happened and when, in a sentence. */
export function happened(seen: Seen, peer: 'server' | 'client' = 'server'): string {
  const { error } = seen;
  if (error.category === 'alert') {
    const alert = error.alert ? `${error.alert} (${error.alertNumber})` : error.alertNumber;
    return `The ${peer} sent the alert ${alert} ${moment(seen)}.`;
  }
  if (!isCut(error)) return sentence(error.message);
  return `The ${peer} ${error.category === 'io' ? 'reset' : 'closed'} the connection ${moment(seen)}, with no alert.`;
}
