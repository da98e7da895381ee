import type { Session } from '../config/session.js';
import type { Credential } from '../config/settings.js';
import type { Group } from '../wire/groups.js';
import type { SignatureScheme } from '../wire/schemes.js';
import type { CipherSuite } from '../wire/suites.js';
import type { Version } from '../wire/versions.js';
import type { Certificate } from '../x509/certificate.js';
import type { Verdict } from '../x509/verdict.js';
import type { CertificateRequest } from './hooks.js';

/** What a handshake has agreed or seen. It fills as the handshake goes, so a failed one tells how far it got. */
export class Details {
  version: Version | undefined;
  suite: CipherSuite | undefined;
  group: Group | undefined;
  /** The size of the prime, in a DHE suite. */
  dhBits: number | undefined;
  ownScheme: SignatureScheme | undefined;
  peerScheme: SignatureScheme | undefined;
  /** Whether a stored session was resumed. An external PSK sets `pskIdentity` instead. */
  resumed = false;
  helloRetry = false;
  earlyData: 'none' | 'accepted' | 'rejected' = 'none';
  servername: string | undefined;
  alpn: string | undefined;
  /** `agreed` is false when the client fell back on its own first protocol. */
  npn: { readonly protocol: string; readonly agreed: boolean; readonly advertised: readonly string[] } | undefined;
  srtpProfile: number | undefined;
  /** Whether the peer takes heartbeat requests; undefined if heartbeats were not agreed. */
  peerTakesHeartbeats: boolean | undefined;
  /** On a DTLS client: the last cookie that the server asked for. */
  helloCookie: Buffer | undefined;
  pskIdentity: string | undefined;
  pskIdentityHint: string | undefined;
  extendedMasterSecret = false;
  encryptThenMac = false;
  secureRenegotiation = false;
  maxFragmentCode: number | undefined;
  /** The credential that we showed. */
  credential: Credential | undefined;
  /** As the peer sent it, or as the resumed session kept it. */
  peerChain: readonly Certificate[] = [];
  /** Undefined when there was no chain to verify. */
  verdict: Verdict | undefined;
  /** On a client: what the server asked for. */
  certificateRequest: CertificateRequest | undefined;
  ocspResponse: Buffer | undefined;
  sctList: Buffer | undefined;
  /** On a client: the server's answers to `settings.customExtensions`. */
  customExtensions: ReadonlyMap<number, Buffer> | undefined;
  ownFinished: Buffer | undefined;
  peerFinished: Buffer | undefined;
  #session: Session | undefined;

  /** The newest session, resumable or not. It holds a secret, so it is not a field that `util.inspect` shows. */
  get session(): Session | undefined {
    return this.#session;
  }

  set session(session: Session | undefined) {
    this.#session = session;
  }
}
