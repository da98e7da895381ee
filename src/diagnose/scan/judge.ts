// What to make of a scan's findings: which are weak, and which go beyond a policy.
import type { ResolvedPolicy } from '../../config/policies.js';
import { versionName } from '../../wire/versions.js';
import type { ByVersion, Choice, Report, ScanReport, Weakness } from '../reports.js';
import { groupWeakness, schemeWeakness, sizeWeakness, suiteWeakness, versionWeakness } from '../weakness.js';

export type Findings = Omit<
  ScanReport,
  keyof Report | 'kind' | 'weaknesses' | 'policy' | 'connections' | 'milliseconds'
>;

const inAnyVersion = (lists: ByVersion<readonly string[]>) => [...new Set(Object.values(lists).flat())];

const LISTS = [
  {
    kind: 'version',
    names: ({ versions }: Findings) => Object.keys(versions).filter((name) => versions[name] === 'yes'),
    weakness: versionWeakness,
    allowed: (policy: ResolvedPolicy) => policy.versions.map((version) => ({ name: versionName(version) })),
  },
  {
    kind: 'cipherSuite',
    names: (findings: Findings) => inAnyVersion(findings.cipherSuites),
    weakness: suiteWeakness,
    allowed: (policy: ResolvedPolicy) => policy.suites,
  },
  {
    kind: 'group',
    names: (findings: Findings) => inAnyVersion(findings.groups),
    weakness: groupWeakness,
    allowed: (policy: ResolvedPolicy) => policy.groups,
  },
  {
    kind: 'signatureScheme',
    names: (findings: Findings) => inAnyVersion(findings.signatureSchemes),
    weakness: schemeWeakness,
    allowed: (policy: ResolvedPolicy) => policy.schemes,
  },
] as const;

type Judgement = Pick<Weakness, 'severity' | 'reason'>;

function marked(kind: Choice['kind'], name: string, judgement: Judgement | undefined): Weakness[] {
  return judgement ? [{ kind, name, ...judgement }] : [];
}

function certificateWeaknesses({ certificates }: Findings): Weakness[] {
  const sent = certificates.flatMap(({ chain }) => chain).filter(({ source }) => source === 'server');
  return [...new Map(sent.map((each) => [each.sha256, each])).values()].flatMap(
    ({ name, key, signature, selfSigned }) => {
      const bits = /^(?:RSA|DSA)\S* (\d+)/.exec(key)?.[1];
      const small = bits === undefined ? undefined : sizeWeakness(Number(bits));
      // Nothing rests on the signature of a root.
      const hash = selfSigned ? undefined : /md[245]|sha1/i.exec(signature)?.[0].toUpperCase();
      return [
        ...marked('certificate', name, small && { ...small, reason: `its key is ${key}` }),
        ...marked(
          'certificate',
          name,
          hash === undefined ? undefined : { severity: 'broken', reason: `signed with ${hash}` },
        ),
      ];
    },
  );
}

export function weaknessesOf(findings: Findings): Weakness[] {
  const { dhBits, compression, secureRenegotiation } = findings;
  const unsafe = secureRenegotiation === 'no' ? ({ severity: 'weak', reason: 'no RFC 5746' } as const) : undefined;
  return [
    ...LISTS.flatMap(({ kind, names, weakness }) =>
      names(findings).flatMap((name) => marked(kind, name, weakness(name))),
    ),
    ...marked('group', `DH ${dhBits}`, dhBits === null ? undefined : sizeWeakness(dhBits)),
    ...compression.flatMap((name) => marked('compression', name, { severity: 'broken', reason: 'CRIME' })),
    ...marked('renegotiation', 'legacy', unsafe),
    ...certificateWeaknesses(findings),
  ];
}

/** No policy has compression. */
export function differencesFrom(policy: ResolvedPolicy, findings: Findings): Choice[] {
  const beyond = LISTS.flatMap(({ kind, names, allowed }) => {
    const inPolicy = allowed(policy).map(({ name }) => name);
    return names(findings).flatMap((name): Choice[] => (inPolicy.includes(name) ? [] : [{ kind, name }]));
  });
  return [...beyond, ...findings.compression.map((name): Choice => ({ kind: 'compression', name }))];
}
