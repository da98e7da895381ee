// Someone on the path changes one byte of a handshake.
import { expect } from 'vitest';
import { otherRole, ROLES } from '../support/handshakes.js';

const PARAMETERS = `version suite group dhBits ownScheme peerScheme resumed helloRetry earlyData servername alpn npn
  pskIdentity pskIdentityHint extendedMasterSecret encryptThenMac secureRenegotiation ocspResponse`.split(/\s+/);

export function agreedBy({ details }) {
  const peer = details.peerChain.map(({ der }) => der.toString('base64'));
  return { ...Object.fromEntries(PARAMETERS.map((name) => [name, details[name]])), peer };
}

/** Changes the byte at `offset` of all that `role` sends. */
export function changing(role, offset, mask) {
  let left = offset;
  return (bytes, from, connection) => {
    if (from === role && left >= 0 && left < bytes.length) bytes[left] ^= mask;
    if (from === role) left -= bytes.length;
    connection.receive(bytes);
  };
}

/** An end that finishes has agreed on what the `honest` pair did, and has taken only data that was sent. */
export function expectNoOtherAgreement(scene, honest, deliver) {
  const pair = scene.play({ deliver });
  for (const end of ROLES) {
    expect(pair[end].error?.category).not.toBe('internal');
    if (pair[end].established) expect(agreedBy(pair[end])).toEqual(agreedBy(honest[end]));
    expect(`from ${otherRole(end)}`).toContain(pair[end].text());
    expect('early').toContain(`${Buffer.concat(pair[end].early)}`);
  }
}
