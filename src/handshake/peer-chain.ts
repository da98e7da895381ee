/** Reading and judging the peer's certificates. */
import type { Session } from '../config/session.js';
import { messageOf, protocolError, TlsError } from '../wire/error.js';
import type { CertificateEntry } from '../wire/messages.js';
import { TLS13 } from '../wire/versions.js';
import { Certificate } from '../x509/certificate.js';
import type { KeyUsage } from '../x509/extensions.js';
import type { Verdict } from '../x509/verdict.js';
import { verifyChain } from '../x509/verify.js';
import type { VerifyOptions } from '../x509/verify-options.js';
import { type Handshake, illegal } from './handshake.js';
import { type Steps, waitFor } from './steps.js';

export const MAX_CHAIN_LENGTH = 100;

/** Sets `details.peerChain`, and returns the leaf. A client's chain may be empty, if the settings let it. */
export function acceptChain(hs: Handshake, entries: readonly CertificateEntry[]): Certificate | undefined {
  const { peer } = hs.end;
  if (entries.length > MAX_CHAIN_LENGTH) {
    const text = `the ${peer} sent ${entries.length} certificates, and the limit is ${MAX_CHAIN_LENGTH}`;
    throw protocolError('bad_certificate', 'EXCESSIVE_MESSAGE_SIZE', text);
  }
  const chain = entries.map(({ der }, depth) => {
    try {
      return Certificate.parse(der);
    } catch (cause) {
      const text = `the ${peer}'s certificate at depth ${depth} cannot be read: ${messageOf(cause)}`;
      throw new TlsError('certificate', 'ERR_SSL_BAD_CERTIFICATE', text, { alert: 'bad_certificate', cause });
    }
  });
  const [leaf] = chain;
  hs.details.peerChain = chain;
  if (!leaf) checkAbsenceIsAllowed(hs);
  checkSamePeer(hs);
  return leaf;
}

function checkAbsenceIsAllowed(hs: Handshake): void {
  const reason = 'PEER_DID_NOT_RETURN_A_CERTIFICATE';
  if (!hs.end.isServer) throw protocolError('decode_error', reason, 'the server sent an empty list of certificates');
  if (hs.settings.clientAuth !== 'required') return;
  const alert = hs.version === TLS13 ? 'certificate_required' : 'handshake_failure';
  throw new TlsError('certificate', `ERR_SSL_${reason}`, 'the client sent no certificate, and one is required', {
    alert,
  });
}

/** A later handshake may not put another peer in place of the one that the application knows (the triple handshake). */
export function checkSamePeer({ previous, details, end }: Handshake): void {
  const before = previous?.peerChain[0] ?? end.formerPeer;
  const [now] = details.peerChain;
  if (!before || (now ? before.equals(now) : end.isServer)) return;
  throw illegal('PEER_CERT_CHANGED', `the ${end.peer} changed its certificate in the middle of the connection`);
}

/** The same for a peer that is known by a pre-shared key. Call it once `details.pskIdentity` is settled. */
export function checkSamePsk({ previous, details, end }: Handshake): void {
  if (!previous || previous.pskIdentity === details.pskIdentity) return;
  const hadPsk = previous.pskIdentity !== undefined;
  // A client may go without its certificate, but may not take on another identity in its place.
  if (!hadPsk && !(end.isServer && end.formerPeer)) return;
  const known = hadPsk ? 'pre-shared key' : 'certificate';
  throw illegal('PSK_IDENTITY_CHANGED', `the renegotiation is not under the ${known} that the ${end.peer} is known by`);
}

export function* judgeChain(hs: Handshake, chain: readonly Certificate[], session?: Session): Steps<Verdict> {
  const { settings, hooks, isServer, now } = hs.end;
  const { ocspResponse, sctList } = session ?? hs.details;
  const options: VerifyOptions = Object.assign({}, settings.verify, {
    time: settings.verify.time ?? now(),
    purpose: settings.verify.purpose ?? (isServer ? 'sslclient' : 'sslserver'),
    ocspResponse,
    sctList,
  });
  if (!hooks.verify) return verifyChain(chain, options, settings.crypto);
  return yield* waitFor('verification', hooks.verify(chain, options, session));
}

function noteVerdict({ end }: Handshake, { steps, path }: Verdict): void {
  for (const { depth, problem } of steps) {
    const der = path[depth]?.der;
    end.listener?.({
      type: 'verification',
      depth,
      certificate: der && Buffer.from(der),
      problem: problem && { number: problem.number, code: problem.code, message: problem.message },
    });
    if (problem && end.settings.rejectUnauthorized) return;
  }
}

/** Verifies `details.peerChain`, and ends the handshake on a problem if the settings say so. */
export function* verifyPeer(hs: Handshake): Steps<void> {
  const verdict = yield* judgeChain(hs, hs.details.peerChain);
  hs.details.verdict = verdict;
  if (hs.end.listener) noteVerdict(hs, verdict);
  const problem = hs.settings.rejectUnauthorized ? verdict.problems[0] : verdict.fatal;
  if (!problem) return;
  const { code, message, detail, alert, cause } = problem;
  throw new TlsError('certificate', code, `${message}: ${detail}`, cause === undefined ? { alert } : { alert, cause });
}

/** Path validation asks only that the leaf allows some use in TLS. This is for the use that it is being put to. */
export function checkKeyUsage(hs: Handshake, leaf: Certificate, usage: KeyUsage): void {
  if (!hs.settings.rejectUnauthorized || leaf.allowsKeyUsage(usage)) return;
  const text = `the key usage of the ${hs.end.peer}'s certificate lacks ${usage}, which this handshake needs`;
  throw new TlsError('certificate', 'ERR_SSL_KEY_USAGE_BIT_INCORRECT', text, { alert: 'unsupported_certificate' });
}
