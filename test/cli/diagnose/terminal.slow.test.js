import { describe, expect, it } from 'vitest';
import { serving } from '../../diagnose/servers.js';
import { CLI, missing, run } from '../../support/peers.js';
import { pki } from '../../support/pki.js';

const COLOUR = /\p{Cc}\[\d+m/u;

async function onTerminal(args, env = {}) {
  const line = `stty cols 72; '${process.execPath}' '${CLI}' ${args} -CAfile '${pki.root.certFile}'`;
  const options = { env: { ...process.env, TERM: 'xterm', NO_COLOR: '', ...env } };
  return Buffer.from((await run('script', ['-qec', line, '/dev/null'], options)).stdout, 'latin1').toString();
}

describe.skipIf(missing('script'))('on a terminal', () => {
  it.each(['check', 'scan'])('%s has colour, except under NO_COLOR or with -json', async (command) => {
    const args = `${command} 127.0.0.1:${await serving(pki.expired)}`;
    expect(await onTerminal(args)).toMatch(COLOUR);
    expect(await onTerminal(args, { NO_COLOR: '1' })).not.toMatch(COLOUR);
    expect(await onTerminal(`${args} -json`)).not.toMatch(COLOUR);
  });

  it('sentences are broken to its width', async () => {
    const text = await onTerminal(`check 127.0.0.1:${await serving(pki.other)}`, { TERM: 'dumb' });
    const problem = text.slice(text.indexOf('  Seen')).split('\r\n');
    expect(problem.length).toBeGreaterThan(5);
    expect(problem.filter(({ length }) => length > 72)).toEqual([]);
  });

  it('many targets show their progress', async () => {
    const target = `127.0.0.1:${await serving()}`;
    expect(await onTerminal(`check ${target} ${target}`)).toMatch(/0 of 2 done.*1 of 2 done.*2 targets: 2 good/s);
  });
});
