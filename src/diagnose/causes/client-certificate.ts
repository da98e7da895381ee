// A server that asked for our certificate.
import type { Details } from '../../handshake/details.js';
import type { AlertName } from '../../wire/alerts.js';
import type { Problem } from '../reports.js';
import { authorityNames, dated, listed, shortName } from '../words.js';
import { type Cause, happened, isCut, problem } from './seen.js';

const GIVE_ONE = 'with -cert FILE and -key FILE, and its intermediates with -cert_chain FILE.';

const REASONS: Partial<Record<AlertName, string>> = {
  unknown_ca: 'The server found no path from it to a CA that it trusts.',
  certificate_expired: "By the server's clock, it or one of its issuers has expired.",
  certificate_revoked: 'The server holds it to be revoked.',
  unsupported_certificate: 'The server cannot use it, as when its extended key usage lacks clientAuth.',
  access_denied: 'The server does not let its holder in.',
};

function request({ certificateRequest }: Details): { asked: string; issuer: string } {
  const names = authorityNames(certificateRequest?.authorities ?? []).map((name) => `"${name}"`);
  if (names.length === 0) {
    return { asked: 'The server asked for a client certificate, and named no CA.', issuer: 'a CA that it trusts' };
  }
  return {
    asked: `The server asked for a client certificate issued by ${listed(names, 'or')}.`,
    issuer: names.length > 1 ? 'one of those CAs' : 'that CA',
  };
}

export const clientCertificate: Cause = (seen) => {
  const { details, error, settings } = seen;
  // Only an answer to our own flight can be about our certificate.
  if (!details?.certificateRequest || !details.ownFinished) return undefined;
  if (error.category !== 'alert' && !isCut(error)) return undefined;
  const { asked, issuer } = request(details);
  const [ours] = details.credential?.chain ?? [];
  if (!ours) {
    const we = settings?.credentials.length ? 'Ours suits none of the signature schemes that it takes, so we' : 'We';
    const cause = 'The server lets in only clients that have a certificate (mutual TLS).';
    return problem('CLIENT_CERT_REQUIRED', 'a client certificate is needed', {
      seen: `${asked} ${we} sent none. ${happened(seen)}`,
      ...(error.alert === 'certificate_required' ? { proved: cause } : { likely: cause }),
      hint: `Give a certificate from ${issuer} ${GIVE_ONE}`,
    });
  }
  const reason = error.alert && REASONS[error.alert];
  const sent = `"${shortName(ours.subject)}", issued by "${ours.issuer}" and valid until ${dated(ours.notAfter)}`;
  return problem('CLIENT_CERT_REFUSED', 'the server refused our certificate', {
    seen: `${asked} We sent ${sent}. ${happened(seen)}`,
    ...(reason ? { proved: reason } : { likely: 'The server does not trust its issuer, or lacks its intermediates.' }),
    hint: `Give a current certificate from ${issuer} ${GIVE_ONE}`,
  });
};

/** For a handshake that went through without one. */
export function unansweredRequest(details: Details): Problem | undefined {
  if (!details.certificateRequest || details.credential) return undefined;
  const { asked, issuer } = request(details);
  return problem('CLIENT_CERT_REQUESTED', 'the server asks for a client certificate', {
    seen: `${asked} We sent none, and it let the handshake finish.`,
    likely: 'The certificate is optional, or the refusal comes later: nginx, for one, answers each request with 400.',
    hint: `If requests fail, give a certificate from ${issuer} ${GIVE_ONE}`,
  });
}
