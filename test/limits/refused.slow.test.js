import { createServer } from 'node:net';
import { beforeAll, describe, expect, it } from 'vitest';
import { bundle } from '../support/bundle.js';
import { CLI, listen, missing, run } from '../support/peers.js';
import { loadsWith } from './loads.js';

/** Of processor time, which a busy machine does not stretch. It includes Node's start-up and making the input. */
const MAX_SECONDS = 5;
const MAX_HEAP_MIB = 96;
const MAX_RESIDENT_MIB = 256;

const runCapped = (...args) =>
  run('sh', [
    '-c',
    `ulimit -t ${MAX_SECONDS}; exec "$@"`,
    'sh',
    process.execPath,
    `--max-old-space-size=${MAX_HEAP_MIB}`,
    ...args,
  ]);

describe.skipIf(missing('sh'))('under a cap on memory and time', () => {
  let script;
  beforeAll(() => {
    script = bundle('test/limits/refuse.js');
  });

  it.each(loadsWith('over'))('%s: too many are refused, with the reason', async (name, { refusal }) => {
    const { status, stdout, stderr } = await runCapped(script, name);
    expect(status, stderr).toBe(0);
    const { failure, mebibytes } = JSON.parse(stdout);
    expect(failure).toMatch(refusal);
    expect(mebibytes).toBeLessThan(MAX_RESIDENT_MIB);
  });

  it.each(['-cert', '-CAfile', '-sess_in', '-config'])(
    'a file without end for %s is refused in one line',
    async (flag) => {
      const target = `127.0.0.1:${await listen(createServer())}`;
      const { status, stderr } = await runCapped(CLI, 's_client', '-connect', target, flag, '/dev/zero');
      expect(stderr).toMatch(/^tlsmith: .*\/dev\/zero: it is larger than \d+ bytes\n$/);
      expect(status).toBe(1);
    },
  );
});
