import type { ResolvedPolicy } from '../../config/policies.js';
import { isTimeout } from '../../dial/deadline.js';
import { problem, type Seen } from '../causes/seen.js';
import { failureStatus, type Outcome, type Plan, peerFor, reportHead, settingsFor } from '../plan.js';
import { Prober } from '../probe/prober.js';
import { type Choice, type ScanReport, STATUS } from '../reports.js';
import { counted, listed } from '../words.js';
import { differencesFrom, type Findings, weaknessesOf } from './judge.js';
import { bearsOnPolicy, checkSkipsForPolicy, type Question } from './questions.js';
import { NOTHING_KNOWN, survey } from './survey.js';

export interface ScanPlan extends Plan {
  readonly policy?: { readonly name: string; readonly rules: ResolvedPolicy } | undefined;
  readonly skip?: readonly Question[] | undefined;
}

/** Shorter than for one connection, since a server may meet every hello that it dislikes with silence. */
export const SCAN_TIMEOUT = 10_000;

const good = (): Outcome => ({ status: STATUS.good, problems: [] });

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
  if (!open) return good();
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
    ...(failed ?? (policy ? policyOutcome(policy.name, policy.differences, findings) : good())),
    peer,
    address: prober.address,
  });
  return report(findings, prober.connections, judge);
}
