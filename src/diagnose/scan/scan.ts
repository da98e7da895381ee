import type { ResolvedPolicy } from '../../config/policies.js';
import type { Settings } from '../../config/settings.js';
import { isTimeout } from '../../dial/deadline.js';
import { SSL3, TLS10, TLS11, TLS12, TLS13, versionName } from '../../wire/versions.js';
import type { Attempt } from '../attempt.js';
import { looksLikeTls } from '../causes/foreign.js';
import { problem, type Seen } from '../causes/seen.js';
import { failureStatus, type Outcome, type Plan, peerFor, reportHead, settingsFor } from '../plan.js';
import { anythingGoes } from '../probe/anything.js';
import { openingHello } from '../probe/listing.js';
import { Prober } from '../probe/prober.js';
import { type Choice, type ScanReport, STATUS } from '../reports.js';
import { counted, listed } from '../words.js';
import { servedChains } from './certificates.js';
import { scanAlpn, scanCompression } from './extensions.js';
import { type Answers, findingsOf, isAccepted } from './findings.js';
import { differencesFrom, type Findings, weaknessesOf } from './judge.js';
import { bearsOnPolicy, checkSkipsForPolicy, type Question } from './questions.js';
import { type Scanner, scanVersion } from './version.js';

export interface ScanPlan extends Plan {
  readonly policy?: { readonly name: string; readonly rules: ResolvedPolicy } | undefined;
  readonly skip?: readonly Question[] | undefined;
}

/** Shorter than for one connection, since a server may meet every hello that it dislikes with silence. */
export const SCAN_TIMEOUT = 10_000;

const VERSIONS = [TLS13, TLS12, TLS11, TLS10, SSL3] as const;
const SSL2_ANSWER = 0x80;
const GOOD: Outcome = { status: STATUS.good, problems: [] };

const NOTHING_KNOWN: Findings = {
  versions: Object.fromEntries(
    [...VERSIONS.map((each) => versionName(each)), 'SSLv2'].map((name) => [name, 'unknown']),
  ),
  cipherSuites: {},
  cipherOrder: {},
  groups: {},
  dhBits: null,
  signatureSchemes: {},
  alpn: [],
  compression: [],
  secureRenegotiation: 'unknown',
  resumption: {},
  earlyData: 'unknown',
  ocspStapling: 'unknown',
  certificates: [],
  unknown: [],
};

/** Whether more hellos could tell anything. A server that is silent towards one hello may still answer another. */
function isWorthScanning({ error, phase, firstBytes }: Attempt): boolean {
  if (!error) return true;
  return phase === 'handshake' && (!firstBytes || looksLikeTls(firstBytes) || (firstBytes[0] ?? 0) >= SSL2_ANSWER);
}

async function ask(scanner: Scanner): Promise<Answers> {
  const scans = VERSIONS.map((version) => scanVersion(scanner, version));
  const accepted = Promise.all(scans.map(({ early }) => early)).then((all) => all.filter(isAccepted));
  const [sslv2, alpn, compression, ...versions] = await Promise.all([
    scanner.prober.sslv2(),
    accepted.then((found) => scanAlpn(scanner, found)),
    accepted.then((found) => scanCompression(scanner, found)),
    ...scans.map(({ whole }) => whole),
  ]);
  return { versions, sslv2, alpn, compression };
}

interface Survey {
  readonly findings: Findings;
  /** Why a connection fails, if no version was accepted. */
  readonly failure?: Seen | undefined;
}

/** It begins with one hello. A whole handshake is made only for what the answers leave open. */
async function survey(prober: Prober, settings: Settings, skip: readonly Question[]): Promise<Survey> {
  const opening = await openingHello(prober, TLS13);
  const trouble = opening.outcome === 'unknown' ? opening.failure : undefined;
  if (trouble?.error.category === 'usage') throw trouble.error;
  if (trouble && trouble.phase !== 'handshake') {
    const { dial, servername } = prober.peer;
    return { findings: NOTHING_KNOWN, failure: { ...trouble, dial, servername, settings } };
  }
  const shakeHands = () => prober.handshake(anythingGoes(settings));
  const failureIn = (made?: Attempt) => made?.error && { ...made, error: made.error };
  let whole = trouble?.error.category === 'protocol' ? await shakeHands() : undefined;
  if (whole && !isWorthScanning(whole)) return { findings: NOTHING_KNOWN, failure: failureIn(whole) };

  const scanner: Scanner = { prober, settings, skip, opening, handshakes: [] };
  const answers = await ask(scanner);
  // In TLS 1.3 the certificate is seen only by asking for schemes.
  const hasCertificate = servedChains(prober, scanner.handshakes).length > 0;
  if (!hasCertificate || skip.includes('signatureSchemes')) whole ??= await shakeHands();
  if (whole) scanner.handshakes.push(whole);
  const findings = findingsOf(answers, scanner);
  return { findings, failure: Object.values(findings.versions).includes('yes') ? undefined : failureIn(whole) };
}

function policyOutcome(name: string, differences: readonly Choice[], { unknown }: Findings): Outcome {
  if (differences.length > 0) {
    const beyond = problem('BEYOND_POLICY', `the server accepts more than the policy ${name}`, {
      seen: `The policy ${name} does not allow ${listed(differences.map((choice) => choice.name))}.`,
      proved: `The server accepts ${counted(differences.length, 'choice')} that the policy lacks.`,
      hint: `Turn them off on the server. "tlsmith policies ${name}" shows the policy.`,
    });
    return { status: STATUS.beyondPolicy, problems: [beyond] };
  }
  const open = unknown.find(({ field }) => bearsOnPolicy(field));
  if (!open) return { status: STATUS.good, problems: [] };
  const incomplete = problem('SCAN_INCOMPLETE', `the policy ${name} could not be checked in full`, {
    seen: `Nothing was found beyond the policy, but not every hello got an answer: ${open.reason}.`,
    likely: 'The server limits connections, or meets some hellos with silence.',
    hint: 'Scan again, with a longer -handshake_timeout.',
  });
  return { status: STATUS.timedOut, problems: [incomplete] };
}

async function failureOutcome(failure: Seen): Promise<Outcome> {
  const { explainClientFailure } = await import('../causes/client.js');
  const isRefused = failure.phase === 'handshake' && !isTimeout(failure.error);
  return {
    status: isRefused ? STATUS.handshakeFailed : failureStatus(failure),
    problems: [explainClientFailure(failure)],
  };
}

export async function runScan(text: string, plan: ScanPlan): Promise<ScanReport> {
  const begun = performance.now();
  const { skip = [] } = plan;
  if (plan.policy) checkSkipsForPolicy(skip);
  const report = (findings: Findings, connections: number, judge: (policy: ScanReport['policy']) => Outcome) => {
    const policy = plan.policy
      ? { name: plan.policy.name, differences: differencesFrom(plan.policy.rules, findings) }
      : null;
    const milliseconds = Math.round(performance.now() - begun);
    const head = reportHead(text, judge(policy));
    return {
      kind: 'scan' as const,
      ...head,
      ...findings,
      weaknesses: weaknessesOf(findings),
      policy,
      connections,
      milliseconds,
    };
  };
  const peer = peerFor(text, { ...plan, timeout: plan.timeout ?? SCAN_TIMEOUT });
  if ('status' in peer) return report(NOTHING_KNOWN, 0, () => peer);

  const settings = settingsFor(peer, plan.settings);
  const prober = new Prober(peer, settings.crypto);
  const { findings, failure } = await prober.hurrying(() => survey(prober, settings, skip));
  const failed = failure && (await failureOutcome(failure));
  const judge = (policy: ScanReport['policy']) => ({
    ...(failed ?? (policy ? policyOutcome(policy.name, policy.differences, findings) : GOOD)),
    peer,
    address: prober.address,
  });
  return report(findings, prober.connections, judge);
}
