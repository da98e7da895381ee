import {
  allowsGroup,
  allowsScheme,
  allowsSuite,
  type SecurityLevel,
  securityLevel,
} from '../../../config/security-level.js';
import type { Listener, VerificationEvent } from '../../../wire/events.js';
import { groupById } from '../../../wire/groups.js';
import { schemeById } from '../../../wire/schemes.js';
import { suiteById } from '../../../wire/suites.js';
import { keyStrength, signatureStrength } from '../../../x509/algorithms.js';
import { Certificate } from '../../../x509/certificate.js';
import { shortName } from '../../../x509/oids.js';
import type { Facts } from '../facts.js';
import { ifWellFormed, type Write } from '../text.js';

type Judgement = readonly [subject: string, bits: number, allowed: boolean];

interface Algorithms {
  readonly suites: readonly (number | undefined)[];
  readonly groups: readonly (number | undefined)[];
  readonly schemes: readonly (number | undefined)[];
}

function known<Row>(ids: readonly (number | undefined)[], byId: (id: number) => Row | undefined): Row[] {
  return [...new Set(ids)].flatMap((id) => (id === undefined ? [] : (byId(id) ?? [])));
}

function judgeAlgorithms(role: string, { suites, groups, schemes }: Algorithms, level: SecurityLevel): Judgement[] {
  return [
    ...known(suites, suiteById).map(
      (suite): Judgement => [
        `${role} Ciphersuite=${suite.opensslName}`,
        suite.cipher.securityBits,
        allowsSuite(level, suite),
      ],
    ),
    ...known(groups, groupById).map(
      (group): Judgement => [
        `${role} Curve=${group.aliases[0] ?? group.name}`,
        group.securityBits,
        allowsGroup(level, group),
      ],
    ),
    ...known(schemes, schemeById).map(
      (scheme): Judgement => [
        `${role} Signature Algorithm scheme=${scheme.name}`,
        signatureStrength(scheme),
        allowsScheme(level, scheme),
      ],
    ),
  ];
}

function judgeCertificate({ certificate: der, depth }: VerificationEvent, level: SecurityLevel): Judgement[] {
  const certificate = der && ifWellFormed(() => Certificate.parse(der));
  if (!certificate) return [];
  const { publicKey, signatureAlgorithm, signatureOid, selfIssued } = certificate;
  const judge = (subject: string, bits: number): Judgement => [subject, bits, bits >= level.bits];
  const key = `Peer Chain ${depth === 0 ? 'EE' : 'CA'} key=${publicKey.type.toUpperCase()}, bits=${publicKey.bits}`;
  return [
    judge(key, keyStrength(publicKey)),
    ...(selfIssued
      ? []
      : [judge(`Peer chain CA digest=${shortName(signatureOid)}`, signatureStrength(signatureAlgorithm))]),
  ];
}

/** The lines of `-security_debug`: a client's offers, the peer's chain and what was agreed, against the level. */
export function securityLines(facts: Facts, verbose: boolean, write: Write): Listener {
  const judgedDepths = new Set<number>();
  const judgements = (event: Parameters<Listener>[0]): Judgement[] => {
    const { hello, details, settings } = facts;
    const level = securityLevel(settings.verify.securityLevel ?? 1);
    if (event.type === 'verification' && !judgedDepths.has(event.depth)) {
      judgedDepths.add(event.depth);
      return judgeCertificate(event, level);
    }
    if (event.type === 'message' && event.name === 'ClientHello' && hello) {
      const { cipherSuites: suites, groups = [], signatureSchemes: schemes = [] } = hello;
      return judgeAlgorithms('Shared', { suites, groups, schemes }, level);
    }
    if (event.type !== 'state' || event.state !== 'established') return [];
    judgedDepths.clear();
    const { suite, group, peerScheme } = details;
    return judgeAlgorithms('Check', { suites: [suite?.id], groups: [group?.id], schemes: [peerScheme?.id] }, level);
  };
  return (event) => {
    for (const [subject, bits, allowed] of judgements(event)) {
      if (verbose || !allowed)
        write(`Security callback: ${subject}, security bits=${bits}: ${allowed ? 'yes' : 'no'}\n`);
    }
  };
}
