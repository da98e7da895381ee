// Tests whether the server name (SNI) is to blame, by sending another or none.
import { defaultServername } from '../../dial/target.js';
import type { Certificate } from '../../x509/certificate.js';
import { matchHost } from '../../x509/identity.js';
import type { Attempt } from '../attempt.js';
import { happened, problem, type Seen, withEvidence } from '../causes/seen.js';
import type { Prober } from '../probe/prober.js';
import type { Problem } from '../reports.js';
import { hostsOf, listed } from '../words.js';
import { followUp, gotThrough } from './follow-up.js';

interface Shown {
  readonly servername: string | undefined;
  readonly leaf: Certificate;
}

const sending = (servername: string | undefined) =>
  servername === undefined ? 'With no server name' : `With the server name ${servername}`;
const shows = ({ servername, leaf }: Shown) =>
  `${sending(servername)}, it shows a certificate for ${listed(hostsOf(leaf))}.`;

/** What the server shows for the host's own name and for none, where those were not what we sent. */
export async function tryOtherNames(made: Attempt, prober: Prober): Promise<Shown[]> {
  const others = new Set([defaultServername(made.peer.target.host), undefined]);
  others.delete(made.servername);
  const tries = await Promise.all([...others].map((servername) => prober.handshake(made.settings, { servername })));
  return tries.filter(gotThrough).flatMap(({ servername, details }) => {
    const [leaf] = details?.peerChain ?? [];
    return leaf ? { servername, leaf } : [];
  });
}

/** For a handshake that failed with our name, and went through with another. */
export function blameName(seen: Seen, shown: readonly Shown[]): Problem | undefined {
  const [working] = shown;
  if (!working) return undefined;
  const evidence = shown.map(shows);
  if (seen.servername === undefined) {
    return problem('SNI_REQUIRED', 'the server needs a server name (SNI)', {
      seen: `We sent no server name. ${happened(seen)}`,
      evidence,
      proved: 'The server picks its site by name, and refuses a client that gives none.',
      hint: `Send the server name ${working.servername}: leave out -noservername.`,
    });
  }
  return problem('SNI_REFUSED', 'the server refuses this server name (SNI)', {
    seen: `We sent the server name ${seen.servername}. ${happened(seen)}`,
    evidence,
    proved: `The server, or a filter in front of it, turns away the name ${seen.servername}.`,
    hint: 'Check the name and where DNS points it, or add it to the server. -servername NAME sends another.',
  });
}

function reconsider(found: Problem, made: Attempt, shown: readonly Shown[]): Problem {
  const { servername, settings, details } = made;
  const [ours] = details?.peerChain ?? [];
  const others = shown.filter(({ leaf }) => !ours?.equals(leaf));
  const fitting = others.find(({ leaf }) => settings.verify.hosts?.some((host) => matchHost(leaf, host)));
  if (fitting) {
    const flag = fitting.servername === undefined ? '-noservername' : `-servername ${fitting.servername}`;
    const sent = servername === undefined ? 'we sent none' : `has the wrong one for ${servername}`;
    const cause = `The server picks its certificate by server name (SNI), and ${sent}.`;
    return { ...withEvidence(found, shows(fitting)), cause, proved: true, hint: `Use ${flag}.` };
  }
  const told = withEvidence(found, ...others.map(shows));
  const isDefault = shown.some((each) => each.servername === undefined && !others.includes(each));
  // The name to verify need not be the one that was sent.
  if (!isDefault || (ours && servername && matchHost(ours, servername))) return told;
  const cause = `The server has no certificate for the server name (SNI) ${servername}, and shows its default one.`;
  return {
    ...withEvidence(told, `${sending(undefined)}, it shows the same certificate.`),
    ...(!found.proved && { cause }),
  };
}

/** The same problems, with what other server names tell about a certificate for another name. */
export async function explainMismatch(made: Attempt, problems: readonly Problem[]): Promise<Problem[]> {
  const shown = await tryOtherNames(made, followUp(made));
  return problems.map((found) => (found.code === 'HOSTNAME_MISMATCH' ? reconsider(found, made, shown) : found));
}
