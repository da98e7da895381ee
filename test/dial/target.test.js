import { expect, it } from 'vitest';
import { defaultServername, formatEndpoint, parseTarget } from '../../src/dial/target.ts';

it.each([
  ['example.test', 'example.test:443'],
  ['example.test:8443', 'example.test:8443'],
  ['example.test:imaps', 'example.test:993'],
  [':8443', 'localhost:8443'],
  ['[::1]', '[::1]:443'],
  ['[::1]:8443', '[::1]:8443'],
  ['::1', '[::1]:443'],
  ['::1:44330', '[::1]:44330'],
  ['1:2:3:4:5:6:7:8:443', '[1:2:3:4:5:6:7:8]:443'],
  ['bücher.test', 'xn--bcher-kva.test:443'],
  ['HTTPS://user:secret@example.test/a?b#c', 'example.test:443'],
  ['https://[::1]:8443/', '[::1]:8443'],
  ['imaps://example.test', 'example.test:993'],
  ['smtp://example.test', 'example.test:25', 'smtp'],
  ['submission://example.test', 'example.test:587', 'smtp'],
  ['postgresql://me@example.test:6432/db', 'example.test:6432', 'postgres'],
])('reads the target %s', (text, endpoint, starttls) => {
  const target = parseTarget(text);
  expect([formatEndpoint(target), target.starttls]).toEqual([endpoint, starttls]);
});

it.each([
  ['', 'no valid host'],
  ['example.test:0', 'no valid port'],
  ['example.test:65536', 'no valid port'],
  ['example.test:constructor', 'no valid port'],
  ['[example.test]:443', 'other than an IPv6 address'],
  ['a b:443', 'no valid host'],
  ['a\r\nHost: b', 'no valid host'],
  ['http://example.test', 'did you mean https://?'],
  ['gopher://example.test', 'give host:port instead'],
])('refuses the target %j', (text, words) => {
  expect(() => parseTarget(text)).toThrow(words);
});

it.each(['redis://me:hunter2@db.test', 'postgres://me:hunter2/x@db.test', 'ftp://db.test:x/?key=hunter2'])(
  'keeps the password of %s out of the error',
  (text) => {
    expect(() => parseTarget(text)).toThrow(/^(?!.*hunter2).*db\.test/);
  },
);

it('sends neither an address nor a final dot as the server name', () => {
  expect(['a.test.', '127.0.0.1', '::1'].map(defaultServername)).toEqual(['a.test', undefined, undefined]);
});

it('says that credentials are what is wrong with a target that has no scheme', () => {
  expect(() => parseTarget('me:hunter2@db.test:443')).toThrow(
    '"db.test:443" follows a user name, which only a URL may',
  );
});
