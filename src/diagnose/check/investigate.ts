// Tests guesses about a failed handshake, by making it again with one thing changed.
import { deriveSettings } from '../../config/create-settings.js';
import type { Settings } from '../../config/settings.js';
import { isTimeout } from '../../dial/deadline.js';
import type { StartTlsProtocol } from '../../dial/starttls/protocols.js';
import { usualPort } from '../../dial/target.js';
import { EXTENSIONS } from '../../wire/extensions.js';
import { TLS12, TLS13 } from '../../wire/versions.js';
import type { Attempt } from '../attempt.js';
import { explainClientFailure } from '../causes/client.js';
import { excerpt, looksLikeTls, type Protocol, recognise, speaks } from '../causes/foreign.js';
import { happened, problem, type Seen, withEvidence } from '../causes/seen.js';
import type { Prober } from '../probe/prober.js';
import type { Problem } from '../reports.js';
import { followUp, gotThrough } from './follow-up.js';
import { blameName, tryOtherNames } from './server-names.js';
import { survey } from './survey.js';

export type Failure = Attempt & Seen;

interface Inquiry {
  readonly failed: Failure;
  readonly prober: Prober;
  /** What the one connection suggested. */
  readonly guess: Problem;
}

/** Resolves to a better explanation, if it finds one. */
type Experiment = (inquiry: Inquiry) => Promise<Problem | undefined>;

/** Protocols in which the client speaks first, so that they cannot be known by a greeting. */
const QUIET_PROTOCOLS = [
  { name: 'PostgreSQL', starttls: 'postgres', anyPort: true },
  { name: 'LDAP', starttls: 'ldap', anyPort: true },
  { name: 'MSSQL', starttls: 'mssql', anyPort: false },
  { name: 'XMPP', starttls: 'xmpp', anyPort: false },
  { name: 'RDP', starttls: 'rdp', anyPort: false },
] as const;

const GREET_LIKE_SMTP = [
  { name: 'LMTP', starttls: 'lmtp' },
  { name: 'FTP', starttls: 'ftp' },
] as const;

function retry({ failed, prober }: Inquiry, changes: Partial<Settings> = {}): Promise<Attempt> {
  return prober.handshake(deriveSettings(failed.settings, changes));
}

function retryWithStarttls({ failed, prober }: Inquiry, starttls: StartTlsProtocol | undefined): Promise<Attempt> {
  const settings = deriveSettings(failed.settings, { alpn: [] });
  return prober.handshake(settings, { dial: { ...prober.peer.dial, starttls } });
}

const succeedsWith = (starttls: StartTlsProtocol) => `With -starttls ${starttls}, the handshake succeeds.`;

/** Whether the dialogue of that protocol leads to a handshake. */
function dialogue(protocol: Protocol & { readonly starttls: StartTlsProtocol }, seen?: string): Experiment {
  return async (inquiry) => {
    const { failed } = inquiry;
    if (failed.dial?.starttls || !gotThrough(await retryWithStarttls(inquiry, protocol.starttls))) return undefined;
    return withEvidence(speaks(protocol, seen ?? happened(failed)), succeedsWith(protocol.starttls));
  };
}

/** Tries the STARTTLS of the protocol that the guess names. */
async function confirm(inquiry: Inquiry, protocol: Protocol | undefined): Promise<Problem | undefined> {
  const { guess } = inquiry;
  const { starttls, ambiguous } = protocol ?? {};
  if (!starttls) return undefined;
  const made = await retryWithStarttls(inquiry, starttls);
  if (gotThrough(made)) return { ...withEvidence(guess, succeedsWith(starttls)), proved: true };
  const others = ambiguous && starttls === 'smtp' ? GREET_LIKE_SMTP : [];
  const other = await together(...others.map((protocol) => dialogue(protocol, guess.message)))(inquiry);
  return other ?? (made.error && withEvidence(guess, `With -starttls ${starttls}: ${made.error.message}.`));
}

const greeting: Experiment = (inquiry) => {
  const { firstBytes } = inquiry.failed;
  return confirm(inquiry, firstBytes && recognise(firstBytes));
};

/** The first line of a new connection, if a known protocol opens with it. */
async function knownLine(prober: Prober, request?: string): Promise<{ line: Buffer; protocol: Protocol } | undefined> {
  const answer = await prober.ask(async (talk) => {
    if (request) talk.ask(request, 'an answer in plain text');
    return Buffer.from(await talk.line());
  });
  if (answer.outcome !== 'yes') return undefined;
  const protocol = recognise(answer.value);
  return protocol && { line: answer.value, protocol };
}

/** A server that is slow to greet may have read our hello first, and sent only its complaint. */
const lateGreeting: Experiment = async (inquiry) => {
  if (inquiry.failed.dial?.starttls) return undefined;
  const known = await knownLine(inquiry.prober);
  if (!known) return undefined;
  const heard = `Left to speak first, it sends ${excerpt(known.line)}.`;
  const guess = withEvidence(speaks(known.protocol, inquiry.guess.message), heard);
  return (await confirm({ ...inquiry, guess }, known.protocol)) ?? guess;
};

const quietProtocol: Experiment = (inquiry) => {
  const { port } = inquiry.failed.peer.target;
  const usual = QUIET_PROTOCOLS.filter(({ starttls }) => usualPort(starttls) === port);
  const suspects = usual.length > 0 ? usual : QUIET_PROTOCOLS.filter(({ anyPort }) => anyPort);
  const spokeTls = inquiry.failed.firstBytes && looksLikeTls(inquiry.failed.firstBytes);
  return together(...(spokeTls ? [] : suspects).map((protocol) => dialogue(protocol)))(inquiry);
};

/** Some HTTP servers wait for the end of a line, which a hello need not have. */
const plainHttp: Experiment = async ({ failed, prober }) => {
  if (failed.firstBytes || failed.dial?.starttls) return undefined;
  const known = await knownLine(prober, 'HEAD / HTTP/1.0\r\n\r\n');
  // A TLS server may be kind enough to tell a plain client, in HTTP, that it is wrong.
  if (!known || /^HTTP\/\S+ (400|497)/.test(known.line.toString())) return undefined;
  return withEvidence(
    speaks(known.protocol, happened(failed)),
    `To a plain HTTP request it answers ${excerpt(known.line)}.`,
  );
};

const implicitTls: Experiment = async (inquiry) => {
  if (!gotThrough(await retryWithStarttls(inquiry, undefined))) return undefined;
  return problem('STARTTLS_NOT_NEEDED', 'this port expects TLS from the first byte', {
    seen: inquiry.guess.message,
    evidence: ['Without STARTTLS, the handshake succeeds.'],
    proved: 'The server waits for a TLS hello, and has no dialogue in plain text.',
    hint: 'Leave out -starttls, or use a URL such as smtps:// or imaps://.',
  });
};

const legacyServer: Experiment = async (inquiry) => {
  const made = await retry(inquiry, { legacyServerConnect: true });
  return gotThrough(made)
    ? withEvidence(inquiry.guess, 'With -legacy_server_connect, the handshake succeeds.')
    : undefined;
};

const intermittent: Experiment = async (inquiry) => {
  if (!gotThrough(await retry(inquiry))) return undefined;
  return problem('INTERMITTENT', 'the handshake fails only at times', {
    seen: happened(inquiry.failed),
    evidence: ['The same handshake succeeded when it was made again.'],
    likely: 'The server is overloaded or limits connections, or one of several behind a load balancer is broken.',
    hint: "Run the check several times, and look in the server's log for the time of a failure.",
  });
};

const largeHello: Experiment = async (inquiry) => {
  const { failed } = inquiry;
  const groups = failed.settings.groups.filter(({ kind }) => kind !== 'hybrid');
  const offersHybrid = groups.length < failed.settings.groups.length && failed.settings.versions.includes(TLS13);
  if (!offersHybrid || groups.length === 0) return undefined;
  const classic = { groups, keyShares: undefined };
  const small = await retry(inquiry, classic);
  if (!gotThrough(small)) return undefined;
  const byChance = await intermittent(inquiry);
  if (byChance) return byChance;
  const padding = Buffer.alloc(Math.max(0, failed.helloSize - small.helloSize - 4));
  const padded = await retry(inquiry, { ...classic, customExtensions: new Map([[EXTENSIONS.padding.id, padding]]) });
  const isSize = !gotThrough(padded);
  return problem('POST_QUANTUM_HELLO', 'the server chokes on a large post-quantum hello', {
    seen: `Our hello had ${failed.helloSize} bytes, with a post-quantum key share. ${happened(failed)}`,
    evidence: [
      `Without that share (${small.helloSize} bytes), the handshake succeeds. With it, it fails again.`,
      `Without the share but padded to the same size, it ${isSize ? 'fails' : 'succeeds'}.`,
    ],
    proved: isSize
      ? 'The server, or a firewall or proxy in front of it, cannot take a hello that large. Current browsers send one.'
      : 'The server, or a firewall or proxy in front of it, fails on the post-quantum group where it should ignore it.',
    hint: `Update whatever reads the hello. Until then, clients can use -groups ${groups[0]?.name}.`,
  });
};

const otherName: Experiment = async ({ failed, prober }) => blameName(failed, await tryOtherNames(failed, prober));

const olderVersion: Experiment = async (inquiry) => {
  const { failed } = inquiry;
  const { versions } = failed.settings;
  if (!versions.includes(TLS13) || !versions.includes(TLS12)) return undefined;
  if (!gotThrough(await retry(inquiry, { versions: versions.filter((each) => each < TLS13) }))) return undefined;
  return problem('TLS13_FAILS', 'the handshake fails when TLS 1.3 is offered', {
    seen: happened(failed),
    evidence: ['Without TLS 1.3, the handshake succeeds.'],
    likely: 'The server or a firewall predates TLS 1.3 and does not ignore it as it should, or has it set up wrongly.',
    hint: 'Update whatever reads the hello. Until then, clients can use -tls1_2.',
  });
};

const parameters: Experiment = ({ failed, prober }) => survey(failed, prober);

/** They run side by side, and the first in the list to find something wins. */
function together(...experiments: Experiment[]): Experiment {
  return async (inquiry) => (await Promise.all(experiments.map((experiment) => experiment(inquiry)))).find(Boolean);
}

function experimentsFor({ failed, guess }: Inquiry): readonly Experiment[] {
  if (guess.code.startsWith('PEER_SPEAKS')) return [greeting];
  if (guess.code === 'STARTTLS_FAILED') return [implicitTls];
  if (guess.code === 'NO_SECURE_RENEGOTIATION') return [legacyServer];
  if (guess.code === 'NO_SHARED_VERSION') return [parameters];
  if (guess.code.startsWith('SNI_')) return [otherName];
  if (guess.code === 'NOT_TLS') return [together(quietProtocol, lateGreeting)];
  if (guess.code === 'HELLO_REFUSED') return [largeHello, intermittent, parameters, otherName, olderVersion];
  if (guess.code === 'CONNECTION_RESET') {
    return [largeHello, intermittent, together(plainHttp, quietProtocol), parameters, otherName, olderVersion];
  }
  // Each of these may wait out its whole time limit.
  const stalled = failed.phase === 'handshake' && isTimeout(failed.error);
  return stalled ? [largeHello, together(intermittent, otherName, olderVersion, plainHttp, quietProtocol)] : [];
}

export async function investigate(failed: Failure): Promise<Problem> {
  const inquiry = { failed, prober: followUp(failed), guess: explainClientFailure(failed) };
  for (const experiment of experimentsFor(inquiry)) {
    const found = await experiment(inquiry);
    if (found) return found;
  }
  return inconclusive(inquiry);
}

function inconclusive({ failed, prober, guess }: Inquiry): Problem {
  if (guess.proved || failed.phase !== 'handshake' || prober.connections < 2) return guess;
  const told = withEvidence(
    guess,
    `${prober.connections} more connections, with other hellos, got no handshake either.`,
  );
  if (guess.code !== 'HELLO_REFUSED' || prober.flights.length > 0) return told;
  // It takes no version, suite, group or scheme at all, so the choice of algorithms is not the matter.
  if (failed.servername === undefined) {
    const cause = 'The server needs a server name (SNI) to pick a certificate, or has no certificate at all.';
    return { ...told, cause, hint: 'Connect by host name, or add -servername NAME.' };
  }
  const cause = `The server has no certificate for the server name (SNI) ${failed.servername}, or none at all.`;
  return { ...told, cause, hint: "Check the name, and the server's certificate and key." };
}
