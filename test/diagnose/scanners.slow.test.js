// scan beside sslscan and testssl.sh. docs/scan.md tells where they differ.
import { spawnSync } from 'node:child_process';
import { describe, it } from 'vitest';
import { groupName, schemeName, suiteName } from '../../src/wire/registry.ts';
import { absent, missing } from '../support/peers.js';
import { PROGRAMS, SERVERS, withServer } from './scanners.js';

const sorted = (names) => [...new Set(names)].sort();
const eachSorted = (lists) => Object.fromEntries(Object.entries(lists).map(([key, list]) => [key, sorted(list)]));
const ourVersion = (name) => name.replace(/\.0$/, '');

function byVersion(pairs) {
  const lists = {};
  for (const [version, name] of pairs) lists[ourVersion(version)] = [...(lists[ourVersion(version)] ?? []), name];
  return lists;
}

function readSslscan(xml) {
  const lists = (element, nameOf) => {
    const rows = xml.matchAll(new RegExp(`<${element} [^>]*sslversion="([^"]+)"[^>]* id="(\\w+)"`, 'g'));
    return byVersion([...rows].flatMap(([, version, id]) => (nameOf(+id) ? [[version, nameOf(+id)]] : [])));
  };
  const versions = [...xml.matchAll(/<protocol type="(\w+)" version="([\d.]+)" enabled="(\d)"/g)].map(
    ([, type, number, enabled]) => [ourVersion(`${type.toUpperCase()}v${number}`), enabled === '1' ? 'yes' : 'no'],
  );
  return {
    versions: Object.fromEntries(versions),
    suites: lists('cipher', suiteName),
    groups: lists('group', groupName),
    schemes: lists('connection-signature-algorithm', schemeName),
  };
}

function readTestssl(json) {
  const findings = JSON.parse(json);
  const all = (pattern) => findings.filter(({ id }) => pattern.test(id));
  const words = (pattern) => all(pattern).flatMap(({ finding }) => finding.split(' '));
  const version = (id) =>
    id.replace(/^.*?tlsv?1(_\d)?(?:_x\w+)?$/i, (_, minor = '') => `TLSv1${minor.replace('_', '.')}`);
  const pairs = (pattern, read) => all(pattern).map(({ id, finding }) => [version(id), read(finding)]);
  return {
    versions: Object.fromEntries(pairs(/^(SSLv\d|TLS1(_\d)?)$/, (text) => (text.startsWith('offered') ? 'yes' : 'no'))),
    suites: byVersion(pairs(/^cipher-/, (text) => text.match(/TLS_\w+/)[0])),
    order: words(/^cipher_order$/)[0] === 'server' ? 'server' : 'client',
    ordered: Object.fromEntries(pairs(/^cipherorder_/, (text) => text.trim().split(' '))),
    groups: words(/^PFS_ECDHE_curves$/).map((name) => name.toLowerCase().replace('prime256v1', 'secp256r1')),
    alpn: words(/^ALPN/).filter((name) => /^h/.test(name)),
  };
}

const SCHEMES = ['256', '384', '512'].flatMap((bits) => [
  `rsa_pkcs1_sha${bits}`,
  `rsa_pss_rsae_sha${bits}`,
  `ecdsa_secp${bits.replace('512', '521')}r1_sha${bits}`,
]);

/** The schemes with which OpenSSL's own client completes a TLS 1.2 handshake when it offers no other. */
async function provedSchemes(run) {
  const proved = [];
  for (const scheme of SCHEMES) {
    const handshake = run('openssl', 's_client', '-tls1_2', '-cipher', 'ECDHE', '-sigalgs', scheme, '-connect');
    if (await handshake.then(Boolean, () => false)) proved.push(scheme);
  }
  return proved;
}

const lacksTools =
  missing(...PROGRAMS) ||
  absent('leave to make a network namespace', spawnSync('unshare', ['-rn', 'true']).status === 0);

describe.skipIf(lacksTools).concurrent('scan agrees with sslscan and testssl.sh', { timeout: 1_000_000 }, () => {
  it.for(Object.keys(SERVERS))('on %s', (name, { expect }) =>
    withServer(name, async (tools) => {
      const ours = JSON.parse(await tools.tlsmith());
      const sslscan = readSslscan(await tools.sslscan());
      const testssl = readTestssl(await tools.testssl());
      expect(ours.unknown).toEqual([]);
      for (const other of [sslscan, testssl]) {
        expect(ours.versions).toEqual(other.versions);
        expect(eachSorted(ours.cipherSuites)).toEqual(eachSorted(other.suites));
      }
      expect(sorted(Object.values(ours.cipherOrder))).toEqual([testssl.order]);
      if (testssl.order === 'server')
        expect([testssl.ordered, sslscan.suites]).toEqual(Array(2).fill(ours.cipherSuites));
      expect(sorted(Object.values(ours.groups).flat())).toEqual(sorted(testssl.groups));
      // testssl.sh asks for neither HTTP/1.0 nor HTTP/0.9.
      expect(ours.alpn.filter((protocol) => !/^http\/(1\.0|0\.9)$/.test(protocol))).toEqual(testssl.alpn);
      // sslscan has no list for some versions, and testssl.sh lists no schemes at all.
      expect(eachSorted(ours.groups)).toMatchObject(eachSorted(sslscan.groups));
      expect(eachSorted(ours.signatureSchemes)).toMatchObject(eachSorted(sslscan.schemes));
      expect(sorted(ours.signatureSchemes['TLSv1.2'])).toEqual(sorted(await provedSchemes(tools.run)));
    }),
  );
});
