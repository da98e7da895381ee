import { inspect } from 'node:util';
import { describe, expect, it } from 'vitest';
import { KINDS, ROLES, Scene } from '../support/handshakes.js';
import { flipLast, on } from '../support/lies.js';

/** Every string and every run of bytes that can be reached through fields, as `util.inspect` and loggers do. */
function reachable(value, found = new Set(), seen = new Set()) {
  if (typeof value === 'string') found.add(value);
  if (Object(value) !== value || seen.has(value)) return found;
  seen.add(value);
  if (value instanceof Uint8Array) return found.add(Buffer.from(value).toString('hex'));
  const inside = value instanceof Map || value instanceof Set ? [...value] : [];
  for (const key of Reflect.ownKeys(value)) inside.push(Object.getOwnPropertyDescriptor(value, key).value);
  for (const each of inside) reachable(each, found, seen);
  return found;
}

describe.each(Object.keys(KINDS))('%s', (name) => {
  it('shows its secrets in no event, error or field, unless they are asked for', () => {
    const scene = new Scene(name);
    for (const lies of [{}, { client: on('Finished', flipLast) }]) {
      const prepare = (pair) => Object.assign(pair.server.connection, { revealSecrets: true });
      const pair = scene.play({ lies, prepare });
      const logged = pair.server.events.filter(({ type }) => type === 'secret');
      const secrets = [...logged, ...pair.client.sessions].map(({ secret }) => secret.toString('hex'));
      expect(logged).not.toEqual([]);
      const shown = ROLES.map((role) => {
        const { connection, details, error, events } = pair[role];
        const others = events.filter((event) => !logged.includes(event));
        return [connection, details, connection.settings, error, others, inspect(details.credential, { depth: 3 })];
      });
      const text = [...reachable(shown)].join('\n');
      expect(secrets.filter((secret) => text.includes(secret))).toEqual([]);
      expect(text).not.toContain('PRIVATE KEY');
    }
  });
});
