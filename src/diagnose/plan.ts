// What `check` and `scan` have in common before and after the work itself.
import { deriveSettings } from '../config/create-settings.js';
import type { Settings } from '../config/settings.js';
import { DEFAULT_TIMEOUT, isTimeout } from '../dial/deadline.js';
import type { DialOptions } from '../dial/dial.js';
import { checkedHost, defaultServername, parseTarget, usualPort, withoutSecrets } from '../dial/target.js';
import { messageOf } from '../wire/error.js';
import { problem, type Seen } from './causes/seen.js';
import type { Peer } from './peer.js';
import { type Problem, type Report, SCHEMA_VERSION, STATUS, type Status } from './reports.js';
import { sentence } from './words.js';

/** Checked options, for any number of targets. */
export interface Plan {
  readonly settings: Settings;
  readonly dial: DialOptions;
  /** False or empty sends none. */
  readonly servername?: string | false | undefined;
  readonly timeout?: number | undefined;
  readonly signal?: AbortSignal | undefined;
}

export interface Outcome {
  readonly status: Status;
  readonly problems: readonly Problem[];
  readonly peer?: Peer;
  readonly address?: string | undefined;
}

/** A target that cannot be read is an outcome, so that it does not stop the others. */
export function peerFor(text: string, plan: Plan): Peer | Outcome {
  const { dial, timeout = DEFAULT_TIMEOUT, signal } = plan;
  const named = plan.servername ? checkedHost(plan.servername) : undefined;
  try {
    const { host, port, starttls } = parseTarget(text, dial.starttls && usualPort(dial.starttls));
    const servername = plan.servername === undefined ? defaultServername(host) : named;
    return {
      target: { host, port },
      dial: { ...dial, starttls: dial.starttls ?? starttls },
      servername,
      timeout,
      signal,
    };
  } catch (error) {
    const unreadable = problem('INVALID_TARGET', 'the target cannot be read', {
      seen: sentence(messageOf(error)),
      proved: 'It is not a host, host:port or a URL of a protocol that uses TLS.',
      hint: 'Write it as example.com, example.com:8443, [::1]:443 or https://example.com.',
    });
    return { status: STATUS.usage, problems: [unreadable] };
  }
}

/** The handshake goes on past a bad chain, to show all that is wrong. It never carries data. */
export function settingsFor(peer: Peer, settings: Settings): Settings {
  const { hosts, ip, purpose = 'sslserver' } = settings.verify;
  const wanted = hosts ?? (ip === undefined ? [peer.servername ?? peer.target.host] : undefined);
  return deriveSettings(settings, { rejectUnauthorized: false, requestOcsp: true, verify: { hosts: wanted, purpose } });
}

export function failureStatus({ error, phase }: Pick<Seen, 'error' | 'phase'>): Status {
  if (isTimeout(error)) return STATUS.timedOut;
  if (error.category === 'certificate') return STATUS.certificateRefused;
  return phase === 'handshake' || phase === 'starttls' ? STATUS.handshakeFailed : STATUS.unreachable;
}

export function reportHead(text: string, { status, problems, peer, address }: Outcome): Report {
  return {
    schemaVersion: SCHEMA_VERSION,
    target: withoutSecrets(text),
    ok: status === STATUS.good,
    status,
    problems,
    host: peer?.target.host ?? null,
    port: peer?.target.port ?? null,
    address: address ?? null,
    servername: peer?.servername ?? null,
    starttls: peer?.dial.starttls ?? null,
  };
}
