import type { Duplex } from 'node:stream';
import type { ConnectionOptions } from '../connection/types.js';
import { EngineSocket } from './socket/engine-socket.js';
import { Plan, type StreamOptions } from './socket/plan.js';

class FixedPlan extends Plan {
  readonly isServer: boolean;
  readonly stream: StreamOptions;
  readonly #options: ConnectionOptions;

  constructor(options: ConnectionOptions, stream: StreamOptions) {
    super();
    this.isServer = options.isServer;
    this.stream = stream;
    this.#options = options;
  }

  connection(): ConnectionOptions {
    return this.#options;
  }
}

/**
 * TLS over `transport` with the engine's own options, for the commands. The handshake starts on the next tick or when
 * the transport connects, so there is time to set `engine.listener` and `tap`.
 *
 * Besides a socket's public events it emits 'sessionState' with each `Session` that can be resumed.
 */
export function wrapStream(transport: Duplex, options: ConnectionOptions, stream: StreamOptions = {}): EngineSocket {
  return new EngineSocket(transport, new FixedPlan(options, stream));
}
