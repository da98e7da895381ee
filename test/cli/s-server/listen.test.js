import { describe, expect, it } from 'vitest';
import { parseFlags } from '../../../src/cli/flags/parse.js';
import { SERVER_GROUPS } from '../../../src/cli/s-server/flags.js';
import { localAddresses, placeFrom } from '../../../src/cli/s-server/listen.js';

const place = (...words) => placeFrom(parseFlags(SERVER_GROUPS, words));

describe('the place of s_server', () => {
  it.each([
    [[], '', 4433],
    [['-accept', '8443'], '', 8443],
    [['-accept', '*:https'], '', 443],
    [['-accept', 'localhost:0'], 'localhost', 0],
    [['-accept', 'localhost:'], 'localhost', 4433],
    [['-accept', '[::1]:8443'], '::1', 8443],
  ])('for %j is %j, port %d', (words, host, port) => expect(place(...words)).toMatchObject({ host, port }));

  it('[s_server -port] is the one named last', () => {
    expect(place('-unix', 'path', '-accept', 'localhost:1', '-port', '2')).toMatchObject({ host: '', port: 2 });
  });

  it('[s_server -4 -6] keeps to one version of IP', async () => {
    expect(await localAddresses(place('-4'))).toEqual(['0.0.0.0']);
    expect(await localAddresses(place('-6'))).toEqual(['::']);
    await expect(localAddresses(place('-6', '-accept', '127.0.0.1:0'))).rejects.toThrow('IPv6');
  });
});
