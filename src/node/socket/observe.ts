import { channel } from 'node:diagnostics_channel';
import type { EventEmitter } from 'node:events';
import { isPromise } from '../../wire/bytes.js';
import { messageOf } from '../../wire/error.js';
import type { Listener, SecretEvent, TlsEvent } from '../../wire/events.js';

const events = channel('tlsmith:event');

/** A socket of any transport, as its subscribers need it. */
export interface Observed extends EventEmitter {
  readonly engine: { listener?: Listener | undefined; revealSecrets: boolean };
  /** The server that accepted it, whose subscribers hear of all its sockets. */
  readonly acceptedBy: EventEmitter | undefined;
}

const observed = new WeakSet<Observed>();

function warn(error: unknown): void {
  process.emitWarning(`a subscriber to TLS events failed: ${messageOf(error)}`, { code: 'TLSMITH_SUBSCRIBER' });
}

/** A subscriber that fails stops neither the others nor the connection. */
export function tell(subscriber: unknown, self: unknown, ...values: unknown[]): void {
  try {
    const result: unknown = typeof subscriber === 'function' && subscriber.apply(self, values);
    if (isPromise(result)) result.then(undefined, warn);
  } catch (error) {
    warn(error);
  }
}

export function notify(emitter: EventEmitter | undefined, name: string, ...values: unknown[]): void {
  for (const listener of emitter?.rawListeners(name) ?? []) tell(listener, emitter, ...values);
}

export function keylogLine({ label, clientRandom, secret }: SecretEvent): Buffer {
  return Buffer.from(`${label} ${clientRandom.toString('hex')} ${secret.toString('hex')}\n`);
}

function publish(socket: Observed, event: TlsEvent): void {
  const [name, value] = event.type === 'secret' ? ['keylog', keylogLine(event)] : ['tlsEvent', event];
  notify(socket, name, value);
  notify(socket.acceptedBy, name, value, socket);
  if (event.type !== 'secret' && events.hasSubscribers) events.publish({ socket, event });
}

function listens(socket: Observed, name: string): boolean {
  return socket.listenerCount(name) > 0 || (socket.acceptedBy?.listenerCount(name) ?? 0) > 0;
}

/** Turns the engine's events on if anyone listens, or is about to listen to `adding`. Only 'keylog' gets secrets. */
export function observe(socket: Observed, adding?: string): void {
  const secrets = adding === 'keylog' || listens(socket, 'keylog');
  if (!secrets && adding !== 'tlsEvent' && !listens(socket, 'tlsEvent') && !events.hasSubscribers) return;
  const { engine } = socket;
  if (secrets) engine.revealSecrets = true;
  if (observed.has(socket)) return;
  observed.add(socket);
  const earlier = engine.listener;
  engine.listener = (event) => {
    earlier?.(event);
    publish(socket, event);
  };
}
