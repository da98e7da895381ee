import { afterEach, describe, expect, it, vi } from 'vitest';
import { parseFlags } from '../../../src/cli/flags/parse.js';
import { withSslConfig } from '../../../src/cli/protocol/configured.js';
import { CLIENT_GROUPS } from '../../../src/cli/s-client/flags.js';
import { SERVER_GROUPS } from '../../../src/cli/s-server/flags.js';
import { saved } from '../../support/pki.js';

const HEAD = 'openssl_conf = init\n[init]\nssl_conf = ssl\n[ssl]\nmine = section\n';

function expand(role, words) {
  const groups = role === 'client' ? CLIENT_GROUPS : SERVER_GROUPS;
  return withSslConfig(role, parseFlags(groups, words), groups);
}

/** The flags that the commands stand for, with those typed. */
async function flagsOf(role, commands, ...typed) {
  const file = saved('tls.cnf', `${HEAD}[section]\n${commands}\n`);
  const { given } = await expand(role, ['-config', file, '-ssl_config', 'mine', ...typed]);
  const others = given.filter(({ name }) => !name.endsWith('config'));
  return others.map(({ name, word }) => `-${name} ${word}`.trim()).join(' ');
}

afterEach(() => vi.unstubAllEnvs());

describe('[s_client s_server -ssl_config]', () => {
  it.each([
    ['client', 'CipherString = HIGH:!aNULL\nminprotocol = TLSv1', '-cipher HIGH:!aNULL -min_protocol TLSv1'],
    ['client', 'Options = -SessionTicket, UnsafeLegacyServerConnect,KTLS', '-no_ticket -legacy_server_connect'],
    ['client', 'Options = Bugs,-Bugs,-EncryptThenMac,EncryptThenMac', ''],
    ['client', 'Protocol = -ALL,TLSv1.2,TLSv1.3,DTLSv1', '-no_ssl3 -no_tls1 -no_tls1_1'],
    ['client', 'NumTickets = 1\nVerifyMode = Peer', '-verify 100 -verify_return_error'],
    ['server', 'NumTickets = 1\nVerifyMode = Require', '-num_tickets 1 -Verify 100 -verify_return_error'],
    ['server', 'RSA.Certificate = a.pem\nECDSA.Certificate = b.pem', '-cert a.pem -dcert b.pem'],
  ])('gives a %s the flags for %j', async (role, commands, flags) => expect(await flagsOf(role, commands)).toBe(flags));

  it('yields to the flags that are typed', async () => {
    const commands = 'Groups = P-256\nMinProtocol = TLSv1.2\nProtocol = -TLSv1';
    expect(await flagsOf('client', commands, '-tls1', '-groups', 'X448')).toBe('-groups P-256 -tls1 -groups X448');
  });

  it('applies system_default from TLSMITH_CONF, and not from a file meant for OpenSSL', async () => {
    const file = saved('tls.cnf', `${HEAD}system_default = all\n[section]\nOptions = Bugs\n[all]\nGroups = X448\n`);
    vi.stubEnv('OPENSSL_CONF', file);
    expect((await expand('client', ['-ssl_config', 'mine'])).flags).toEqual({ ssl_config: 'mine', bugs: true });
    vi.stubEnv('TLSMITH_CONF', file);
    expect(await expand('client', ['host:1'])).toMatchObject({ flags: { groups: 'X448' }, operands: ['host:1'] });
  });

  it.each([
    ['Ciphers = HIGH', /tls\.cnf:7: "Ciphers" is not a command/],
    ['Options = NoTickets', /tls\.cnf:7: "NoTickets" is not an option/],
    ['\nMinProtocol = 1.2', /tls\.cnf:8: .*"1\.2" is not one of/],
  ])('gives the line of %j', (commands, message) => expect(flagsOf('client', commands)).rejects.toThrow(message));

  it('refuses a name that the file lacks', async () => {
    await expect(flagsOf('client', '', '-ssl_config', 'yours')).rejects.toThrow('has no entry "yours"');
  });
});
