import { protocolError } from '../wire/error.js';
import type { Extensions } from '../wire/extensions.js';
import { SSL3 } from '../wire/versions.js';
import type { Handshake } from './handshake.js';

/** Sets `details.extendedMasterSecret` from the peer's hello (RFC 7627, section 5). */
export function agreeOnExtendedMasterSecret(hs: Handshake, theirs: Extensions): void {
  const { extendedMasterSecret: wish } = hs.settings;
  const agreed = theirs.flag('extended_master_secret') && wish !== 'off' && hs.version !== SSL3;
  if (!agreed && wish === 'require') {
    const text = `the ${hs.end.peer} lacks the extended master secret, which the settings require`;
    throw protocolError('handshake_failure', 'EMS_NOT_ENABLED', text);
  }
  hs.details.extendedMasterSecret = agreed;
  if (hs.previous) checkExtendedMasterSecret(hs, hs.previous.extendedMasterSecret);
}

/** A resumption or a renegotiation must do as the handshake before it did. */
export function checkExtendedMasterSecret(hs: Handshake, before: boolean): void {
  if (hs.details.extendedMasterSecret === before) return;
  const text = `the ${hs.end.peer} ${before ? 'dropped' : 'added'} the extended master secret since the earlier handshake`;
  throw protocolError('handshake_failure', 'INCONSISTENT_EXTMS', text);
}
