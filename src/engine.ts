// tlsmith/engine: TLS with no socket and no timer.
export { createSecureContext } from './node/context/context.js';
export { Engine, type EngineHandlers, type EngineOptions } from './node/engine.js';
export type { TlsEvent } from './node/socket/events.js';
export { TlsError } from './wire/error.js';
