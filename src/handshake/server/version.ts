import type { ClientHello } from '../../wire/client-hello.js';
import { protocolError } from '../../wire/error.js';
import { FALLBACK_SCSV } from '../../wire/suites.js';
import { SSL3, TLS13, type Version, versionName, wireVersion, wireVersionName } from '../../wire/versions.js';
import type { Handshake } from '../handshake.js';
import { listed, usableVersions } from '../negotiation.js';

/** RFC 8446, section 4.2.1 and appendix D.5. The numbers of DTLS count downward. */
function offers({ supportedVersions, legacyVersion }: ClientHello, version: Version, datagram: boolean): boolean {
  const wire = wireVersion(version, datagram);
  if (supportedVersions) return legacyVersion > SSL3 && supportedVersions.includes(wire);
  return version !== TLS13 && (datagram ? legacyVersion <= wire : legacyVersion >= wire);
}

/** Agrees on the newest version that both ends have. Returns the newest that we could have spoken. */
export function chooseVersion(hs: Handshake, hello: ClientHello): Version {
  const { settings, previous } = hs;
  const { datagram } = hs.records;
  const ours = usableVersions(settings, settings.suites, datagram).filter(
    (each) => !previous || each === previous.version,
  );
  const version = ours.find((each) => offers(hello, each, datagram));
  const [newest] = ours;
  if (version === undefined || newest === undefined) {
    const theirs = hello.supportedVersions
      ? listed(hello.supportedVersions, wireVersionName)
      : `versions up to ${wireVersionName(hello.legacyVersion)}`;
    const allowed = ours.map((each) => versionName(each, datagram)).join(', ') || 'none';
    throw protocolError(
      'protocol_version',
      'UNSUPPORTED_PROTOCOL',
      `the client offered ${theirs}, and we allow ${allowed}`,
    );
  }
  hs.agreeOnVersion(version);
  if (version < newest && hello.cipherSuites.includes(FALLBACK_SCSV)) {
    const text = `the client fell back to ${hs.records.protocol}, though we allow ${versionName(newest, datagram)}`;
    throw protocolError('inappropriate_fallback', 'INAPPROPRIATE_FALLBACK', text);
  }
  return newest;
}
