import { existsSync, openSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { absent, CLI, missing, run, runTlsmith, scratch, startTlsmith } from '../support/peers.js';

describe('the tlsmith command', () => {
  it('lists its commands', async () => {
    expect(await runTlsmith([])).toMatchObject({ status: 0, stdout: expect.stringMatching(/s_client.*s_server/s) });
  });

  it('prints the version of the package', async () => {
    const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
    expect((await runTlsmith(['--version'])).stdout).toContain(`tlsmith ${version} `);
  });

  it('suggests the nearest command in one line', async () => {
    const stderr = 'tlsmith: unknown command "sclient"; did you mean s_client?\n';
    expect(await runTlsmith(['sclient'])).toEqual({ status: 1, stdout: '', stderr });
  });

  it.each(['s_client', 's_server'])('[s_client s_server -help] lists the flags of %s', async (command) => {
    const { status, stdout } = await runTlsmith([command, '-help']);
    expect(status).toBe(0);
    expect(stdout).toMatch(/^ -CAfile FILE /m);
  });

  it.skipIf(missing('sh'))('fails when only a part of its last write fits', async () => {
    const script = 'ulimit -f 1; trap "" XFSZ; exec "$@" > output';
    const ending = await run('sh', ['-c', script, 'sh', process.execPath, CLI, 's_client', '-help'], {
      cwd: scratch(),
    });
    expect(ending).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^tlsmith: cannot write to standard output: .*\n$/),
    });
  });

  it.skipIf(absent('/dev/full', existsSync('/dev/full')))('fails in one line when the disk is full', async () => {
    const command = startTlsmith(['version'], { stdio: ['ignore', openSync('/dev/full', 'w'), 'pipe'] });
    expect(await command.exited).toBe(1);
    expect(command.stderr).toBe('tlsmith: cannot write to standard output: the disk is full\n');
  });
});
