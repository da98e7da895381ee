// Why a server's chain was refused.
import { printable } from '../../wire/bytes.js';
import type { Certificate } from '../../x509/certificate.js';
import type { Verdict, Problem as VerifyProblem } from '../../x509/verdict.js';
import type { VerifyOptions } from '../../x509/verify-options.js';
import type { Problem } from '../reports.js';
import { counted, DAY, dated, hostsOf, listed, sentence, shortName, span } from '../words.js';
import { problem } from './seen.js';

export interface Verified {
  readonly verdict: Verdict;
  /** The chain as the server sent it. */
  readonly sent: readonly Certificate[];
  readonly options: VerifyOptions;
  readonly servername: string | undefined;
}

type Explainer = (certificate: Certificate, found: VerifyProblem, verified: Verified) => Problem;

export const SUMMARIES = {
  MISSING_INTERMEDIATE: 'the server does not send its intermediate certificate',
  PRIVATE_CA: 'the chain leads to a CA that is not trusted',
};

const TRUST_ROOT = 'If you trust that CA, give its root with -CAfile FILE (for Node: NODE_EXTRA_CA_CERTS).';

export const named = (certificate: Certificate): string => `"${shortName(certificate.subject)}"`;

/** The certificate, by its name and its place in the path. */
export function whichCertificate(certificate: Certificate, depth: number): string {
  const role = depth === 0 ? 'certificate' : certificate.selfIssued ? 'root' : 'intermediate';
  return `The ${role} ${named(certificate)}`;
}

export const nowOf = (options: VerifyOptions): number => options.time ?? Date.now();

const expired: Explainer = (certificate, { code, depth }, { options, sent }) => {
  const ago = span(nowOf(options) - certificate.notAfter);
  const seen = `${whichCertificate(certificate, depth)} expired on ${dated(certificate.notAfter)}, ${ago} ago.`;
  if (depth === 0) {
    return problem(code, 'the certificate has expired', {
      seen,
      likely: 'It was not renewed, or the server has not been reloaded since.',
      hint: 'Renew it and reload the server. "tlsmith check -days 21" gives warning next time.',
    });
  }
  const isServers = sent.some((each) => each.equals(certificate));
  return problem(code, "a CA's certificate has expired", {
    seen,
    likely: `${isServers ? 'The server sends' : 'The trust store holds'} an old certificate of the CA.`,
    hint: isServers ? "Put the CA's current chain on the server." : 'Update the trust store of this machine.',
  });
};

const early: Explainer = (certificate, { code, depth }, { options }) => {
  const wait = certificate.notBefore - nowOf(options);
  const other = wait < DAY ? "the CA's is fast" : 'the certificate was put to use too early';
  return problem(code, 'the certificate is not yet valid', {
    seen: `${whichCertificate(certificate, depth)} is not valid until ${dated(certificate.notBefore)}, in ${span(wait)}.`,
    likely: `This machine's clock is slow, or ${other}.`,
    hint: `Check the time, which here is ${dated(nowOf(options))}. If it is right, wait or have it reissued.`,
  });
};

function whyAnotherName(wanted: string, names: readonly string[], servername: string | undefined) {
  const reissue = `Get a certificate that lists ${wanted}`;
  const wildcard = names.find((name) => name.startsWith('*.') && `.${wanted}`.endsWith(name.slice(1)));
  if (wildcard) return { proved: `The * of ${wildcard} stands for exactly one label.`, hint: `${reissue}.` };
  if (servername === undefined) {
    return {
      likely: 'We sent no server name (SNI), so this may be the default certificate of the server.',
      hint: 'Connect by host name, or add -servername NAME.',
    };
  }
  return {
    likely: 'The name was left out of the certificate, or leads to the wrong server.',
    hint: `${reissue}, or use a name that it has. Check where DNS points.`,
  };
}

const otherName: Explainer = (certificate, _, { options: { hosts = [], ip }, servername }) => {
  const wanted = printable(listed([...hosts, ...(ip ? [ip] : [])], 'or'));
  const names = hostsOf(certificate);
  const held = names.length > 0 ? `is for ${listed(names)}` : 'names no host';
  return problem('HOSTNAME_MISMATCH', 'the certificate is for another name', {
    seen: `We wanted ${wanted}, but the certificate ${held}.`,
    ...whyAnotherName(wanted, names, servername),
  });
};

const selfSigned: Explainer = (certificate) =>
  problem('SELF_SIGNED', 'the certificate is self-signed', {
    seen: `The certificate ${named(certificate)} is signed by its own key, and is not in the trust store.`,
    proved: 'No CA vouches for it, so it could have been made by anyone.',
    hint: 'Get one from a CA. Or get a copy from the owner of the server, and give it with -CAfile FILE.',
  });

const untrustedRoot: Explainer = (root) =>
  problem('PRIVATE_CA', SUMMARIES.PRIVATE_CA, {
    seen: `The chain ends at the self-signed root "${root.subject}".`,
    proved: 'That root is not in the trust store. It may belong to a private CA, or to a proxy that inspects TLS.',
    hint: TRUST_ROOT,
  });

/** What was seen of a chain that stops short of a root at `top`. */
export function stopsAt(top: Certificate, sent: readonly Certificate[]): string {
  const issuer = `The issuer of ${named(top)} is "${shortName(top.issuer)}"`;
  return `The server sent ${counted(sent.length, 'certificate')}. ${issuer}, which was neither sent nor in the trust store.`;
}

const noIssuer: Explainer = (certificate, _, { verdict: { path }, sent }) => {
  const top = path.at(-1) ?? certificate;
  const issuer = `"${shortName(top.issuer)}"`;
  const prove = top.issuerUrls.length > 0 ? ' "tlsmith check -fetch_issuers" tells which it is.' : '';
  // Public CAs never issue from their roots, and a server seldom sends only some of its intermediates.
  if (path.length > 1) {
    return problem('PRIVATE_CA', SUMMARIES.PRIVATE_CA, {
      seen: stopsAt(top, sent),
      likely: `${issuer} is the root of a private CA. Less often, it is one more intermediate that was left out.`,
      hint: TRUST_ROOT + prove,
    });
  }
  return problem('MISSING_INTERMEDIATE', SUMMARIES.MISSING_INTERMEDIATE, {
    seen: stopsAt(top, sent),
    likely: `${issuer} is an intermediate that the server leaves out. Or it is the root of a private CA.`,
    hint: `Append the intermediates to the server's certificate file, as in fullchain.pem. For a private CA, give its root with -CAfile FILE.${prove}`,
  });
};

/** For the problems whose own sentence says all that was seen. */
function plain(proved: string, hint: string, summary?: string): Explainer {
  return (_, { code, message, detail }) => problem(code, summary ?? message, { seen: sentence(detail), proved, hint });
}

const EXPLAINERS: readonly (readonly [codes: RegExp, explain: Explainer])[] = [
  [/^CERT_HAS_EXPIRED/, expired],
  [/^CERT_NOT_YET_VALID/, early],
  [/^(HOSTNAME|IP_ADDRESS)_MISMATCH/, otherName],
  [/^DEPTH_ZERO_SELF_SIGNED/, selfSigned],
  [/^SELF_SIGNED_CERT_IN_CHAIN/, untrustedRoot],
  [/^UNABLE_TO_(GET_ISSUER_CERT_LOCALLY|VERIFY_LEAF)/, noIssuer],
  [
    /^UNABLE_TO_GET_ISSUER_CERT$/,
    plain(
      'Only a self-signed certificate counts as the end of a chain.',
      'Add the root to the trust store, or add -partial_chain.',
      'the trust store has an intermediate but not its root',
    ),
  ],
  [
    /^CERT_REVOKED/,
    plain(
      'Its CA has withdrawn it, as it does when a key is lost or a certificate is replaced.',
      'Do not trust this server. Its owner needs a new certificate, with a new key.',
      'the certificate is revoked',
    ),
  ],
  [
    /CRL/,
    plain(
      'Revocation was to be checked, and no usable CRL settles it.',
      'Give a current CRL from the issuer with -CRL FILE, or add -crl_download.',
    ),
  ],
  [
    /^OCSP/,
    plain(
      'There is no valid OCSP response that calls the certificate good.',
      "Check the CA's responder, and that the server staples a current response for this very certificate.",
    ),
  ],
  [
    /TOO_SMALL|TOO_WEAK/,
    plain(
      'It is below the security level, and current clients refuse it.',
      'Have it reissued with RSA 2048 or ECDSA, and SHA-256. To go on all the same, add -auth_level 0.',
    ),
  ],
  [
    /^INVALID_PURPOSE/,
    plain(
      'Its key usage or extended key usage rules out this use.',
      'Have it reissued with the extended key usage serverAuth.',
      'the certificate is not meant for a server',
    ),
  ],
  [/^DANE/, plain('The certificate and the TLSA records are out of step.', 'Publish a record for the current key.')],
];

const otherwise = plain(
  'The chain breaks a rule of RFC 5280, or one that a flag or policy set.',
  'Have the CA correct it. "tlsmith s_client -showcerts" prints the certificates.',
);

/** Every problem once, in plain words. */
export function explainVerdict(verified: Verified): Problem[] {
  const { path, problems } = verified.verdict;
  const explained = problems.flatMap((found) => {
    const certificate = path[found.depth] ?? path[0] ?? verified.sent[0];
    const explain = EXPLAINERS.find(([codes]) => codes.test(found.code))?.[1] ?? otherwise;
    return certificate ? [explain(certificate, found, verified)] : [];
  });
  return [...new Map(explained.map((each) => [each.code + each.message, each])).values()];
}
