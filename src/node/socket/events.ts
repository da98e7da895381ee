import type { EventEmitter } from 'node:events';
import type { TlsEvent } from '../../wire/events.js';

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
