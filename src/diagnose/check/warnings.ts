// What deserves a look though the connection works.
import { versionName } from '../../wire/versions.js';
import { fallbackNames } from '../../x509/identity.js';
import type { Attempt } from '../attempt.js';
import { named, type Verified } from '../causes/certificate.js';
import { unansweredRequest } from '../causes/client-certificate.js';
import { problem } from '../causes/seen.js';
import type { Problem } from '../reports.js';
import { suiteWeakness, versionWeakness } from '../weakness.js';
import { listed } from '../words.js';

function weakChoice({ details }: Attempt): Problem | undefined {
  if (!details?.version || !details.suite) return undefined;
  const version = versionName(details.version);
  const [name, weakness] = versionWeakness(version)
    ? [version, versionWeakness(version)]
    : [details.suite.name, suiteWeakness(details.suite.name)];
  if (!weakness) return undefined;
  return problem('WEAK_CHOICE', `the connection is ${weakness.severity === 'weak' ? 'weak' : 'not safe'}`, {
    seen: `The handshake used ${name}: ${weakness.reason}.`,
    likely: 'The server is old, or the flags left it no better choice.',
    hint: '"tlsmith scan" lists what else it accepts.',
  });
}

function hiddenStarttls({ notices }: Attempt): Problem | undefined {
  if (notices.length === 0) return undefined;
  return problem('STARTTLS_NOT_OFFERED', 'the server does not advertise STARTTLS', {
    seen: 'Its list of capabilities lacks STARTTLS, though it took the command.',
    likely: 'Something on the path strips the word, so that other clients stay in plain text.',
    hint: 'Look for a firewall that inspects this protocol, and have clients require TLS.',
  });
}

export function warningsOf(made: Attempt): Problem[] {
  if (made.error || !made.details) return [];
  return [unansweredRequest(made.details), weakChoice(made), hiddenStarttls(made)].flatMap((found) => found ?? []);
}

function commonNameOnly({ verdict, sent: [leaf], options }: Verified): Problem | undefined {
  if (!leaf || !verdict.peername || !fallbackNames(leaf, options).includes(verdict.peername)) return undefined;
  return problem('COMMON_NAME_ONLY', 'browsers will not accept the name', {
    seen: `The certificate has ${verdict.peername} only as its common name.`,
    proved: 'It lacks the subjectAltName entry that browsers and Go demand (RFC 9525).',
    hint: 'Have it reissued with the host in subjectAltName.',
  });
}

function untidyChain({ verdict: { path, problems }, sent }: Verified): Problem | undefined {
  if (problems.length > 0) return undefined;
  // What follows the path may be a cross-signed root, sent for the sake of older clients.
  const astray = sent.filter((certificate, index) => {
    const below = sent[index - 1];
    return below && !certificate.subject.equals(below.issuer);
  });
  if (astray.length === 0) return undefined;
  const names = listed([...new Set(astray.map(named))]);
  return problem('CHAIN_OUT_OF_ORDER', 'the chain is out of order', {
    seen: `${names} did not issue the certificate sent just before.`,
    proved: "The server's file has a stray certificate, or has them in the wrong order. Strict clients refuse that.",
    hint: `Send ${path
      .slice(0, Math.max(1, path.length - 1))
      .map(named)
      .join(', then ')}, and no more.`,
  });
}

export function chainWarnings(verified: Verified): Problem[] {
  return [commonNameOnly(verified), untidyChain(verified)].flatMap((found) => found ?? []);
}
