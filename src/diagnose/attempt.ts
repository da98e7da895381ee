// One whole handshake with the engine, and a record of all that it showed.
import type { Session } from '../config/session.js';
import type { Settings } from '../config/settings.js';
import { ioError } from '../dial/connect.js';
import { Deadline } from '../dial/deadline.js';
import { type Dialed, dial } from '../dial/dial.js';
import type { Hooks } from '../handshake/hooks.js';
import type { EngineSocket } from '../node/socket/engine-socket.js';
import { wrapStream } from '../node/wrap.js';
import { TlsError } from '../wire/error.js';
import { TLS13 } from '../wire/versions.js';
import { verifyChain } from '../x509/verify.js';
import type { Seen } from './causes/seen.js';
import { hangUp, type Peer, reached } from './peer.js';
import type { CheckReport } from './reports.js';

export interface Attempt extends Omit<Seen, 'error'> {
  readonly error?: TlsError;
  readonly peer: Peer;
  readonly settings: Settings;
  readonly address?: string;
  readonly timings: CheckReport['timings'];
  /** The bytes of our first flight. */
  readonly helloSize: number;
  readonly session?: Session;
  /** The warnings of the STARTTLS dialogue. */
  readonly notices: readonly string[];
}

export interface AttemptOptions {
  readonly session?: Session;
  /** What may come after the handshake: a TLS 1.3 ticket, or the server's verdict on the certificate it asked for. */
  readonly awaits?: 'ticket' | 'verdict';
}

type Draft = { -readonly [Field in keyof Attempt]: Attempt[Field] };

/** How long a server gets to speak by itself after the handshake, and then to answer our close_notify. */
const QUIET = 250;
const LAST_WORD = 3000;

/**
 * Waits for one of `events`. The answer to a close_notify comes after anything that the server had to say. That is not
 * sent at once, since writing to a socket that the server has reset could lose its alert.
 */
async function hearOut(socket: EngineSocket, events: readonly string[], patience: number): Promise<void> {
  const timers: NodeJS.Timeout[] = [];
  await new Promise<void>((resolve) => {
    for (const name of [...events, 'data', 'end', 'close']) socket.once(name, resolve);
    timers.push(setTimeout(() => socket.end(), QUIET));
    timers.push(setTimeout(resolve, socket.destroyed ? 0 : patience));
  });
  timers.forEach(clearTimeout);
  const { errored, writableEnded, bytesRead } = socket;
  // Many servers just close, in answer to close_notify or when they have said all. That is no refusal.
  const isAlert = errored instanceof TlsError && errored.category === 'alert';
  if (errored && (isAlert || (!writableEnded && bytesRead === 0))) throw errored;
}

async function shakeHands(socket: EngineSocket, draft: Draft, deadline: Deadline, { awaits }: AttemptOptions) {
  const begun = performance.now();
  let preparation = 0;
  socket.tap = (direction, bytes) => {
    if (direction === 'received') draft.firstBytes ??= Buffer.from(bytes);
    else if (draft.helloSize === 0) [draft.helloSize, preparation] = [bytes.length, performance.now() - begun];
  };
  socket.on('sessionState', (session: Session) => Object.assign(draft, { session }));
  const established = new Promise((resolve, reject) => socket.once('secure', resolve).on('error', reject));
  try {
    await deadline.during('handshake', established, () => socket.engine.waitingFor);
  } finally {
    // What this process spends on loading code and roots says nothing of the server.
    const { verify } = draft.timings;
    const handshake = Math.max(0, performance.now() - begun - preparation - (verify ?? 0));
    draft.timings = { ...deadline.timings, handshake, ...(verify !== undefined && { verify }) };
  }
  const { version, certificateRequest } = socket.engine.details;
  const patience = Math.min(QUIET + LAST_WORD + performance.now() - begun, deadline.remaining);
  if (awaits === 'verdict' && certificateRequest) await hearOut(socket, [], patience);
  if (awaits === 'ticket' && version === TLS13 && !draft.session) await hearOut(socket, ['sessionState'], patience);
}

function timedVerification(draft: Draft): Hooks['verify'] {
  return (chain, options) => {
    const begun = performance.now();
    const verdict = verifyChain(chain, options, draft.settings.crypto);
    draft.timings = { ...draft.timings, verify: performance.now() - begun };
    return verdict;
  };
}

/** It rejects only for a mistake of the caller's, or when the signal is aborted. */
export async function attempt(peer: Peer, settings: Settings, options: AttemptOptions = {}): Promise<Attempt> {
  const { servername, signal } = peer;
  const deadline = new Deadline(peer.timeout, signal);
  const { phase, timings } = deadline;
  const draft: Draft = { peer, settings, servername, dial: peer.dial, phase, timings, helloSize: 0, notices: [] };
  let dialed: Dialed | undefined;
  let secure: EngineSocket | undefined;
  try {
    dialed = await dial(peer.target, {
      ...peer.dial,
      deadline,
      onConnect: (socket) => Object.assign(draft, reached(peer, socket)),
      onWarning: (notice) => Object.assign(draft, { notices: [...draft.notices, notice] }),
    });
    const hooks = { verify: timedVerification(draft) };
    secure = wrapStream(dialed.stream, { isServer: false, settings, servername, hooks, session: options.session });
    await shakeHands(secure, draft, deadline, options);
    await hangUp(secure);
  } catch (error) {
    draft.error = ioError('the connection failed', error);
  }
  const { details, waitingFor } = secure?.engine ?? {};
  secure?.destroy();
  dialed?.socket.destroy();
  signal?.throwIfAborted();
  if (draft.error?.category === 'usage') throw draft.error;
  return { ...draft, phase: deadline.phase, details, waitingFor };
}
