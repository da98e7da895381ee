import type { EventEmitter } from 'node:events';
import type { TlsEvent as EngineEvent, SecretEvent } from '../../wire/events.js';

/**
 * What a connection tells its subscribers. Secrets go to 'keylog' alone.
 *
 * @example
 * socket.on('tlsEvent', (event) => event.type === 'alert' && console.log(event.direction, event.name));
 */
export type TlsEvent = Exclude<EngineEvent, SecretEvent>;

/** Types the listeners of `Events`, and takes any other event as EventEmitter does. */
export interface Listen<Self, Events extends Record<keyof Events, unknown[]>> {
  <Name extends keyof Events>(event: Name, listener: (...values: Events[Name]) => void): Self;
  (event: string | symbol, listener: Parameters<EventEmitter['on']>[1]): Self;
}

export interface SocketEvents {
  data: [chunk: Buffer];
  error: [error: Error];
  close: [hadError: boolean];
  secure: [];
  secureConnect: [];
  session: [session: Buffer];
  OCSPResponse: [response: Buffer | null];
  keylog: [line: Buffer];
  earlyData: [chunk: Buffer];
  tlsEvent: [event: TlsEvent];
}
