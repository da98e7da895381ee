// All that `check` has to say about the server's certificates.
import type { Primitives } from '../../crypto/primitives.js';
import type { Route } from '../../node/revocation/fetch.js';
import { messageOf } from '../../wire/error.js';
import type { Certificate } from '../../x509/certificate.js';
import type { Verdict } from '../../x509/verdict.js';
import { verifyChain } from '../../x509/verify.js';
import type { VerifyOptions } from '../../x509/verify-options.js';
import type { Attempt } from '../attempt.js';
import { explainVerdict, nowOf, type Verified, whichCertificate } from '../causes/certificate.js';
import { problem } from '../causes/seen.js';
import { describeChain } from '../certificates.js';
import type { CertificateReport, Problem, Revocation } from '../reports.js';
import { counted, DAY, dated, sentence, span } from '../words.js';
import { chainWarnings } from './warnings.js';

export interface ChainDemands {
  /** It is a problem if a certificate of the path expires within so many days. */
  readonly days?: number | undefined;
  readonly fetchIssuers?: boolean | undefined;
  readonly fetchOcsp?: boolean | undefined;
  readonly downloadCrls?: boolean | undefined;
  /** How those fetches are made. */
  readonly route?: Route | undefined;
}

export interface ChainFindings {
  readonly chain: readonly CertificateReport[];
  readonly revocation: Revocation;
  readonly problems: readonly Problem[];
  readonly expiring: readonly Problem[];
  readonly warnings: readonly Problem[];
}

const UNCHECKED: Revocation = { status: 'unchecked', source: null };
const NOTHING: ChainFindings = { chain: [], revocation: UNCHECKED, problems: [], expiring: [], warnings: [] };

/** Without `days`, there is a warning this near the end, unless the certificate was short-lived from the start. */
const NEAR_END = { time: 14 * DAY, share: 1 / 5 };

const anonymous = (): Problem =>
  problem('NO_CERTIFICATE', 'the server showed no certificate', {
    seen: 'The handshake finished with an anonymous cipher suite.',
    proved: 'Nothing shows who is at the other end.',
    hint: 'Give the server a certificate, and leave the anonymous suites out of -cipher.',
  });

function expiring(path: readonly Certificate[], now: number, days: number | undefined): Problem[] {
  return path.flatMap((certificate, depth) => {
    const { notBefore, notAfter } = certificate;
    const limit = days === undefined ? Math.min(NEAR_END.time, (notAfter - notBefore) * NEAR_END.share) : days * DAY;
    if (notAfter < now || notAfter - now >= limit) return [];
    const within = days === undefined ? '' : `, which is within ${counted(days, 'day')}`;
    const left = span(notAfter - now);
    return problem('CERT_EXPIRES_SOON', `${depth === 0 ? 'the' : "a CA's"} certificate expires in ${left}`, {
      seen: `${whichCertificate(certificate, depth)} expires on ${dated(notAfter)}${within}.`,
      likely:
        depth === 0 ? 'It has not been renewed, or the server has not been reloaded since.' : 'The CA is retiring it.',
      hint: depth === 0 ? 'Renew it and reload the server.' : "Move to the CA's current chain.",
    });
  });
}

function revocationOf({ problems, ocsp }: Verdict, options: VerifyOptions, wasStapled: boolean): Revocation {
  const source = wasStapled ? 'staple' : 'ocsp';
  if (ocsp?.status === 'revoked') return { status: 'revoked', source };
  if (problems.some(({ code }) => code === 'CERT_REVOKED')) return { status: 'revoked', source: 'crl' };
  if (ocsp?.status === 'good') return { status: 'good', source };
  if (!options.crlCheck) return ocsp ? { status: 'unknown', source } : UNCHECKED;
  // No CRL is looked at for a chain that leads to no trusted root.
  const isSettled = !problems.some(({ code }) => /CRL|ISSUER|SELF_SIGNED|LEAF_SIGNATURE/.test(code));
  return { status: isSettled ? 'good' : 'unknown', source: 'crl' };
}

async function askResponder(
  [leaf, issuer]: readonly Certificate[],
  crypto: Primitives,
  route?: Route,
): Promise<Buffer | Problem> {
  try {
    if (!leaf || !issuer) throw new Error('its issuer is not at hand, and a request has to name it');
    return await (await import('../../node/revocation/ocsp.js')).fetchOcsp(leaf, issuer, crypto, route);
  } catch (error) {
    return problem('OCSP_UNAVAILABLE', 'revocation could not be checked', {
      seen: sentence(`no OCSP response could be had for the certificate: ${messageOf(error)}`),
      likely: 'The CA has no responder, or it cannot be reached from here.',
      hint: 'Use CRLs instead, with -crl_check -crl_download.',
    });
  }
}

/** Fetches come after the handshake, so that they count against neither its time limit nor its timing. */
async function verifyWithFetches(made: Attempt, first: Verified, demands: ChainDemands) {
  const { crypto } = made.settings;
  let { options, verdict } = first;
  const failures: Problem[] = [];
  if (demands.fetchOcsp && !options.ocspResponse) {
    const answer = await askResponder(verdict.path, crypto, demands.route);
    if (Buffer.isBuffer(answer)) options = { ...options, ocspResponse: answer, ocsp: 'require' };
    else failures.push(answer);
  }
  if (demands.downloadCrls) {
    const { verifyWithDownloads } = await import('../../node/revocation/crls.js');
    verdict = await verifyWithDownloads(first.sent, options, crypto, demands.route);
  } else if (options !== first.options) verdict = verifyChain(first.sent, options, crypto);
  return { verified: { ...first, options, verdict }, failures };
}

export async function examineChain(made: Attempt, demands: ChainDemands): Promise<ChainFindings> {
  const { details, settings, servername } = made;
  const { crypto } = settings;
  if (!details?.peerChain.length) return made.error ? NOTHING : { ...NOTHING, problems: [anonymous()] };

  const { peerChain: sent, ocspResponse, sctList } = details;
  const options = { ...settings.verify, ocspResponse, sctList };
  const first = { sent, options, servername, verdict: details.verdict ?? verifyChain(sent, options, crypto) };
  const { verified, failures } = await verifyWithFetches(made, first, demands);
  let problems = explainVerdict(verified);
  let { verdict } = verified;
  let fetched: readonly Certificate[] = [];
  if (demands.fetchIssuers) {
    const { followIssuers } = await import('./issuers.js');
    ({ problems, verdict, fetched } = await followIssuers(verified, problems, { crypto, route: demands.route }));
  }
  if (problems.some(({ code }) => code === 'HOSTNAME_MISMATCH')) {
    problems = await (await import('./server-names.js')).explainMismatch(made, problems);
  }

  const now = nowOf(options);
  const ending = options.ignoreTime ? [] : expiring(verdict.path, now, demands.days);
  const isDemand = demands.days !== undefined;
  return {
    chain: describeChain({ verdict, sent, fetched }, now, crypto),
    revocation:
      failures.length > 0
        ? { status: 'unknown', source: 'ocsp' }
        : revocationOf(verified.verdict, options, !!ocspResponse),
    problems: [...problems, ...failures],
    expiring: isDemand ? ending : [],
    warnings: [...(isDemand ? [] : ending), ...chainWarnings(verified)],
  };
}
