import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { COMMANDS } from '../../src/cli/commands.js';
import { readSession, sessionToPem } from '../../src/session/file.js';
import { scratch } from '../support/peers.js';
import { pki, saved } from '../support/pki.js';
import { makeSession } from '../support/sessions.js';

/** What a command prints. */
async function output(name, ...words) {
  const { command } = await COMMANDS[name].load();
  const write = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  try {
    expect(await command.execute(words)).toBe(0);
    return write.mock.calls.join('');
  } finally {
    write.mockRestore();
  }
}

describe('ciphers', () => {
  const older = (...words) => output('ciphers', '-ciphersuites', '', ...words);

  it('lists the suites of TLS 1.3 and then those that match', async () => {
    const words = ['-ciphersuites', 'TLS_AES_128_CCM_SHA256', 'kRSA+CAMELLIA128'];
    expect(await output('ciphers', ...words)).toBe('TLS_AES_128_CCM_SHA256:CAMELLIA128-SHA256:CAMELLIA128-SHA\n');
  });

  it('describes a suite in columns', async () => {
    expect((await older('-V', '-stdname', 'DHE-PSK-3DES-EDE-CBC-SHA')).trim().split(/ +/).join(' ')).toBe(
      '0x00,0x8F - TLS_DHE_PSK_WITH_3DES_EDE_CBC_SHA - DHE-PSK-3DES-EDE-CBC-SHA SSLv3 Kx=DHEPSK Au=PSK Enc=3DES(168) Mac=SHA1',
    );
  });

  it('with -s keeps to the version, and to -psk', async () => {
    const text = 'AES128-SHA256:AES128-SHA:PSK-AES128-CBC-SHA';
    expect(await older('-s', text)).toBe('AES128-SHA256:AES128-SHA\n');
    expect(await older('-s', '-tls1', '-psk', text)).toBe('AES128-SHA:PSK-AES128-CBC-SHA\n');
  });

  it.each([
    ['TLS_RSA_WITH_AES_128_CBC_SHA', 'AES128-SHA'],
    ['TLS_RSA_WITH_RC4_128_SHA', 'RC4-SHA'],
    ['AES128-SHA', '(NONE)'],
  ])('converts %s to %s', async (name, converted) => {
    expect(await output('ciphers', '-convert', name)).toBe(`OpenSSL cipher name: ${converted}\n`);
  });

  it('refuses a string that matches nothing', () =>
    expect(output('ciphers', 'RC4')).rejects.toThrow('matches no suite'));
});

describe('policies', () => {
  it('lists each name with its date', async () => {
    const text = await output('policies');
    expect(text).toMatch(/^default_fips +20251015 +TLSv1.2 to TLSv1.3 +6 +yes +.*FIPS_140_3$/m);
    expect(text).toMatch(/^20240501 +TLSv1.2 +8 +no/m);
    expect(text).toContain('claims no certification');
  });

  it('compares policies by the place of each algorithm', async () => {
    const text = await output('policies', 'default', 'rfc9151');
    expect(text).toMatch(/^ {2}secp384r1 +6 +1$/m);
    expect(text).toMatch(/^ {2}x25519 +5 +-$/m);
    expect(text).toMatch(/^ {2}ecdsa_p384 +any +1$/m);
  });

  it('prints JSON that reads back as a policy, also as Windows saves it', async () => {
    const json = await output('policies', '-json', 'rfc9151');
    const file = saved('mine.json', Buffer.from(`\ufeff${json.replaceAll('\n', '\r\n')}`, 'utf16le'));
    expect(await output('policies', '-json', file)).toBe(json);
  });

  it.each([
    ['{', 'is not JSON'],
    ['"default"', 'must hold one object'],
    ['{}', 'needs a minVersion'],
  ])('refuses a file that holds %s', (content, message) => {
    return expect(output('policies', saved('bad.json', content))).rejects.toThrow(message);
  });
});

describe('sess_id', () => {
  const fileOf = (fields) => saved('session.pem', sessionToPem(makeSession(fields)));

  it('describes a session and its certificate', async () => {
    const text = await output('sess_id', '-in', fileOf({ peerCertificates: [pki.ec.der] }), '-text', '-cert');
    expect(text).toMatch(/^SSL-Session:\n {4}Protocol {2}: TLSv1.3\n.*Subject: O=Example, CN=localhost\n/s);
    expect(text.slice(text.indexOf('-----BEGIN'))).toBe(pki.ec.pem);
    expect(await output('sess_id', '-in', fileOf(), '-text', '-cert')).toMatch(/No certificate present\n$/);
  });

  it('writes DER with a new context, for its owner alone', async () => {
    const out = join(scratch(), 'session.der');
    await output('sess_id', '-in', fileOf(), '-out', out, '-outform', 'der', '-context', 'shop');
    expect(String(readSession(readFileSync(out), out).context)).toBe('shop');
    expect([readFileSync(out)[0], statSync(out).mode & 0o777]).toEqual([0x30, 0o600]);
  });

  it.each([
    [['-outform', 'NSS'], 'needs a session that has an ID'],
    [['-outform', 'NSS', '-cert'], 'not as NSS'],
    [['-context', 'x'.repeat(33)], '32 bytes at most'],
  ])('refuses %j', (words, message) => {
    return expect(output('sess_id', '-in', fileOf({ id: Buffer.alloc(0) }), ...words)).rejects.toThrow(message);
  });
});
