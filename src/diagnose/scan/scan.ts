import type { ResolvedPolicy } from '../../config/policies.js';
import { isTimeout } from '../../dial/deadline.js';
import { SSL3, TLS10, TLS11, TLS12, TLS13, versionName } from '../../wire/versions.js';
import { type Attempt, attempt } from '../attempt.js';
import { explainClientFailure } from '../causes/client.js';
import { looksLikeTls } from '../causes/foreign.js';
import { problem } from '../causes/seen.js';
import { failureStatus, type Outcome, type Plan, peerFor, reportHead, settingsFor } from '../plan.js';
import { anythingGoes } from '../probe/anything.js';
import { Prober } from '../probe/prober.js';
import { type Choice, type ScanReport, STATUS } from '../reports.js';
import { counted, listed } from '../words.js';
import { scanAlpn, scanCompression } from './extensions.js';
import { findingsOf, isAccepted } from './findings.js';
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

async function ask(scanner: Scanner): Promise<Findings> {
  const scans = VERSIONS.map((version) => scanVersion(scanner, version));
  const accepted = Promise.all(scans.map(({ early }) => early)).then((all) => all.filter(isAccepted));
  const [sslv2, alpn, compression, ...versions] = await Promise.all([
    scanner.prober.sslv2(),
    accepted.then((found) => scanAlpn(scanner, found)),
    accepted.then((found) => scanCompression(scanner, found)),
    ...scans.map(({ whole }) => whole),
  ]);
  return findingsOf({ versions, sslv2, alpn, compression }, scanner);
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

function outcomeOf(first: Attempt, findings: Findings, policy: ScanReport['policy']): Outcome {
  const { error, phase } = first;
  if (error && !Object.values(findings.versions).includes('yes')) {
    const status = isTimeout(error) || phase !== 'handshake' ? failureStatus({ error, phase }) : STATUS.handshakeFailed;
    return { status, problems: [explainClientFailure({ ...first, error })] };
  }
  return policy ? policyOutcome(policy.name, policy.differences, findings) : { status: STATUS.good, problems: [] };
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
  const first = await attempt(peer, anythingGoes(settings));
  const prober = new Prober(first.peer, settings.crypto);
  const scanner = { prober, settings, skip, handshakes: [first] };
  const findings = isWorthScanning(first) ? await prober.hurrying(() => ask(scanner)) : NOTHING_KNOWN;
  const judge = (policy: ScanReport['policy']) => ({
    ...outcomeOf(first, findings, policy),
    peer,
    address: first.address,
  });
  return report(findings, 1 + prober.connections, judge);
}
