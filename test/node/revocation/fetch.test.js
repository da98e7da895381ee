import { afterEach, describe, expect, test, vi } from 'vitest';
import { routeFrom } from '../../../src/cli/validation/route.js';
import { fetchBytes } from '../../../src/node/revocation/fetch.js';
import { webServer } from '../../support/evidence.js';

const redirect = (response, location) => void response.writeHead(302, { location }).end();

test('follows three redirects, and takes a body as large as allowed', async () => {
  const { url } = await webServer(({ url }, response) => (url === '/xxx' ? '12345' : redirect(response, `${url}x`)));
  expect(String(await fetchBytes(url, { maxBytes: 5 }))).toBe('12345');
});

test.each([
  ['is too large', /larger than 5 bytes/, () => '123456'],
  ['is an error', /HTTP status 503/, (_, response) => void response.writeHead(503).end()],
  ['redirects for ever', /more than 3 times/, (_, response) => redirect(response, '/')],
  ['redirects to a file', /only http:/, (_, response) => redirect(response, 'file:///absent.crl')],
  ['is cut off', /hang up/, (_, response) => void response.destroy()],
])('refuses an answer that %s', async (_, reason, answer) => {
  const { url } = await webServer(answer);
  const error = await fetchBytes(url, { maxBytes: 5 }).catch((thrown) => thrown);
  expect(error).toMatchObject({ code: 'ERR_TLS_FETCH_FAILED', message: expect.stringMatching(reason) });
  expect(error.message).toContain(url);
});

test.each([
  ['never comes', () => {}],
  ['never ends', (_, response) => void response.write('1')],
])('gives up on an answer that %s', async (_, answer) => {
  const { url } = await webServer(answer);
  await expect(fetchBytes(url, { maxBytes: 5, timeout: 100 })).rejects.toMatchObject({ code: 'ETIMEDOUT' });
});

test('asks a proxy for the whole address, with its credentials', async () => {
  const [origin, proxy] = [await webServer(() => 'direct'), await webServer(() => 'proxied')];
  const route = routeFrom({ proxy: proxy.url.replace('//', '//me:p%40ss@') });
  expect(String(await fetchBytes(`${origin.url}/a`, { ...route, maxBytes: 9 }))).toBe('proxied');
  const headers = { 'proxy-authorization': `Basic ${btoa('me:p@ss')}` };
  expect(proxy.requests).toMatchObject([{ url: `${origin.url}/a`, headers }]);
});

describe('the proxy in the environment', () => {
  afterEach(() => vi.unstubAllEnvs());

  test('serves all hosts but loopback and those of no_proxy', () => {
    vi.stubEnv('http_proxy', '127.0.0.1:3128');
    vi.stubEnv('no_proxy', 'a.test, .b.test');
    const hosts = ['c.test', 'aa.test', 'a.test', 'x.a.test', 'x.b.test', '127.0.0.1', 'localhost'];
    expect(hosts.filter(routeFrom().proxyFor)).toEqual(['c.test', 'aa.test']);
  });
});
