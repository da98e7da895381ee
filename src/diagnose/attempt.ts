// One whole handshake with the engine, and a record of all that it showed.

import { hasGroup, hasScheme, hasSuite } from '../config/availability.js';
import { deriveSettings } from '../config/create-settings.js';
import type { Session } from '../config/session.js';
import type { Settings } from '../config/settings.js';
import { ioError } from '../dial/connect.js';
import { Deadline, type Timings } from '../dial/deadline.js';
import { type Dialed, dial } from '../dial/dial.js';
import type { EngineSocket } from '../node/socket/engine-socket.js';
import { wrapStream } from '../node/wrap.js';
import type { TlsError } from '../wire/error.js';
import { GROUPS } from '../wire/groups.js';
import { SCHEMES } from '../wire/schemes.js';
import { SUITES } from '../wire/suites.js';
import { SSL3, TLS10, TLS11, TLS12, TLS13 } from '../wire/versions.js';
import type { Seen } from './causes/seen.js';
import { hangUp, type Peer, reached } from './peer.js';

export interface Attempt extends Omit<Seen, 'error'> {
  readonly error: TlsError | undefined;
  readonly peer: Peer;
  readonly settings: Settings;
  readonly address: string | undefined;
  readonly timings: Timings;
  /** The bytes of our first flight. */
  readonly helloSize: number;
  readonly session: Session | undefined;
  readonly notices: readonly string[];
}

export interface AttemptOptions {
  readonly session?: Session | undefined;
  /** Wait for a TLS 1.3 ticket. */
  readonly wantsSession?: boolean;
}

/** How long a server gets to speak by itself after a TLS 1.3 handshake, and then to answer our close_notify. */
const QUIET = 250;
const LAST_WORD = 3000;

/**
 * In TLS 1.3 the client finishes first, so a ticket or a refusal of its certificate comes after the handshake. The
 * answer to a close_notify comes later than either. It is not sent at once: writing to a socket that the server has
 * reset could lose the alert.
 */
async function lastWord(socket: EngineSocket, deadline: Deadline): Promise<void> {
  if (socket.destroyed) return;
  const timers: NodeJS.Timeout[] = [];
  await new Promise((resolve) => {
    for (const name of ['sessionState', 'data', 'end', 'close']) socket.once(name, resolve);
    timers.push(setTimeout(() => socket.end(), QUIET));
    timers.push(
      setTimeout(resolve, Math.min(QUIET + LAST_WORD + (deadline.timings.handshake ?? 0), deadline.remaining)),
    );
  });
  timers.forEach(clearTimeout);
}

/** It rejects only for a mistake of the caller's, or when the signal is aborted. */
export async function attempt(peer: Peer, settings: Settings, options: AttemptOptions = {}): Promise<Attempt> {
  const deadline = new Deadline(peer.timeout, peer.signal);
  const notices: string[] = [];
  const found: { -readonly [Field in keyof Attempt]: Attempt[Field] } = {
    peer,
    settings,
    notices,
    dial: peer.dial,
    servername: peer.servername,
    timings: deadline.timings,
    phase: deadline.phase,
    helloSize: 0,
    address: undefined,
    error: undefined,
    session: undefined,
  };
  let dialed: Dialed | undefined;
  let secure: EngineSocket | undefined;
  try {
    dialed = await dial(peer.target, {
      ...peer.dial,
      deadline,
      onConnect: (socket) => Object.assign(found, reached(peer, socket)),
      onWarning: (notice) => notices.push(notice),
    });
    const { servername } = peer;
    const socket = wrapStream(dialed.stream, { isServer: false, settings, servername, session: options.session });
    secure = socket;
    socket.tap = (direction, bytes) => {
      if (direction === 'sent') found.helloSize ||= bytes.length;
      else found.firstBytes ??= Buffer.from(bytes);
    };
    socket.on('sessionState', (session: Session) => Object.assign(found, { session }));
    const established = new Promise((resolve, reject) => socket.once('secure', resolve).on('error', reject));
    await deadline.during('handshake', established, () => socket.engine.waitingFor);
    const { version, certificateRequest } = socket.engine.details;
    const awaitsWord = version === TLS13 && (certificateRequest || options.wantsSession);
    if (awaitsWord && !found.session) await lastWord(socket, deadline);
    if (awaitsWord && isRefusal(socket)) throw socket.errored;
  } catch (error) {
    found.error = ioError('the connection failed', error);
  }
  found.phase = deadline.phase;
  found.details = secure?.engine.details;
  found.waitingFor = secure?.engine.waitingFor;
  if (secure && !found.error) await hangUp(secure);
  secure?.destroy();
  dialed?.socket.destroy();
  peer.signal?.throwIfAborted();
  if (found.error?.category === 'usage' && !secure) throw found.error;
  return found;
}

/** Many servers answer close_notify by just closing, which is no refusal. */
function isRefusal({ errored, writableEnded }: EngineSocket): boolean {
  return errored !== null && (!writableEnded || (errored as TlsError).category === 'alert');
}

/** All that the engine can speak, for a handshake that only asks a question and carries no data. */
export function anythingGoes(settings: Settings): Settings {
  const { crypto } = settings;
  return deriveSettings(settings, {
    versions: [TLS13, TLS12, TLS11, TLS10, SSL3],
    suites: SUITES.filter((suite) => !suite.psk && hasSuite(crypto, suite)).reverse(),
    // The first is the cheapest, and gets the key share.
    groups: GROUPS.filter((group) => hasGroup(crypto, group)).sort(
      (left, right) => Number(left.kind === 'hybrid') - Number(right.kind === 'hybrid'),
    ),
    keyShares: undefined,
    groupTiers: undefined,
    schemes: SCHEMES.filter((scheme) => hasScheme(crypto, scheme)),
    certificateSchemes: undefined,
    minDhBits: 0,
    legacyServerConnect: true,
    rejectUnauthorized: false,
  });
}
