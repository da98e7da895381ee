import type { Eventual } from '../wire/bytes.js';

/**
 * Where a server keeps its sessions, its ticket keys and its record of early data. Servers that share a store resume
 * each other's sessions. Keys are short ASCII strings. Values hold secrets, so encrypt them if they leave the process.
 * A method that throws, rejects or is slow costs a resumption, never a connection.
 *
 * @example
 * const store: SessionStore = {
 *   get: (key) => table.read(key),
 *   set: (key, value, ttl) => table.upsert(key, value, Date.now() + ttl),
 *   add: (key, value, ttl) => table.insertIfAbsent(key, value, Date.now() + ttl),
 *   delete: (key) => table.remove(key),
 * };
 * createServer({ key, cert, store });
 */
export interface SessionStore {
  get(key: string): Eventual<Buffer | undefined>;
  /** Keeps the value for at most `ttl` milliseconds. It may be dropped sooner. */
  set(key: string, value: Buffer, ttl: number): Eventual<void>;
  /**
   * Keeps the value only if the key has none, as one atomic step, and says whether it did. This is what stops a
   * replay, so the value must last for all of `ttl`: a store that is full answers false and evicts nothing.
   */
  add(key: string, value: Buffer, ttl: number): Eventual<boolean>;
  delete(key: string): Eventual<void>;
}
