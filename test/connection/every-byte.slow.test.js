import { describe, it } from 'vitest';
import { ROLES, Scene } from '../support/handshakes.js';
import { changing, expectNoOtherAgreement } from './tampering.js';

// One for each way in which the hellos are protected: by the keys, by a cookie, by a binder, or by Finished alone.
describe.each([
  'TLS 1.3, stateless retry',
  'TLS 1.3, early data',
  'TLS 1.2, without the extended master secret',
  'DTLS 1.2, resumed',
])('%s', (name) => {
  it.each(ROLES)('comes to no other agreement, for every byte of the %s in turn', { timeout: 300_000 }, (role) => {
    const scene = new Scene(name);
    const { pair: honest, ...sent } = scene.record();
    for (const offset of Buffer.concat(sent[role].wire).keys()) {
      expectNoOtherAgreement(scene, honest, changing(role, offset, 1));
    }
  });
});
