import { getDiffieHellman } from 'node:crypto';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { der } from '../../../src/x509/der-writer.js';
import { credential } from '../../support/pair.js';
import { pki, saved } from '../../support/pki.js';
import { meet, meetTwice, replay, setUp } from './pair.js';

const OLD = '-min_protocol SSLv3';
const CBC = '-tls1_2 -cipher ECDHE-ECDSA-AES128-SHA';
const AES = 'TLS_AES_128_GCM_SHA256';
const CHACHA = 'TLS_CHACHA20_POLY1305_SHA256';
const EARLY = { earlyData: Buffer.alloc(100, 'e') };

const sides = (role, pair) => ({ ...pair, own: pair[role], peer: pair[role === 'client' ? 'server' : 'client'] });

/** A handshake in which `role` has the flags `line`, and its peer the flags `other`. */
async function as(role, line, other = '') {
  return sides(role, await (role === 'client' ? meet(line, other) : meet(other, line)));
}

/** The lengths of the records that carry `size` bytes. */
function recordsOf(end, size) {
  const before = end.own('record').length;
  end.connection.write(Buffer.alloc(size));
  return end
    .own('record')
    .slice(before)
    .map(({ length }) => length);
}

describe.each(['client', 'server'])('on a %s', (role) => {
  it.each([
    ['[s_client s_server -tls1_2]', '-tls1_2', OLD, 'TLSv1.2'],
    ['[s_client s_server -tls1_1]', '-tls1_1', OLD, 'TLSv1.1'],
    ['[s_client s_server -tls1]', '-tls1', OLD, 'TLSv1'],
    ['[s_client s_server -ssl3]', '-ssl3', OLD, 'SSLv3'],
    ['[s_client s_server -tls1_3]', '-tls1_3', '-tls1_2', undefined],
    ['no flag', '', '-tls1_1', undefined],
    ['[s_client s_server -min_protocol]', '-min_protocol TLSv1', '-tls1', 'TLSv1'],
    ['[s_client s_server -max_protocol]', '-max_protocol TLSv1.1', OLD, 'TLSv1.1'],
    ['[s_client s_server -no_tls1_3]', '-no_tls1_3', '', 'TLSv1.2'],
    ['[s_client s_server -no_tls1_2]', '-no_tls1_3 -no_tls1_2', OLD, 'TLSv1.1'],
    ['[s_client s_server -no_tls1_1]', '-no_tls1_3 -no_tls1_2 -no_tls1_1', OLD, 'TLSv1'],
    ['[s_client s_server -no_tls1]', '-min_protocol TLSv1 -no_tls1', '-tls1', undefined],
    ['[s_client s_server -no_ssl3]', `${OLD} -no_ssl3`, '-ssl3', undefined],
    ['[s_client s_server -dtls]', '-dtls', '-dtls1_2', 'DTLSv1.2'],
    ['[s_client s_server -dtls1_2]', '-dtls1_2', '-dtls', 'DTLSv1.2'],
    ['[s_client s_server -dtls1]', '-dtls1', '-dtls -min_protocol DTLSv1 -min_protocol TLSv1.3', 'DTLSv1'],
  ])('%s: "%s" with "%s" gives %s', async (_, line, other, version) => {
    const { own } = await as(role, line, other);
    expect(own.version).toBe(version);
    expect(own.error === undefined).toBe(version !== undefined);
  });

  it.each([
    ['[s_client s_server -cipher]', '-tls1_2 -cipher AES128-SHA', 'suite', 'TLS_RSA_WITH_AES_128_CBC_SHA'],
    ['[s_client s_server -ciphersuites]', `-ciphersuites ${CHACHA}`, 'suite', CHACHA],
    ['[s_client s_server -groups]', '-groups P-384', 'group', 'secp384r1'],
    ['[s_client s_server -curves]', '-groups P-384 -curves X448', 'group', 'x448'],
    ['[s_client s_server -security_policy]', '-security_policy 20240501', 'suite', /^TLS_ECDHE_ECDSA_WITH_AES/],
  ])('%s chooses the algorithm', async (_, line, field, name) => {
    expect((await as(role, line)).own.details[field].name).toMatch(name);
  });

  it('[s_client s_server -sigalgs] chooses the signature, and with it the certificate', async () => {
    const { details } = (await as(role, '-sigalgs RSA-PSS+SHA384')).own;
    expect((role === 'client' ? details.peerScheme : details.ownScheme).name).toBe('rsa_pss_rsae_sha384');
  });

  it.each([
    ['[s_client s_server -no_etm]', '-no_etm', 'encryptThenMac'],
    ['[s_client s_server -no_ems]', '-no_ems', 'extendedMasterSecret'],
  ])('%s turns the extension off', async (_, flag, field) => {
    expect((await as(role, CBC)).peer.details[field]).toBe(true);
    expect((await as(role, `${CBC} ${flag}`)).peer.details[field]).toBe(false);
  });

  it('[s_client s_server -no_middlebox] sends no ChangeCipherSpec', async () => {
    expect((await as(role, '')).own.sends('message', 'ChangeCipherSpec')).toBe(true);
    expect((await as(role, '-no_middlebox')).own.sends('message', 'ChangeCipherSpec')).toBe(false);
  });

  it.each([
    ['no flag', '', 1200, [1217]],
    ['[s_client s_server -max_send_frag]', '-max_send_frag 1000', 1200, [1017, 217]],
    ['[s_client s_server -record_padding]', '-record_padding 256', 10, [272]],
    ['no flag', '-tls1 -no_etm', 20, [32, 48]],
    ['[s_client s_server -bugs]', '-tls1 -no_etm -bugs', 20, [48]],
  ])('%s: "%s" shapes the records of %i bytes', async (_, line, size, lengths) => {
    const { own } = await as(role, line, OLD);
    expect(recordsOf(own, size)).toEqual(lengths);
  });

  it("[s_client s_server -record_size_limit] limits the peer's records", async () => {
    const { peer } = await as(role, '-record_size_limit 101', '-record_size_limit 16385');
    expect(recordsOf(peer, 150)).toEqual([117, 67]);
  });

  it('[s_client s_server -no_ticket] resumes by session ID', async () => {
    const lines = ['-tls1_2 -no_ticket', ''];
    const { first, client } = await meetTwice(...(role === 'client' ? lines : lines.toReversed()));
    expect([first.server.sends('message', 'NewSessionTicket'), client.details.resumed]).toEqual([false, true]);
  });

  it("[s_client s_server -no_renegotiation] [s_server -client_renegotiation] refuses the peer's renegotiation", async () => {
    const base = role === 'server' ? '-tls1_2 -client_renegotiation' : '-tls1_2';
    for (const [line, handshakes] of [
      [base, 2],
      [`${base} -no_renegotiation`, 1],
      ['-tls1_2', role === 'server' ? 1 : 2],
    ]) {
      const { own, peer, ...pair } = await as(role, line);
      peer.connection.renegotiate();
      await pair.settle();
      expect(own.established).toBe(handshakes);
    }
  });

  /** Both sides send certificates. */
  async function mutual(line, other = '', layer = {}) {
    const [client, server] = role === 'client' ? [line, other] : [other, line];
    const ends = await meet(
      await setUp('client', client, layer),
      await setUp('server', server, { clientAuth: 'required', ...layer }),
    );
    return sides(role, ends);
  }

  it("[s_client s_server -client_sigalgs] chooses the client's signature alone", async () => {
    const { details } = (await mutual('-client_sigalgs RSA-PSS+SHA512')).client;
    expect([details.ownScheme.name, details.peerScheme.kind]).toEqual(['rsa_pss_rsae_sha512', 'ecdsa']);
  });

  it.each([
    ['no flag', '', '', 'own', false],
    ['[s_client s_server -tx_cert_comp]', '-tx_cert_comp', '', 'own', true],
    ['[s_client s_server -no_tx_cert_comp]', '-tx_cert_comp -no_tx_cert_comp', '', 'own', false],
    ['[s_client s_server -no_rx_cert_comp]', '-no_rx_cert_comp', '-tx_cert_comp', 'peer', false],
    ['[s_client s_server -rx_cert_comp]', '-no_rx_cert_comp -rx_cert_comp', '-tx_cert_comp', 'peer', true],
  ])('%s: "%s" with "%s" has the %s certificate compressed: %s', async (_, line, other, side, isCompressed) => {
    expect((await mutual(line, other))[side].sends('message', 'CompressedCertificate')).toBe(isCompressed);
  });

  it('[s_client s_server -strict] withholds a chain whose signatures the peer did not list', async () => {
    const layer = { credentials: [credential(pki.rsa)] };
    const other = '-sigalgs RSA-PSS+SHA256';
    expect((await mutual('', other, layer)).server.version).toBe('TLSv1.3');
    expect((await mutual('-strict', other, layer)).server.version).toBeUndefined();
  });
});

describe('on a client alone', () => {
  it('[s_client -fallback_scsv] is refused by a server that has a newer version', async () => {
    expect((await meet('-tls1_2 -fallback_scsv')).client.error.alert).toBe('inappropriate_fallback');
  });

  it("[s_client -maxfraglen] limits the server's records", async () => {
    const { server } = await meet('-maxfraglen 512');
    expect(recordsOf(server, 600)).toEqual([529, 105]);
  });

  it('[s_client -enable_pha] lets the server ask for a certificate later', async () => {
    const { server, settle } = await meet('-enable_pha');
    await Promise.all([server.connection.requestCertificate(), settle()]);
    expect(server.details.peerChain).toHaveLength(2);
    expect((await meet('')).client.sends('extension', 'post_handshake_auth')).toBe(false);
  });

  it('[s_client -grease] sends reserved extensions', async () => {
    const isGreased = async (line) =>
      (await meet(line)).client.own('extension').some(({ id }) => (id & 0x0f0f) === 0x0a0a);
    expect([await isGreased('-grease'), await isGreased('')]).toEqual([true, false]);
  });
});

describe('on a server alone', () => {
  const suiteWith = async (serverLine) =>
    (await meet(`-ciphersuites ${CHACHA}:${AES}`, serverLine)).client.details.suite.name;

  it('[s_server -serverpref -prioritize_chacha] decide whose order counts', async () => {
    const own = `-ciphersuites ${AES}:${CHACHA}`;
    expect(await suiteWith(own)).toBe(CHACHA);
    expect(await suiteWith(`${own} -serverpref`)).toBe(AES);
    expect(await suiteWith(`${own} -serverpref -prioritize_chacha`)).toBe(CHACHA);
  });

  it('[s_server -named_curve] is the one group', async () => {
    expect((await meet('', '-named_curve secp521r1')).client.details.group.name).toBe('secp521r1');
  });

  it('[s_server -dhparam -no_dhe] decide the DHE parameters', async () => {
    const dhe = async (line) => (await meet('-tls1_2 -cipher DHE', line)).client;
    const file = saved('dh.der', der.sequence(der.integer(getDiffieHellman('modp15').getPrime()), der.integer(2)));
    expect((await dhe(`-dhparam ${file}`)).details.dhBits).toBe(3072);
    expect((await dhe('')).details.dhBits).toBe(2048);
    expect((await dhe('-no_dhe')).error.alert).toBe('handshake_failure');
  });

  it('[s_server -cert_comp] compresses the certificate', async () => {
    expect((await meet('', '-cert_comp')).server.sends('message', 'CompressedCertificate')).toBe(true);
  });

  it('[s_server -stateless] sends a cookie', async () => {
    const { client } = await meet('', '-stateless');
    expect([client.sends('extension', 'cookie'), client.version]).toEqual([true, 'TLSv1.3']);
  });

  it.each([0, 5])('[s_server -num_tickets] sends %i tickets', async (count) => {
    expect((await meet('', `-num_tickets ${count}`)).client.sessions).toHaveLength(count);
  });

  it.each([
    ['[s_server -no_cache]', '-no_ticket', '-no_cache', false],
    ['-no_cache with tickets', '', '-no_cache', true],
    ['[s_server -no_resume_ephemeral]', '', '-no_resume_ephemeral', false],
    ['the same with RSA key exchange', '-cipher kRSA', '-no_resume_ephemeral', true],
  ])('%s decides what is resumed', async (_, clientLine, serverLine, resumed) => {
    expect((await meetTwice(`-tls1_2 ${clientLine}`, serverLine)).client.details.resumed).toBe(resumed);
  });

  it('[s_server -ext_cache] tells of the cache', async () => {
    const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
    onTestFinished(() => write.mockRestore());
    expect((await meetTwice('-tls1_2 -no_ticket', '-ext_cache')).client.details.resumed).toBe(true);
    expect(write.mock.calls.join('')).toBe('New session added to external cache\nLookup session: cache hit\n');
  });

  it('[s_server -context -id_prefix] mark its sessions', async () => {
    const { session } = (await meet('-tls1_2 -no_ticket', '-context shop -id_prefix host7')).server.details;
    expect([String(session.context), session.id.toString('latin1', 0, 5)]).toEqual(['shop', 'host7']);
  });

  it.each([
    [
      '[s_client s_server -allow_no_dhe_kex] [s_server -prefer_no_dhe_kex]',
      '-allow_no_dhe_kex',
      '-allow_no_dhe_kex -prefer_no_dhe_kex',
      false,
    ],
    ['a client that does not allow it', '', '-allow_no_dhe_kex -prefer_no_dhe_kex', true],
    ['a server that does not allow it', '-allow_no_dhe_kex', '-prefer_no_dhe_kex', true],
    ['a server that does not prefer it', '-allow_no_dhe_kex', '-allow_no_dhe_kex', true],
  ])('%s: resumption with no key exchange', async (_, clientLine, serverLine, hasExchange) => {
    const { server } = await meetTwice(clientLine, serverLine);
    expect([server.details.resumed, server.sends('extension', 'key_share')]).toEqual([true, hasExchange]);
  });

  it('[s_server -early_data -max_early_data] allow early data', async () => {
    const allowance = async (line) => (await meet('', line)).client.sessions[0].maxEarlyData;
    expect([await allowance(''), await allowance('-early_data')]).toEqual([0, 16384]);
    expect(await allowance('-early_data -max_early_data 500')).toBe(500);
    expect((await meetTwice('', '-early_data', EARLY)).server.early.join('')).toHaveLength(100);
  });

  it('[s_server -recv_max_early_data] ends a connection that sends more', async () => {
    const { server } = await meetTwice('', '-early_data -recv_max_early_data 50', EARLY);
    expect([server.early, server.error.alert]).toEqual([[], 'unexpected_message']);
  });

  it.each([
    ['no flag', '', 0],
    ['[s_server -no_anti_replay]', '-no_anti_replay', 100],
    ['[s_server -anti_replay]', '-no_anti_replay -anti_replay', 0],
  ])('%s decides on replayed early data', async (_, line, length) => {
    const { hello, serverSide } = await meetTwice('', `-early_data ${line}`, EARLY);
    expect(replay(serverSide, hello).early.join('')).toHaveLength(length);
  });
});

it.each([
  ['-tls1_2 -tls1_3', '-tls1_2 and -tls1_3 cannot be used together'],
  ['-tls1_2 -no_tls1', '-tls1_2 and -no_tls1 cannot be used together'],
  ['-min_protocol 1.2', '-min_protocol: "1.2" is not one of TLSv1.3'],
  ['-min_protocol TLSv1.3 -max_protocol TLSv1.2', 'no protocol version'],
  ['-record_padding 1,2,3', 'more than two sizes'],
  ['-maxfraglen 100', '512, 1024, 2048, 4096'],
  ['-security_policy strict', 'there is no policy "strict"'],
])('%s is refused with its reason', (line, message) => expect(setUp('client', line)).rejects.toThrow(message));
