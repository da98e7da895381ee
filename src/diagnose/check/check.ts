import { deriveSettings } from '../../config/create-settings.js';
import type { Settings } from '../../config/settings.js';
import { splitUrl } from '../../dial/target.js';
import { printable } from '../../wire/bytes.js';
import { versionName } from '../../wire/versions.js';
import { type Attempt, attempt } from '../attempt.js';
import type { Peer } from '../peer.js';
import { failureStatus, type Outcome, type Plan, peerFor, reportHead, settingsFor } from '../plan.js';
import { type CheckReport, type Problem, STATUS, type Status } from '../reports.js';
import { authorityNames } from '../words.js';
import { type ChainDemands, type ChainFindings, examineChain } from './chain.js';
import { fetchRoute } from './route.js';
import { warningsOf } from './warnings.js';

export interface CheckPlan extends Plan, ChainDemands {}

const WEB_PROTOCOLS = ['h2', 'http/1.1'];

/** Unless told otherwise it offers what a browser does, to see whether there is HTTP/2. That guess must do no harm. */
async function shakeHands(text: string, peer: Peer, settings: Settings): Promise<Attempt> {
  const mayBeWeb = !peer.dial.starttls && /^(https|wss)$/.test(splitUrl(text)?.scheme ?? 'https');
  const options = { awaits: 'verdict' } as const;
  if (!mayBeWeb || settings.alpn.length > 0) return attempt(peer, settings, options);
  const made = await attempt(peer, deriveSettings(settings, { alpn: WEB_PROTOCOLS }), options);
  return made.error?.alert === 'no_application_protocol' ? attempt(made.peer, settings, options) : made;
}

function groupOf({ details }: Attempt): string | null {
  return details?.group?.name ?? (details?.dhBits ? `DH ${details.dhBits}` : null);
}

function report(text: string, outcome: Outcome, made?: Attempt, chain?: ChainFindings): CheckReport {
  const details = made?.details;
  const request = details?.certificateRequest;
  const group = made ? groupOf(made) : null;
  const timings = Object.entries(made?.timings ?? {}).map(([phase, time]) => [phase, Math.round(time * 10) / 10]);
  return {
    kind: 'check',
    ...reportHead(text, outcome),
    warnings: made ? [...(chain?.warnings ?? []), ...warningsOf(made)] : [],
    version: details?.version ? versionName(details.version) : null,
    cipherSuite: details?.suite?.name ?? null,
    group,
    postQuantum: group || details?.ownFinished ? details?.group?.kind === 'hybrid' : null,
    signatureScheme: details?.peerScheme?.name ?? null,
    alpn: details?.alpn === undefined ? null : printable(details.alpn),
    chain: chain?.chain ?? [],
    revocation: chain?.revocation ?? { status: 'unchecked', source: null },
    clientCertificate: request
      ? { authorities: authorityNames(request.authorities), sent: details.credential !== undefined }
      : null,
    timings: Object.fromEntries(timings),
  };
}

/** The status is that of the first thing to stop a client: it sees the chain before any later failure. */
function statusOf({ error, phase }: Attempt, chain: ChainFindings): Status {
  if (chain.problems.length > 0) return STATUS.certificateRefused;
  if (error) return failureStatus({ error, phase });
  return chain.expiring.length > 0 ? STATUS.expiring : STATUS.good;
}

async function explainFailure(made: Attempt, chain: ChainFindings): Promise<Problem[]> {
  const { error } = made;
  if (!error || (error.category === 'certificate' && chain.problems.length > 0)) return [];
  return [await (await import('./investigate.js')).investigate({ ...made, error })];
}

export async function runCheck(text: string, plan: CheckPlan): Promise<CheckReport> {
  const peer = peerFor(text, plan);
  if ('status' in peer) return report(text, peer);
  const made = await shakeHands(text, peer, settingsFor(peer, plan.settings));
  const chain = await examineChain(made, { ...plan, route: await fetchRoute(peer, plan.route) });
  plan.signal?.throwIfAborted();
  const problems = [...chain.problems, ...(await explainFailure(made, chain)), ...chain.expiring];
  return report(text, { status: statusOf(made, chain), problems, peer, address: made.address }, made, chain);
}
