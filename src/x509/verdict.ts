import type { AlertName } from '../wire/alerts.js';
import type { Certificate } from './certificate.js';
import type { CheckedSct } from './ct/check.js';
import type { DaneMatch } from './dane.js';
import type { StapleStatus } from './ocsp/check.js';
import type { PolicyOutcome } from './path/policies.js';

export interface Problem {
  /** OpenSSL's X509_V_ERR number. */
  readonly number: number;
  /** Its name without the prefix, which is the `code` of node:tls: `CERT_HAS_EXPIRED`. */
  readonly code: string;
  /** OpenSSL's words for the number, which scripts read. */
  readonly message: string;
  /** A sentence with the particulars: which certificate, which date, which names. */
  readonly detail: string;
  readonly alert: AlertName;
  /** The place in `path`; 0 is the leaf. */
  readonly depth: number;
  /** What a user's own check threw or returned. */
  readonly cause?: unknown;
}

/** The outcome of verifying a chain. It is good only if `problems` is empty. */
export interface Verdict {
  /** The best path found, from the leaf to the anchor or as far as it goes. */
  readonly path: readonly Certificate[];
  /** Every problem, in the order in which OpenSSL reports them. Its `Verify return code` is that of the last. */
  readonly problems: readonly Problem[];
  /** OpenSSL's sequence of callbacks: each of `problems`, among the depths that it reports as dealt with. */
  readonly steps: readonly { readonly depth: number; readonly problem?: Problem }[];
  /** A problem that ends the handshake even though the settings tolerate others. */
  readonly fatal?: Problem;
  /** The name in the certificate that matched the host. */
  readonly peername?: string | undefined;
  /** How many certificates at the start of `path` did not come from the trust store. */
  readonly untrusted?: number;
  /** What the staple says, whenever there is one. */
  readonly ocsp?: StapleStatus | undefined;
  /** With the option `ct`. */
  readonly scts?: readonly CheckedSct[] | undefined;
  readonly dane?: DaneMatch | undefined;
  /** When policies were processed. */
  readonly policies?: PolicyOutcome | undefined;
}
