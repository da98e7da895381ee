import { inspect } from 'node:util';
import { expect, it } from 'vitest';
import { dial, next, serve } from '../../support/library.js';

it('a session is plain bytes, and is read anew once they have been changed', async () => {
  const server = await serve();
  const session = await next(dial(server), 'session');
  expect(inspect(session)).toBe(inspect(Buffer.from(session)));
  const resumed = dial(server, { session });
  await next(resumed, 'secureConnect');
  expect(resumed.isSessionReused()).toBe(true);
  session.fill(0);
  expect(() => dial(server, { session })).toThrow(expect.objectContaining({ code: 'ERR_TLS_INVALID_SESSION' }));
});
