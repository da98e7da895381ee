import { randomBytes } from 'node:crypto';
import { suiteByName } from '../../src/wire/suites.js';
import { TLS13 } from '../../src/wire/versions.js';

export const START = Date.UTC(2026, 0, 1, 0, 0, 0, 250);

/** A session with only the fields that every session has. */
export function makeSession(fields = {}) {
  return {
    version: TLS13,
    datagram: false,
    suite: suiteByName('TLS_AES_128_GCM_SHA256'),
    id: randomBytes(32),
    secret: randomBytes(32),
    createdAt: START,
    lifetime: 7200,
    authenticatedAt: START - 5000,
    context: Buffer.alloc(0),
    peerCertificates: [],
    verifyResult: 0,
    extendedMasterSecret: false,
    ticketAgeAdd: 0,
    maxEarlyData: 0,
    ...fields,
  };
}

/** A value for each field that `makeSession` leaves empty, but for the certificates. */
export const EVERY_FIELD = {
  context: Buffer.from('context'),
  clientAuth: 'required',
  verifyResult: 20,
  extendedMasterSecret: true,
  servername: 'example.test',
  alpn: 'h2\xff',
  pskIdentity: 'device-\u03b1',
  pskIdentityHint: '',
  ticket: Buffer.from('ticket'),
  ticketLifetimeHint: 300,
  ticketAgeAdd: 0xfffffffe,
  maxEarlyData: 0xffffffff,
  maxFragmentCode: 2,
  groupId: 0x11ec,
  peerSchemeId: 0x0804,
  ocspResponse: Buffer.from('staple'),
  sctList: Buffer.from('timestamps'),
};

/** `now` for the code under test, and `pass(seconds)` for the test. */
export function makeClock() {
  let time = START;
  return { now: () => time, pass: (seconds) => (time += seconds * 1000) };
}
