// Which choices are weak, and why. All go by name, so that they cover what tlsmith cannot speak too.
import type { Weakness } from './reports.js';

type Judgement = Pick<Weakness, 'severity' | 'reason'>;
type Rule = readonly [name: RegExp, severity: Weakness['severity'], reason: string];

/** The gravest severity among the rules that match, with all of its reasons. Rules are in order of gravity. */
function judge(rules: readonly Rule[]): (name: string) => Judgement | undefined {
  return (name) => {
    const matching = rules.filter(([pattern]) => pattern.test(name));
    const severity = matching[0]?.[1];
    const reasons = matching.filter((rule) => rule[1] === severity).map((rule) => rule[2]);
    return severity && { severity, reason: reasons.join(', ') };
  };
}

export const versionWeakness = judge([
  [/^SSLv2$/, 'broken', 'prohibited by RFC 6176'],
  [/^SSLv3$/, 'broken', 'prohibited by RFC 7568'],
  [/^TLSv1(\.1)?$/, 'weak', 'deprecated by RFC 8996'],
]);

const SUITE_RULES: readonly Rule[] = [
  [/^SSL_CK/, 'broken', 'SSL 2.0'],
  [/WITH_NULL|^TLS_SHA\d+_SHA/, 'broken', 'no encryption'],
  [/_anon_/, 'broken', 'no authentication'],
  [/EXPORT/, 'broken', 'export grade'],
  [/_RC4_/, 'broken', 'RC4'],
  [/_RC2_/, 'broken', 'RC2'],
  [/WITH_DES(40)?_/, 'broken', 'single DES'],
  [/3DES|IDEA/, 'weak', '64-bit blocks'],
  [/^TLS_(RSA|PSK|KRB5|(EC)?DH)_(?!DHE)/, 'weak', 'no forward secrecy'],
  [/_CBC_/, 'weak', 'CBC'],
  [/_CCM_8/, 'weak', 'short tag'],
];

export const suiteWeakness = judge(SUITE_RULES);

/** Matches the names of the suites that a rule of this severity applies to. */
export function suitePattern(severity: Weakness['severity']): RegExp {
  return new RegExp(SUITE_RULES.flatMap((rule) => (rule[1] === severity ? rule[0].source : [])).join('|'));
}

export const groupWeakness = judge([
  [/^sec[pt]1\d\d[kr]/, 'broken', 'under 112 bits of security'],
  [/^sect|^secp2(24|56k)/, 'weak', 'deprecated by RFC 8422'],
]);

export const schemeWeakness = judge([
  [/md5$/, 'broken', 'MD5'],
  [/sha1$/, 'weak', 'SHA-1'],
  [/^dsa_/, 'weak', 'DSA'],
]);

/** For a DH prime, or an RSA or DSA key. */
export function sizeWeakness(bits: number): Judgement | undefined {
  return bits >= 2048 ? undefined : { severity: bits < 1024 ? 'broken' : 'weak', reason: 'under 2048 bits' };
}
