// Runs what the README shows, as a new user would: from a clean copy, and from the tarball.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer as createHttpServer } from 'node:http';
import { join } from 'node:path';
import { createServer } from 'node:tls';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { oid, sequence, tlv } from '../support/der.js';
import { freePort, listen, missing, run, start } from '../support/peers.js';
import { extension, issue, pki } from '../support/pki.js';
import { copyOfCheckout, MINUTES, place, succeed, tarball } from './packing.js';

const readme = readFileSync('README.md', 'utf8');
const blocks = (language) =>
  [...readme.matchAll(RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms'))].map(([, text]) => text);
const [mainJob, tests, commands, ...unknown] = blocks('sh').map((text) => text.trim());

describe.skipIf(missing('npm', 'curl'))('the README', () => {
  it('shows no shell block that is not run here or by CI', () => {
    expect([tests, unknown]).toEqual(['npm ci && npm test', []]);
  });

  it('starts a server in a clean copy, and its other commands talk to that', { timeout: 10 * MINUTES }, async () => {
    const [cwd, port] = [copyOfCheckout('readme-clone'), await freePort()];
    const shell = (line) => ['-c', line.replace('4433', port)];
    const env = { ...process.env, npm_config_prefer_offline: 'true', npm_config_audit: 'false' };
    const server = start('bash', shell(mainJob), { cwd, env, detached: true });
    onTestFinished(() => process.kill(-server.child.pid, 'SIGKILL')); // its own group, which has npx's children too
    await server.shows(/^ACCEPT/m, 8 * MINUTES);
    const page = await run('curl', ['-sk', '--noproxy', '*', `https://localhost:${port}/`]);
    expect(page.stdout).toMatch(/TLSv1\.3.*<\/html>/is);

    const results = [];
    for (const line of commands.split('\n')) results.push(await run('bash', shell(line), { cwd }));
    expect(results.map(({ status }) => status)).toEqual([0, 0, 5, 0]); // nobody trusts a throwaway certificate
    const [brief, trace, check, scan] = results;
    expect(brief.stderr).toContain('CONNECTION ESTABLISHED');
    expect(trace.stdout).toContain('ServerHello');
    expect(JSON.parse(check.stdout).ok).toBe(false);
    expect(scan.stdout).toContain('TLS_AES_256_GCM_SHA384');
  });

  describe('with the tarball installed', () => {
    const cwd = place('readme-project');
    const save = (files) => Object.entries(files).map(([name, text]) => writeFileSync(join(cwd, name), text));

    beforeAll(async () => {
      mkdirSync(cwd);
      save({ 'package.json': '{}' });
      await succeed(cwd, 'npm', 'install', '--prefer-offline', '--no-audit', await tarball('readme-packed'));
    }, 10 * MINUTES);

    it('has a program that prints what its comment says', async () => {
      const [program, ...others] = blocks('js');
      save({ 'main.mjs': program, 'key.pem': pki.ec.keyPem, 'chain.pem': pki.ec.chainPem, 'root.pem': pki.root.pem });
      expect(await succeed(cwd, process.execPath, 'main.mjs')).toBe(`${program.match(/\/\/ (.*)/)[1]}\nhello\n`);
      expect(others).toEqual([]);
    });

    it('opens with what check prints, but for the numbers and the line breaks', async () => {
      const root = issue({ subject: 'Example Root CA', key: 'p384', ca: true });
      const inter = issue({ subject: 'Example Issuing CA', issuer: root, ca: true });
      const url = `http://localhost:${await listen(createHttpServer((_, response) => response.end(inter.der)))}/ca.der`;
      const access = sequence(sequence(oid('1.3.6.1.5.5.7.48.2'), tlv(0x86, Buffer.from(url))));
      const leaf = issue({
        issuer: inter,
        san: ['DNS:localhost'],
        extensions: [extension('1.3.6.1.5.5.7.1.1', access)],
      });
      const server = createServer({ key: leaf.keyPem, cert: leaf.pem, ecdhCurve: 'X25519', ALPNProtocols: ['h2'] });
      const port = await listen(server.on('secureConnection', (socket) => socket.on('error', () => {}).resume()));
      save({ 'root.pem': root.pem });

      const [line, ...shown] = blocks('console')[0].split('\n');
      const { stdout } = await run('npx', line.replace('8443', port).split(' ').slice(1), { cwd });
      const words = (text) =>
        text
          .replace(/(?<=[ :])\d[\d.]*(?= days| ms|[ ,/])/g, 'N')
          .replace(/ m?s\b/g, '')
          .split(/\s+/);
      expect(words(Buffer.from(stdout, 'latin1').toString())).toEqual(words(shown.join('\n')));
    });
  });
});
