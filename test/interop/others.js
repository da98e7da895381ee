// Other implementations behind one interface. Each allows all that it can, so that our side decides what is agreed.
//   serve({ leaves, clientAuth, psk, args })  an echo server: resolves to its process, which has a `port`
//   suites(), groups                          what it has: a system's policy or build may leave some out
//   call(port, { leaf, psk, args })           a client on its standard streams, which verifies the server
import { execFileSync } from 'node:child_process';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ffdheParameters } from '../../src/crypto/ffdhe.js';
import { decodeClientHello } from '../../src/wire/client-hello.js';
import { SUITES, suiteById, suiteByName } from '../../src/wire/suites.js';
import { der } from '../../src/x509/der-writer.js';
import { writePem } from '../../src/x509/files/pem.js';
import { identity, missingOpenssl35, OPENSSL_35_PATH, startServer } from '../support/commands.js';
import { absent, freePort, missing, start, which } from '../support/peers.js';
import { pki, saved } from '../support/pki.js';

export const PSK = { identity: 'device', key: '000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f' };

const TLS13_SUITES = SUITES.filter(({ exchange }) => exchange === 'any').map(({ name }) => name);
const EVERY_CIPHER = 'ALL:eNULL:@SECLEVEL=0';
// A system's OpenSSL, and a Node that is linked with it, may be built without X448 and Ed448.
const CLASSIC_GROUPS = ['x25519', 'secp256r1', 'secp384r1', 'secp521r1'];
export const FFDHE_GROUPS = ['ffdhe2048', 'ffdhe3072', 'ffdhe4096', 'ffdhe6144', 'ffdhe8192'];
export const HYBRID_GROUPS = ['X25519MLKEM768', 'SecP256r1MLKEM768', 'SecP384r1MLKEM1024'];

const output = (program, ...args) => execFileSync(program, args, { encoding: 'utf8' });
const known = (suites) => suites.filter((suite) => suite !== undefined);

export const dhParametersPem = ({ prime, generator }) =>
  writePem('DH PARAMETERS', der.sequence(der.integer(prime), der.integer(generator)));

const OPENSSL_OPTIONS = ['-cipher', EVERY_CIPHER, '-ciphersuites', TLS13_SUITES.join(':'), '-min_protocol', 'TLSv1'];
const opensslPsk = (psk) => (psk ? ['-psk', PSK.key, '-psk_identity', PSK.identity] : []);

function opensslPeer({ program, ciphers = EVERY_CIPHER, common = [], forServer = () => [], ...peer }) {
  const tool = (args) => start(program, args);
  const serverArgs = ({ leaves: [first, second] = [pki.ec], clientAuth, psk, args = [] } = {}) => [
    ...OPENSSL_OPTIONS,
    ...common,
    ...forServer(),
    ...identity(first),
    ...(second ? identity(second, 'd') : []),
    ...(clientAuth ? ['-Verify', 3, '-verify_return_error', '-CAfile', pki.root.certFile] : []),
    ...opensslPsk(psk),
    ...args,
  ];
  return {
    ...peer,
    suites: () =>
      known(
        output(program, 'ciphers', ...OPENSSL_OPTIONS.slice(2, 4), ciphers)
          .trim()
          .split(':')
          .map(suiteByName),
      ),
    serverArgs,
    // It sends each line back reversed, which for the tests' line is an echo.
    serve: (options) => startServer(tool, [...serverArgs(options), '-rev']),
    call: (port, { leaf, psk, loud, args = [] } = {}) =>
      tool([
        ...['s_client', '-connect', `127.0.0.1:${port}`, '-CAfile', pki.root.certFile, '-verify_return_error'],
        ...(loud ? [] : ['-quiet']),
        ...OPENSSL_OPTIONS,
        ...common,
        ...(leaf ? identity(leaf) : []),
        ...opensslPsk(psk),
        ...args,
      ]),
  };
}

export const OPENSSL = opensslPeer({
  name: 'OpenSSL',
  program: 'openssl',
  isMissing: () => missing('openssl'),
  groups: CLASSIC_GROUPS,
  // Systems differ in whether their OpenSSL has finite-field Diffie-Hellman, so that is left to the other peers.
  ciphers: `${EVERY_CIPHER}:!kDHE:!kDHEPSK`,
});

const EVERY_GROUP = [...CLASSIC_GROUPS, 'x448', ...FFDHE_GROUPS, ...HYBRID_GROUPS];

export const OPENSSL_35 = opensslPeer({
  name: 'OpenSSL 3.5',
  program: OPENSSL_35_PATH,
  isMissing: missingOpenssl35,
  groups: EVERY_GROUP,
  common: ['-groups', EVERY_GROUP.join(':')],
  // Left to itself, it takes a prime of 1,024 bits for the 128-bit suites that have no certificate.
  forServer: () => ['-dhparam', saved('dh.pem', dhParametersPem(ffdheParameters('ffdhe2048')))],
});

const PRIORITY = [
  'NORMAL:+VERS-TLS-ALL:+3DES-CBC:+CAMELLIA-128-CBC:+CAMELLIA-256-CBC:+AES-128-CCM-8:+AES-256-CCM-8',
  '+SHA256:+SHA384:+MD5:+DHE-RSA:+DHE-DSS:+SIGN-DSA-SHA1:+SIGN-DSA-SHA256',
].join(':');
/** GnuTLS gives up TLS 1.3 when it is allowed any of these. */
export const OLD_PRIORITY = ':+NULL:+RSA-PSK:+ANON-DH:+ANON-ECDH';
/** Before TLS 1.2 it takes no DSA key of more than 1,024 bits, and one so small only with this. */
export const WEAK_KEYS_PRIORITY = ':%PROFILE_LOW';
/** Our `sigalgs` for DSS. In TLS 1.2 GnuTLS pairs DSA with SHA-1 alone, which we take only when it is named. */
export const GNUTLS_DSA = 'DSA+SHA1';
/** With these and no key, its client asks for one on the terminal. */
const priorityFor = (psk) => PRIORITY + (psk ? ':+PSK:+DHE-PSK:+ECDHE-PSK' : '');
const gnutlsIdentity = (leaf) => ['--x509certfile', leaf.chainFile, '--x509keyfile', leaf.keyFile];

function gnutlsPeer({ cli, serv, ...peer }) {
  const list = () => output(cli, '--list', '--priority', priorityFor(true) + OLD_PRIORITY);
  return {
    ...peer,
    get groups() {
      const text = cli && which(cli) ? list() : '';
      return [...CLASSIC_GROUPS, 'x448', ...FFDHE_GROUPS].filter((name) =>
        text.includes(`GROUP-${name.toUpperCase()}`),
      );
    },
    suites() {
      const rows = list().matchAll(/0x(..), 0x(..)/g);
      return known([...rows].map(([, high, low]) => suiteById(Number.parseInt(high + low, 16))));
    },
    async serve({ leaves = [pki.ec], clientAuth, psk, priority = '', args = [], port } = {}) {
      port ??= await freePort();
      const server = start(serv, [
        ...['--echo', '--port', port, '--priority', priorityFor(psk) + priority, ...leaves.flatMap(gnutlsIdentity)],
        ...(clientAuth ? ['-r', '--verify-client-cert', '--x509cafile', pki.root.certFile] : ['-a']),
        ...(psk ? ['--pskpasswd', saved('psk.txt', `${PSK.identity}:${PSK.key}\n`)] : []),
        ...args,
      ]);
      await server.shows(/IPv4.*done/);
      return Object.assign(server, { port });
    },
    call: (port, { leaf, psk, priority = '', args = [] } = {}) =>
      start(cli, [
        ...['127.0.0.1', '--port', port, '--priority', priorityFor(psk) + priority, '--x509cafile', pki.root.certFile],
        ...(leaf ? gnutlsIdentity(leaf) : []),
        ...(psk ? ['--pskusername', PSK.identity, '--pskkey', PSK.key] : []),
        ...args,
      ]),
  };
}

export const GNUTLS = gnutlsPeer({
  name: 'GnuTLS',
  cli: 'gnutls-cli',
  serv: 'gnutls-serv',
  isMissing: () => missing('gnutls-cli', 'gnutls-serv'),
});

const stock = process.env.TLSMITH_STOCK_GNUTLS;

/** A build as its makers ship it. A system's may be configured without finite-field Diffie-Hellman and DSA. */
export const STOCK_GNUTLS = gnutlsPeer({
  name: 'stock GnuTLS',
  cli: stock && resolve(stock, 'gnutls-cli'),
  serv: stock && resolve(stock, 'gnutls-serv'),
  isMissing: () => absent('a GnuTLS with DHE (give the folder of its programs in TLSMITH_STOCK_GNUTLS)', stock),
});

function nodePeer(name, program, groups, isMissing) {
  const script = fileURLToPath(new URL('node-peer.js', import.meta.url));
  const argsFor = ({ psk, leaves, ...options }) => {
    const identities = { key: leaves.map((leaf) => leaf.keyPem), cert: leaves.map((leaf) => leaf.chainPem) };
    const common = {
      ca: pki.root.pem,
      ciphers: [...TLS13_SUITES, EVERY_CIPHER].join(':'),
      ecdhCurve: groups.join(':'),
    };
    const all = { ...common, ...identities, minVersion: 'TLSv1', psk: psk ? PSK : undefined, ...options };
    return [script, JSON.stringify(all)];
  };
  const launch = (options) => start(program, argsFor(options));
  return {
    name,
    isMissing,
    groups,
    suites() {
      const record = execFileSync(program, argsFor({ leaves: [], psk: true, showHello: true }));
      return known(decodeClientHello(record.subarray(5), false).cipherSuites.map(suiteById));
    },
    async serve({ leaves = [pki.ec], clientAuth, psk, options } = {}) {
      const server = launch({ leaves, psk, requestCert: clientAuth, ...options });
      return Object.assign(server, { port: Number((await server.shows(/port (\d+)\n/))[1]) });
    },
    call: (port, { leaf, psk, options } = {}) =>
      launch({ host: '127.0.0.1', port, leaves: leaf ? [leaf] : [], psk, ...options }),
  };
}

export const NODE = nodePeer('node:tls', process.execPath, ['X25519', 'P-256', 'P-384', 'P-521'], () => false);

const newest =
  process.env.TLSMITH_NEWEST_NODE ?? (Number.parseInt(process.versions.node, 10) >= 24 && process.execPath);

/** Its OpenSSL has the hybrid groups. */
export const NEWEST_NODE = nodePeer('the newest node:tls', newest, [...NODE.groups, ...HYBRID_GROUPS], () =>
  absent('Node 24 or later (give its path in TLSMITH_NEWEST_NODE)', newest),
);
