// Session files. What is read must come out the same when it is written and read again.
import { deepStrictEqual } from 'node:assert';
import { decodeSession, encodeSession } from '../../src/session/codec.ts';
import { readSession, sessionToPem } from '../../src/session/file.ts';
import { suiteByName } from '../../src/wire/suites.ts';
import { TLS12 } from '../../src/wire/versions.ts';
import { pki } from '../../test/support/pki.js';
import { EVERY_FIELD, makeSession } from '../../test/support/sessions.js';
import { unlessRefused } from '../refusal.js';

export const seeds = () => [
  encodeSession(makeSession({ ...EVERY_FIELD, peerCertificates: [pki.ec.der, pki.inter.der] })),
  encodeSession(makeSession({ version: TLS12, datagram: true, suite: suiteByName('ECDHE-RSA-AES128-GCM-SHA256') })),
  encodeSession(makeSession(EVERY_FIELD)),
  sessionToPem(makeSession()),
];

export function run(input) {
  const session = unlessRefused(() => readSession(input, 'the input'));
  if (!session) return;
  const written = encodeSession(session);
  deepStrictEqual(encodeSession(decodeSession(written)), written);
}
