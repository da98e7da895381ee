// The runner's flags as the options of a Connection. The defaults are BoringSSL's, which the tests take for granted.
import { readFileSync } from 'node:fs';
import { parseCipherString } from '../../src/config/cipher-string.js';
import { createSettings, deriveSettings } from '../../src/config/create-settings.js';
import { createCredential } from '../../src/config/credential.js';
import { defaultPrimitives } from '../../src/crypto/providers.js';
import { Keeper } from '../../src/session/keeper.js';
import { protocolError } from '../../src/wire/error.js';
import { groupById } from '../../src/wire/groups.js';
import { schemeById } from '../../src/wire/schemes.js';
import { suiteById } from '../../src/wire/suites.js';
import { TLS10, TLS11, TLS12, TLS13, versionByWire } from '../../src/wire/versions.js';
import { readCertificates, readPrivateKey } from '../../src/x509/files/material.js';
import { makeProblem } from '../../src/x509/problems.js';
import { expect } from './expectations.js';
import { Unimplemented } from './flags.js';

export const crypto = defaultPrimitives();

const SUITES_13 = [0x1301, 0x1302, 0x1303].map(suiteById);
const SUITES = [
  0xc02b, 0xc02f, 0xc02c, 0xc030, 0xcca9, 0xcca8, 0xccac, 0xc009, 0xc013, 0xc027, 0xc035, 0xc00a, 0xc014, 0xc036,
  0x009c, 0x009d, 0x002f, 0x008c, 0x0035, 0x008d, 0x000a,
].map(suiteById);
const ACCEPTED = [0x403, 0x804, 0x401, 0x503, 0x805, 0x501, 0x806, 0x601, 0x201];
const SIGNING = [0x807, 0x403, 0x804, 0x401, 0x503, 0x805, 0x501, 0x603, 0x806, 0x601, 0x203, 0x201];
const SRTP_PROFILES = { SRTP_AES128_CM_SHA1_80: 1, SRTP_AES128_CM_SHA1_32: 2 };
const DAY = 24 * 3600;

const bytes = (base64) => base64 && Buffer.from(base64, 'base64');
const refusal = (alert, what) => protocolError(alert, 'CALLBACK_FAILED', `${what}, as the flags ask`);

function rows(ids, byId) {
  return ids.map((id) => {
    const row = byId(id);
    if (!row) throw new Unimplemented(`the algorithm ${id}`);
    return row;
  });
}

function unpack(list = '') {
  const end = 1 + list.charCodeAt(0);
  return list ? [list.slice(1, end), ...unpack(list.slice(end))] : [];
}

function versions(flags) {
  const bound = (name, otherwise) => (flags[name] ? versionByWire(Number(flags[name])).version : otherwise);
  const off = {
    [TLS13]: 'no-tls13',
    [TLS12]: 'no-tls12',
    [TLS11]: flags.dtls ? 'no-tls1' : 'no-tls11',
    [TLS10]: 'no-tls1',
  };
  return [TLS13, TLS12, TLS11, TLS10].filter(
    (version) => version >= bound('min-version', 0) && version <= bound('max-version', TLS13) && !flags[off[version]],
  );
}

function suites({ cipher }) {
  if (cipher?.includes('[')) throw new Unimplemented('groups of equal preference');
  const named = cipher ? parseCipherString(cipher).suites.filter((suite) => SUITES.includes(suite)) : SUITES;
  return [...SUITES_13, ...named];
}

function credentials(flags, later) {
  if (!flags['cert-file']) return [];
  const reading = { source: flags['cert-file'], crypto };
  const key = readPrivateKey(readFileSync(flags['key-file']), reading);
  const slowKey = {
    spki: key.spki,
    sign: later((algorithm, data) => key.sign(algorithm, data)),
    decrypt: key.decrypt && later((data) => key.decrypt(data)),
  };
  const staple = later(() => {
    if (flags['fail-ocsp-callback']) throw refusal('internal_error', 'no staple');
    return flags['decline-ocsp-callback'] ? undefined : bytes(flags['ocsp-response']);
  });
  const chain = readCertificates(readFileSync(flags['cert-file']), reading);
  const sctList = bytes(flags['signed-cert-timestamps']);
  return [{ ...createCredential(chain, key, crypto, { staple, sctList }), chain, key: slowKey }];
}

function sessionKeeper(flags, shared, later) {
  shared.keeper ??= new Keeper({ crypto, now: shared.now, ticketKeys: crypto.random(48) });
  const { keeper } = shared;
  const remember = (session) => {
    shared.found = session;
    return session;
  };
  return {
    seal: later((session) => keeper.seal(session)),
    open: later((ticket) => {
      const opened = keeper.open(ticket);
      return opened && { session: remember(opened.session), renew: Boolean(flags['renew-ticket']) };
    }),
    save: later((session) => keeper.save(session)),
    load: later((id) => remember(keeper.load(id))),
    remove: (id) => keeper.remove(id),
    claim: later((...claim) => keeper.claim(...claim)),
  };
}

function settings(flags, shared, later) {
  const signing = rows(flags['signing-prefs'] ?? SIGNING, schemeById);
  const accepted = rows(flags['verify-prefs'] ?? ACCEPTED, schemeById);
  const required = flags['require-any-client-certificate'];
  const renegotiations = flags['renegotiate-once']
    ? 1
    : (flags['renegotiate-freely'] || flags['renegotiate-explicit']) && 100;
  const authorities = flags['use-client-ca-list']?.match(/^[0-9a-f,]+$/)?.[0].split(',') ?? [];
  const groups = rows(flags.curves ?? [29, 23, 24], groupById);
  return createSettings({
    crypto,
    versions: versions(flags),
    suites: suites(flags),
    groups,
    groupTiers: groups.map((group) => [group]),
    schemes: flags.server ? signing : accepted,
    clientSchemes: flags.server ? accepted : signing,
    credentials: credentials(flags, later),
    allowUnusableCredentials: true,
    rejectUnauthorized: !flags['verify-fail'] || Boolean(flags['verify-peer'] || required),
    reverifySessions: Boolean(flags['reverify-on-resume']),
    clientAuth: required ? 'required' : flags['verify-peer'] && flags.server ? 'optional' : 'none',
    authorities: authorities.map((hex) => Buffer.from(hex, 'hex')),
    requestOcsp: Boolean(flags['enable-ocsp-stapling']),
    requestScts: Boolean(flags['enable-signed-cert-timestamps']),
    alpn: unpack(flags['advertise-alpn']),
    npn: flags['advertise-npn']
      ? unpack(flags['advertise-npn'])
      : flags['select-next-proto'] && [flags['select-next-proto']],
    srtpProfiles: rows(flags['srtp-profiles']?.split(':') ?? [], (name) => SRTP_PROFILES[name]),
    sessions: flags.server ? sessionKeeper(flags, shared, later) : undefined,
    tickets: !flags['no-ticket'],
    pskIdentityHint: flags['psk-identity'] || undefined,
    maxEarlyData: flags['enable-early-data'] ? 14336 : 0,
    receiveMaxEarlyData: 16384 - 17, // BoringSSL counts the tag and the content type
    peerRenegotiation: renegotiations ? { limit: renegotiations, windowSeconds: DAY } : undefined,
    legacyServerConnect: true,
    legacyRenegotiation: Boolean(renegotiations),
    fallbackScsv: Boolean(flags['fallback-scsv']),
    grease: Boolean(flags['enable-grease'] || flags.server),
    padHello: true,
    splitCbcRecords: Boolean(flags['cbc-record-splitting']),
    maxSendFragment: Number(flags['max-send-fragment'] ?? 16384),
    recordSizing: 'throughput',
  });
}

function hooks(flags, shared, later, base) {
  const psk = flags.psk && { key: Buffer.from(flags.psk), identity: flags['psk-identity'] ?? '' };
  const all = {
    clientHello(hello) {
      shared.hello = hello;
      if (flags['fail-early-callback']) throw refusal('handshake_failure', 'no context');
      if (flags['fail-cert-callback']) throw refusal('internal_error', 'no certificate');
      const tls13 = base.versions.includes(TLS13) && hello.supportedVersions?.includes(TLS13);
      return deriveSettings(base, tls13 ? { sessionLifetime: 2 * DAY, sessionCache: false } : {});
    },
    selectAlpn() {
      if (flags['reject-alpn']) throw refusal('no_application_protocol', 'no protocol');
      return flags['decline-alpn'] ? undefined : flags['select-alpn'] || undefined;
    },
    selectCredentials() {
      if (flags['fail-cert-callback']) throw refusal('internal_error', 'no certificate');
      return base.credentials;
    },
    verify(path, _options, stored) {
      const fails = (flags['expect-reject-early-data'] && !stored ? shared.retry : flags)['verify-fail'];
      if (flags['fail-ocsp-callback'] && !flags.server)
        throw refusal('bad_certificate_status_response', 'a bad staple');
      const alert = flags['use-custom-verify-callback'] ? 'certificate_unknown' : 'handshake_failure';
      const problem = { ...makeProblem('APPLICATION_VERIFICATION', 0, 'as the flags ask'), alert };
      return { path, problems: fails ? [problem] : [], steps: [] };
    },
    findPsk: psk && ((identity, tls13) => (!tls13 && identity === psk.identity ? psk : undefined)),
    offerPsk:
      psk &&
      ((hint, tls13) => {
        if (!tls13) expect('the PSK hint', hint ?? '', psk.identity);
        return tls13 ? undefined : psk;
      }),
  };
  return Object.fromEntries(Object.entries(all).flatMap(([name, hook]) => (hook ? [[name, later(hook)]] : [])));
}

/** `shared` lasts through the connections of one test: the clock, a server's sessions and a client's last one. */
export function connectionOptions(flags, shared) {
  const later = (work) => (flags.async ? async (...values) => work(...values) : work);
  const base = settings(flags, shared, later);
  const earlyData = Buffer.from(flags['shim-writes-first'] ? 'hello' : '');
  return {
    isServer: Boolean(flags.server),
    settings: base,
    hooks: hooks(flags, shared, later, base),
    now: shared.now,
    servername: flags['host-name'],
    session: shared.session,
    earlyData: flags['enable-early-data'] ? earlyData : undefined,
    datagram: flags.dtls && {
      mtu: Number(flags.mtu ?? 20_000),
      retransmitAfter: Number(flags['initial-timeout-duration-ms'] ?? 1000),
    },
  };
}
