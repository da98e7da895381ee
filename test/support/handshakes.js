// Every kind of handshake, for the tests and the fuzzer that go through them all.
import { CookieGate } from '../../src/connection/cookie-gate.ts';
import { Keeper } from '../../src/session/keeper.ts';
import { SSL3, TLS10, TLS11, TLS12, TLS13 } from '../../src/wire/versions.ts';
import { clientSettings, credential, crypto, groups, makeEnd, serverSettings, suites } from './pair.js';
import { pki } from './pki.js';

const NOW = Date.now();
const MTU = 600;
const PSK = { identity: 'device', key: Buffer.alloc(32, 1) };
const PSK_HOOKS = { findPsk: (identity) => (identity === PSK.identity ? PSK : undefined), offerPsk: () => PSK };
const CCS = 'ChangeCipherSpec';

const old = (version, suite) => ({ versions: [version], suites: suites(suite) });
const ECDHE = old(TLS12, 'ECDHE-ECDSA-AES128-GCM-SHA256');
const MUTUAL = { client: { credentials: [credential(pki.client)] }, server: { clientAuth: 'required' } };
const RSA = { credentials: [credential(pki.rsa)] };

// What the RFCs let each side send, in the notation of regular expressions: RFC 8446, section 2; RFC 5246, section 7.3.
const PROOF = 'Certificate CertificateVerify';
const tls13 = (client, server) => ({ client: `${client} Finished`, server: `${server} Finished` });
const tls12 = (client, server) => ({ client: `${client} ${CCS} Finished`, server: `${server} ${CCS} Finished` });
const CERTIFIED_13 = `EncryptedExtensions CertificateRequest? ${PROOF}`;
const RESUMED_13 = 'ServerHello EncryptedExtensions';
const DONE = 'ServerHelloDone NewSessionTicket';
const SIGNED_12 = `ServerHello Certificate ServerKeyExchange CertificateRequest? ${DONE}`;
const PLAIN_12 = 'ClientHello ClientKeyExchange';
const MUTUAL_12 = 'ClientHello Certificate ClientKeyExchange CertificateVerify';

/**
 * `both`, `client` and `server` are settings. `resumes` offers a session from an earlier connection. `begin` starts,
 * on an established connection, the handshake in question. `agreed` shows that it really is of this kind. Add rows at
 * the end: the fuzzer's inputs name a kind by its number.
 */
export const KINDS = {
  'TLS 1.3': {
    both: { alpn: ['h2', 'http/1.1'] },
    order: tls13('ClientHello', `ServerHello ${CERTIFIED_13}`),
    agreed: { version: TLS13, alpn: 'h2' },
  },
  'TLS 1.3, mutual': { ...MUTUAL, order: tls13(`ClientHello ${PROOF}`, `ServerHello ${CERTIFIED_13}`) },
  'TLS 1.3, compressed certificate': {
    both: { certificateCompression: { send: ['zlib'], accept: ['zlib'] } },
    order: tls13('ClientHello', `ServerHello ${CERTIFIED_13.replace(/Certificate\b/, '(Compressed)?Certificate')}`),
  },
  'TLS 1.3, retry': {
    server: { groups: groups('P-256') },
    order: tls13('ClientHello ClientHello', `ServerHello ServerHello ${CERTIFIED_13}`),
    agreed: { helloRetry: true },
  },
  'TLS 1.3, stateless retry': {
    server: { statelessRetry: true },
    order: tls13('ClientHello ClientHello', `ServerHello ServerHello ${CERTIFIED_13}`),
    agreed: { helloRetry: true },
  },
  'TLS 1.3, resumed': { ...MUTUAL, resumes: true, order: tls13('ClientHello', RESUMED_13), agreed: { resumed: true } },
  'TLS 1.3, early data': {
    server: { maxEarlyData: 100, antiReplay: false },
    resumes: true,
    earlyData: Buffer.from('early'),
    order: tls13('ClientHello Data* EndOfEarlyData', RESUMED_13),
    agreed: { earlyData: 'accepted' },
  },
  'TLS 1.3, external PSK': { psk: true, order: tls13('ClientHello', RESUMED_13), agreed: { pskIdentity: 'device' } },
  'TLS 1.3, certificate after the handshake': {
    client: { ...MUTUAL.client, postHandshakeAuth: true },
    // A failure reaches the sink too.
    begin: ({ server }) => server.connection.requestCertificate(serverSettings(MUTUAL.server)).catch(() => {}),
    end: ({ server }) => Object.assign(server, { established: Math.min(1, server.details.peerChain.length) }),
    order: { client: `(KeyUpdate )*${PROOF} Finished` },
  },
  'TLS 1.2': { both: ECDHE, order: tls12(PLAIN_12, SIGNED_12), agreed: { version: TLS12 } },
  'TLS 1.2, mutual': { both: ECDHE, ...MUTUAL, order: tls12(MUTUAL_12, SIGNED_12) },
  'TLS 1.2, stapling and NPN': {
    both: { ...ECDHE, npn: ['h2'] },
    client: { requestOcsp: true, verify: { hosts: ['localhost'], ocsp: 'report' } },
    server: { credentials: [credential(pki.ec, { staple: () => Buffer.from('30030a0103', 'hex') })] },
    order: {
      client: `${PLAIN_12} ${CCS} NextProtocol Finished`,
      server: `${SIGNED_12.replace('ServerKeyExchange', 'CertificateStatus? $&')} ${CCS} Finished`,
    },
  },
  'TLS 1.2, resumed by ticket': {
    both: ECDHE,
    ...MUTUAL,
    resumes: true,
    order: tls12('ClientHello', 'ServerHello'),
    agreed: { resumed: true },
  },
  'TLS 1.2, resumed by ID': {
    both: { ...ECDHE, tickets: false },
    resumes: true,
    order: tls12('ClientHello', 'ServerHello'),
    agreed: { resumed: true },
  },
  'TLS 1.2, renegotiated': {
    both: { ...ECDHE, peerRenegotiation: { limit: 3, windowSeconds: 60 } },
    ...MUTUAL,
    begin: ({ client }) => client.connection.renegotiate(),
    order: tls12(MUTUAL_12, SIGNED_12),
  },
  'TLS 1.2, RSA': {
    both: old(TLS12, 'AES128-GCM-SHA256'),
    server: RSA,
    order: tls12(PLAIN_12, `ServerHello Certificate CertificateRequest? ${DONE}`),
  },
  'TLS 1.2, DHE': { both: old(TLS12, 'DHE-RSA-AES128-SHA256'), server: RSA, order: tls12(PLAIN_12, SIGNED_12) },
  'TLS 1.2, anonymous': {
    both: { ...old(TLS12, 'AECDH-AES128-SHA'), rejectUnauthorized: false },
    server: { credentials: [] },
    order: tls12(PLAIN_12, `ServerHello ServerKeyExchange ${DONE}`),
  },
  'TLS 1.2, PSK': {
    both: old(TLS12, 'PSK-AES128-CCM8'),
    server: { credentials: [], pskIdentityHint: 'hint' },
    psk: true,
    order: tls12(PLAIN_12, `ServerHello ServerKeyExchange? ${DONE}`),
  },
  'TLS 1.2, ECDHE-PSK': {
    both: old(TLS12, 'ECDHE-PSK-CHACHA20-POLY1305'),
    server: { credentials: [] },
    psk: true,
    order: tls12(PLAIN_12, `ServerHello ServerKeyExchange ${DONE}`),
  },
  'TLS 1.0, mutual': {
    both: { ...old(TLS10, 'ECDHE-ECDSA-AES128-SHA'), encryptThenMac: false },
    ...MUTUAL,
    order: tls12(MUTUAL_12, SIGNED_12),
    agreed: { version: TLS10 },
  },
  'SSL 3.0': {
    both: old(SSL3, 'AES128-SHA'),
    server: RSA,
    order: tls12(PLAIN_12, 'ServerHello Certificate CertificateRequest? ServerHelloDone'),
    agreed: { version: SSL3 },
  },
  'DTLS 1.2, mutual': { both: ECDHE, ...MUTUAL, datagram: true, order: tls12(MUTUAL_12, SIGNED_12) },
  'DTLS 1.2, resumed': {
    both: ECDHE,
    datagram: true,
    resumes: true,
    order: tls12('ClientHello', 'ServerHello'),
    agreed: { resumed: true },
  },
  'DTLS 1.0': { both: old(TLS11, 'ECDHE-ECDSA-AES128-SHA'), datagram: true, order: tls12(PLAIN_12, SIGNED_12) },
  'DTLS 1.2, after a cookie': { both: ECDHE, datagram: true, cookie: true, order: tls12(PLAIN_12, SIGNED_12) },
  'DTLS 1.2, PSK': {
    both: old(TLS12, 'PSK-AES128-CCM8'),
    server: { credentials: [] },
    datagram: true,
    psk: true,
    order: tls12(PLAIN_12, `ServerHello ServerKeyExchange? ${DONE}`),
  },
  'TLS 1.3, hybrid': {
    both: { groups: groups('X25519MLKEM768') },
    order: tls13('ClientHello', `ServerHello ${CERTIFIED_13}`),
  },
  'TLS 1.3, no client certificate': {
    server: { clientAuth: 'optional' },
    order: tls13('ClientHello Certificate', `ServerHello ${CERTIFIED_13}`),
  },
  'TLS 1.3, resumed after a retry': {
    server: { statelessRetry: true },
    resumes: true,
    order: tls13('ClientHello ClientHello', `ServerHello ${RESUMED_13}`),
    agreed: { resumed: true, helloRetry: true },
  },
  'TLS 1.3, resumed without DHE': {
    both: { pskWithoutDhe: 'prefer' },
    resumes: true,
    order: tls13('ClientHello', RESUMED_13),
    agreed: { resumed: true, group: undefined },
  },
  'TLS 1.3, early data refused': {
    server: { maxEarlyData: 100, antiReplay: false },
    hooks: { acceptEarlyData: () => false },
    resumes: true,
    earlyData: Buffer.from('early'),
    order: tls13('ClientHello Data*', RESUMED_13),
    agreed: { earlyData: 'rejected' },
  },
  'TLS 1.2, no client certificate': {
    both: ECDHE,
    server: { clientAuth: 'optional' },
    order: tls12('ClientHello Certificate ClientKeyExchange', SIGNED_12),
  },
  'TLS 1.2, renegotiated at the request of the server': {
    both: { ...ECDHE, peerRenegotiation: { limit: 3, windowSeconds: 60 }, resumeOnRenegotiation: false },
    begin: ({ server }) => server.connection.renegotiate(),
    order: tls12(PLAIN_12, SIGNED_12),
  },
  'TLS 1.2, DHE-PSK': {
    both: old(TLS12, 'DHE-PSK-AES128-GCM-SHA256'),
    server: { credentials: [] },
    psk: true,
    order: tls12(PLAIN_12, `ServerHello ServerKeyExchange ${DONE}`),
  },
  'TLS 1.2, RSA-PSK': {
    both: old(TLS12, 'RSA-PSK-AES128-GCM-SHA256'),
    server: RSA,
    psk: true,
    order: tls12(PLAIN_12, `ServerHello Certificate ServerKeyExchange? ${DONE}`),
  },
  'TLS 1.1, DSS': {
    both: old(TLS11, 'DHE-DSS-AES128-SHA'),
    server: { credentials: [credential(pki.dsa)] },
    order: tls12(PLAIN_12, SIGNED_12),
    agreed: { version: TLS11 },
  },
  'TLS 1.2, without the extended master secret': {
    both: { ...ECDHE, extendedMasterSecret: 'off', alpn: ['h2', 'http/1.1'] },
    order: tls12(PLAIN_12, SIGNED_12),
    agreed: { extendedMasterSecret: false, alpn: 'h2' },
  },
};

export const ROLES = ['client', 'server'];
export const otherRole = (role) => (role === 'client' ? 'server' : 'client');

/** Runs two engines until both are quiet. `deliver(bytes, from, connection)` hands over what one of them has sent. */
function exchange(pair, deliver = (bytes, _, connection) => connection.receive(bytes)) {
  while (ROLES.some((role) => pair[role].output.length > 0)) {
    for (const role of ROLES) {
      for (const bytes of pair[role].output.splice(0)) deliver(bytes, role, pair[otherRole(role)].connection);
    }
  }
}

/** Keeps datagrams from a server until one has returned its cookie, as a listener does. */
function demandCookie({ connection, output }, primitives) {
  const gate = new CookieGate(primitives, () => NOW);
  connection.receive = (datagram) => {
    const { kind, reply } = gate.inspect(datagram, 'the client');
    if (kind === 'challenge') output.push(reply);
    if (kind !== 'proven') return;
    delete connection.receive;
    connection.receive(datagram);
  };
}

/** One kind of handshake, set up once to be run many times. `overrides` are settings for both ends. */
export class Scene {
  #options;

  constructor(name, overrides = {}) {
    const kind = KINDS[name];
    this.kind = kind;
    const sessions = new Keeper({ crypto: overrides.crypto ?? crypto, now: () => NOW });
    sessions.remove = () => {}; // or the first run to fail would spoil the session for the others
    const common = {
      now: () => NOW,
      datagram: kind.datagram && { mtu: MTU },
      hooks: kind.psk ? PSK_HOOKS : kind.hooks,
    };
    this.#options = {
      client: { ...common, settings: clientSettings({ ...kind.both, ...kind.client, ...overrides }) },
      server: { ...common, settings: serverSettings({ sessions, ...kind.both, ...kind.server, ...overrides }) },
    };
    if (!kind.resumes) return;
    const session = this.play().client.sessions[0];
    Object.assign(this.#options.client, { session, earlyData: kind.earlyData });
  }

  /** An engine that has not been started. */
  end(role, lie) {
    const options = this.#options[role];
    const end = makeEnd(role === 'server', { ...options, lie });
    if (this.kind.cookie && role === 'server') demandCookie(end, options.settings.crypto);
    return end;
  }

  /**
   * Runs the handshake, after which each end that can sends "from ROLE". `lies` has a `lie` for either role (see
   * pair.js); neither they nor `deliver` touch a connection before the handshake in question.
   */
  play({ lies = {}, deliver, prepare } = {}) {
    let isUnderWay = !this.kind.begin;
    const endOf = (role) => this.end(role, lies[role] && ((...told) => (isUnderWay ? lies[role](...told) : undefined)));
    const pair = { client: endOf('client'), server: endOf('server') };
    prepare?.(pair);
    for (const role of ROLES) pair[role].connection.start();
    if (this.kind.begin) {
      exchange(pair);
      for (const role of ROLES) pair[role].established = 0;
      isUnderWay = true;
      this.kind.begin(pair);
    }
    exchange(pair, deliver);
    for (const role of ROLES) if (!pair[role].error) pair[role].connection.write(Buffer.from(`from ${role}`));
    exchange(pair, deliver);
    this.kind.end?.(pair);
    for (const role of ROLES) pair[role].connection.destroy();
    return pair;
  }

  /** What each role sends when nobody interferes: `{ messages: [{ name, body }], wire: [Buffer] }`. */
  record() {
    const sent = { client: { messages: [], wire: [] }, server: { messages: [], wire: [] } };
    const pair = this.play({
      lies: Object.fromEntries(ROLES.map((role) => [role, (message) => void sent[role].messages.push(message)])),
      deliver: (bytes, from, connection) => {
        sent[from].wire.push(bytes);
        connection.receive(bytes);
      },
    });
    return { ...sent, pair };
  }
}
