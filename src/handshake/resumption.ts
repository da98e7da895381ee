/** Making sessions, and deciding whether one may be resumed, for either role. */
import type { Session } from '../config/session.js';
import { EMPTY } from '../wire/bytes.js';
import { TlsError } from '../wire/error.js';
import { groupById } from '../wire/groups.js';
import { TLS13 } from '../wire/versions.js';
import { Certificate } from '../x509/certificate.js';
import type { Verdict } from '../x509/verdict.js';
import type { Handshake } from './handshake.js';
import { checkSamePeer, checkSamePsk, judgeChain } from './peer-chain.js';
import type { Steps } from './steps.js';

/** Seconds. No ticket outlives it (RFC 8446, section 4.6.1), nor does a line of tickets outlive its handshake by it. */
export const MAX_SESSION_AGE = 7 * 24 * 3600;
/** A longer one would leave no room for the rest of the hello that returns it. */
export const MAX_TICKET_LENGTH = 60_000;
/** How far the clock of the server that made a session may be ahead, in milliseconds. */
const CLOCK_SLACK = 60_000;

/** A session that has passed the checks, with what resuming it will say of the peer. */
export interface Resumable {
  readonly session: Session;
  readonly chain: readonly Certificate[];
  readonly verdict: Verdict | undefined;
}

export function expiryOf({ createdAt, lifetime, authenticatedAt }: Session): number {
  return Math.min(createdAt + lifetime * 1000, authenticatedAt + MAX_SESSION_AGE * 1000);
}

export function sameName(left: string | undefined, right: string | undefined): boolean {
  return left === right || left?.toLowerCase() === right?.toLowerCase();
}

function parseStoredChain(session: Session): Certificate[] | undefined {
  try {
    return session.peerCertificates.map((der) => Certificate.parse(der));
  } catch (error) {
    if (error instanceof TlsError) return undefined;
    throw error;
  }
}

/** Undefined unless the session is still alive and its peer would be accepted today. */
export function* vetSession(hs: Handshake, session: Session): Steps<Resumable | undefined> {
  const { settings, hooks, isServer } = hs.end;
  const now = hs.end.now();
  if (session.datagram !== hs.records.datagram) return undefined;
  if (now >= expiryOf(session) || now < session.createdAt - CLOCK_SLACK) return undefined;
  const chain = parseStoredChain(session);
  if (!chain) return undefined;
  const byPsk = session.pskIdentity !== undefined;
  if (byPsk && !(isServer ? hooks.findPsk : hooks.offerPsk)) return undefined;
  if (chain.length === 0) {
    const needsProof = isServer ? settings.clientAuth === 'required' : settings.rejectUnauthorized;
    return needsProof && !byPsk ? undefined : { session, chain, verdict: undefined };
  }
  const verdict = settings.reverifySessions ? yield* judgeChain(hs, chain, session) : undefined;
  const good = verdict ? verdict.problems.length === 0 : session.verifyResult === 0;
  return good || !(settings.rejectUnauthorized || verdict?.fatal) ? { session, chain, verdict } : undefined;
}

export function resume(hs: Handshake, { session, chain, verdict }: Resumable): void {
  const { details } = hs;
  details.resumed = true;
  details.peerChain = chain;
  details.verdict = verdict;
  details.pskIdentity = session.pskIdentity;
  details.pskIdentityHint = session.pskIdentityHint;
  details.ocspResponse = session.ocspResponse;
  details.sctList = session.sctList;
  if (hs.version !== TLS13 && session.groupId !== undefined) details.group = groupById(session.groupId);
  checkSamePeer(hs);
  checkSamePsk(hs);
}

/** The session of a handshake that has authenticated its peer. It has no ticket yet. */
export function makeSession(hs: Handshake, id: Buffer, secret: Buffer, resumed: Session | undefined): Session {
  const { details, settings, end } = hs;
  const now = end.now();
  const problems = details.verdict?.problems;
  return {
    version: hs.version,
    datagram: hs.records.datagram,
    suite: hs.suite,
    id,
    secret,
    createdAt: now,
    lifetime: settings.sessionLifetime,
    authenticatedAt: resumed?.authenticatedAt ?? now,
    context: end.isServer ? (resumed?.context ?? hs.sessionContext ?? settings.sessionContext) : EMPTY,
    clientAuth: end.isServer ? settings.clientAuth : undefined,
    peerCertificates: details.peerChain.map(({ der }) => der),
    verifyResult: problems ? (problems.at(-1)?.number ?? 0) : (resumed?.verifyResult ?? 0),
    extendedMasterSecret: details.extendedMasterSecret,
    servername: details.servername,
    nameless: (!end.isServer && details.servername === undefined) || undefined,
    alpn: details.alpn,
    pskIdentity: details.pskIdentity,
    pskIdentityHint: details.pskIdentityHint,
    ticket: undefined,
    ticketLifetimeHint: undefined,
    ticketAgeAdd: 0,
    maxEarlyData: 0,
    maxFragmentCode: details.maxFragmentCode,
    groupId: details.group?.id,
    peerSchemeId: details.peerScheme?.id ?? resumed?.peerSchemeId,
    ocspResponse: details.ocspResponse,
    sctList: details.sctList,
  };
}
