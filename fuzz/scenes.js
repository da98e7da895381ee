// Every kind of handshake, with randomness and ciphers taken away, so that a recorded conversation can be replayed.
import { messageText } from '../src/cli/render/trace/decode.ts';
import { parseClientHello } from '../src/node/hello/parse.ts';
import { DEFAULT_NAME_FORMAT } from '../src/x509/name-format.ts';
import { KINDS, ROLES, Scene } from '../test/support/handshakes.js';
import { crypto as credulous } from './credulous.js';
import { assertRefusal, unlessRefused } from './refusal.js';

export const crypto = {
  ...credulous,
  random: (length) => Buffer.alloc(length, 7),
  aead: (_algorithm, _key, tagLength) => ({
    seal(_nonce, _additional, plaintext, output, offset) {
      plaintext.copy(output, offset);
      output.fill(0, offset + plaintext.length, offset + plaintext.length + tagLength);
    },
    open: (_nonce, _additional, sealed) =>
      sealed.length < tagLength ? undefined : Buffer.from(sealed.subarray(0, -tagLength)),
    dispose() {},
  }),
  blockCipher: () => ({ encrypt: (_, data) => Buffer.from(data), decrypt: (_, data) => Buffer.from(data) }),
};

/** `{ scene, role, messages, wire }`: what one role sends in one kind of handshake. An input's first byte picks one. */
export const PARTS = Object.keys(KINDS).flatMap((name) => {
  const scene = new Scene(name, { crypto, rejectUnauthorized: false, heartbeat: KINDS[name].datagram });
  const sent = scene.record();
  return ROLES.map((role) => ({ scene, role, ...sent[role] }));
});

/** The end may have failed only by refusing, and what it received can be shown as `-trace` shows it. */
export function inspect(end) {
  if (end.error) assertRefusal(end.error);
  for (const event of end.events) {
    if (event.type !== 'message' || event.direction !== 'received') continue;
    const text = messageText(event, { details: end.details, nameFormat: DEFAULT_NAME_FORMAT });
    if (/[^\P{Cc}\n]/u.test(text + (end.error?.message ?? ''))) throw new Error('a control character would be printed');
    if (event.name === 'ClientHello') unlessRefused(() => parseClientHello(event.bytes));
  }
}
