// Why a server's connection failed. It has the client's hello, so it can often say exactly.
import type { Settings } from '../../config/settings.js';
import { isTimeout } from '../../dial/deadline.js';
import type { AlertName } from '../../wire/alerts.js';
import { printable } from '../../wire/bytes.js';
import type { ClientHello } from '../../wire/client-hello.js';
import { isGrease } from '../../wire/protocol.js';
import { groupName, schemeName, suiteName } from '../../wire/registry.js';
import { versionName, wireVersionName } from '../../wire/versions.js';
import { keyText } from '../certificates.js';
import type { Problem } from '../reports.js';
import { listed, namesIn, sentence } from '../words.js';
import { excerpt, looksLikeTls } from './foreign.js';
import { type Cause, firstCause, happened, isCut, isEstablished, problem, type Seen } from './seen.js';

interface Mismatch {
  readonly errors: RegExp;
  readonly code: string;
  readonly what: string;
  readonly hint: string;
  theirs(hello: ClientHello): string[];
  ours(settings: Settings, hello: ClientHello): string[];
}

function offered(ids: readonly number[] | undefined, nameOf: (id: number) => string | undefined): string[] {
  const real = (ids ?? []).filter((id) => !isGrease(id));
  return namesIn(real, nameOf).filter((name) => !name.endsWith('_SCSV'));
}

const nameOf = ({ name }: { name: string }) => name;

const MISMATCHES: readonly Mismatch[] = [
  {
    errors: /UNSUPPORTED_PROTOCOL|VERSION_TOO_LOW/,
    code: 'NO_SHARED_VERSION',
    what: 'protocol version',
    hint: 'Update the client, or allow its version with -min_protocol or -max_protocol.',
    theirs: (hello) => offered(hello.supportedVersions ?? [hello.legacyVersion], wireVersionName),
    ours: ({ versions }, { format }) => versions.map((version) => versionName(version, format === 'dtls')),
  },
  {
    errors: /NO_SHARED_CIPHER/,
    code: 'NO_SHARED_CIPHER',
    what: 'cipher suite',
    hint: "Allow one of the client's with -cipher or -ciphersuites. A suite must also fit the key of the certificate.",
    theirs: (hello) => offered(hello.cipherSuites, suiteName),
    ours: ({ suites }) => suites.map(nameOf),
  },
  {
    errors: /NO_SUITABLE_KEY_SHARE|NO_SHARED_GROUP/,
    code: 'NO_SHARED_GROUP',
    what: 'key exchange group',
    hint: "Allow one of the client's with -groups.",
    theirs: (hello) => offered(hello.groups, groupName),
    ours: ({ groups }) => groups.map(nameOf),
  },
  {
    errors: /SIGNATURE_ALGORITHM/,
    code: 'NO_SHARED_SIGNATURE_SCHEME',
    what: 'signature scheme',
    hint: 'Add a certificate with a key that the client can verify (-dcert), or change -sigalgs.',
    theirs: (hello) => offered(hello.signatureSchemes, schemeName),
    ours: ({ schemes, credentials }) =>
      schemes.filter(({ keyType }) => credentials.some(({ chain }) => chain[0].publicKey.type === keyType)).map(nameOf),
  },
  {
    errors: /NO_APPLICATION_PROTOCOL/,
    code: 'NO_SHARED_ALPN',
    what: 'application protocol',
    hint: "Add one of the client's to -alpn.",
    theirs: (hello) => (hello.alpn ?? []).map(printable),
    ours: ({ alpn }) => alpn.map(printable),
  },
];

const mismatch: Cause = ({ error, hello, settings }) => {
  const row = MISMATCHES.find(({ errors }) => errors.test(error.code));
  if (!row || !hello || !settings || error.category !== 'protocol') return undefined;
  const keys = settings.credentials.map(({ chain }) => keyText(chain[0].publicKey));
  const key = /CIPHER|SIGNATURE/.test(row.code) ? ` Our key: ${listed(keys)}.` : '';
  const ours = row.ours(settings, hello);
  return problem(row.code, `no ${row.what} in common`, {
    seen: `The client offered ${listed(row.theirs(hello))}.${ours.length > 0 ? ` We have ${listed(ours)}.` : ''}${key}`,
    proved: `The client offers no ${row.what} that this server can use.`,
    hint: row.hint,
  });
};

const foreign: Cause = ({ error, firstBytes, hello }) => {
  const isHttp = /HTTP_REQUEST|HTTPS_PROXY_REQUEST/.test(error.code);
  if (hello || (!isHttp && (!firstBytes || looksLikeTls(firstBytes)))) return undefined;
  const seen = firstBytes ? `The client sent ${excerpt(firstBytes)} for a ClientHello.` : sentence(error.message);
  const proved = 'The client connected in plain text.';
  if (isHttp) {
    const hint = 'Use https:// in place of http://, and do not name this server as a proxy.';
    return problem('PEER_SPEAKS_HTTP', 'the client speaks HTTP, not TLS', { seen, proved, hint });
  }
  return problem('NOT_TLS', 'the client does not speak TLS', { seen, proved, hint: 'Turn TLS on in the client.' });
};

const noCertificate: Cause = ({ error }) => {
  if (!error.code.includes('PEER_DID_NOT_RETURN_A_CERTIFICATE')) return undefined;
  return problem('CLIENT_CERT_REQUIRED', 'the client sent no certificate', {
    seen: 'We required a certificate, and the client sent none.',
    likely: 'It has none, or none from the CAs that we named.',
    hint: 'Give the client a certificate from a CA in -CAfile, or make it optional with -verify in place of -Verify.',
  });
};

const unknownName: Cause = ({ error }) => {
  if (error.category !== 'protocol' || error.alert !== 'unrecognized_name') return undefined;
  return problem('SNI_REFUSED', 'the client asked for a name that this server does not have', {
    seen: sentence(error.message),
    proved: 'The server refuses other names than its own.',
    hint: 'Correct the name at either end, or leave out -servername_fatal.',
  });
};

const badCertificate: Cause = ({ error, details }) => {
  if (error.category !== 'certificate') return undefined;
  const found = details?.verdict?.problems ?? [];
  const particulars = new Set(found.length > 0 ? found.map(({ detail }) => detail) : [error.message]);
  return problem('CLIENT_CERT_REFUSED', "the client's certificate was refused", {
    seen: [...particulars].map(sentence).join(' '),
    proved: `Its chain does not verify: ${found[0]?.message ?? 'it cannot be read'}.`,
    hint: 'Check that -CAfile holds its root, and that the client sends a current certificate with its intermediates.',
  });
};

const DISTRUST: Partial<Record<AlertName, string>> = {
  unknown_ca: 'The client found no path from our certificate to a CA that it trusts.',
  certificate_expired: "By the client's clock, our certificate or one of its issuers has expired.",
  certificate_revoked: 'The client holds our certificate to be revoked.',
};

const distrust: Cause = (seen) => {
  const { alert, category } = seen.error;
  if (category !== 'alert' || !alert || !/certificate|unknown_ca/.test(alert)) return undefined;
  const reason = DISTRUST[alert];
  const name = seen.hello?.servername;
  return problem('CERT_REFUSED_BY_CLIENT', 'the client refused our certificate', {
    seen: `${happened(seen, 'client')}${name ? ` It had asked for ${printable(name)}.` : ''}`,
    ...(reason ? { proved: reason } : { likely: 'It does not trust the issuer, or wanted another host name.' }),
    hint: 'Have the client trust our root, and send the intermediates with -cert_chain. "tlsmith check" shows its view.',
  });
};

const ASK_CLIENT = "See the client's own error message.";

const stall: Cause = (seen) => {
  if (!isTimeout(seen.error)) return undefined;
  return problem('HANDSHAKE_STALLED', 'the client fell silent', {
    seen: happened(seen, 'client'),
    likely: seen.hello
      ? 'Our answer was lost on the way, or the client hangs.'
      : 'It waits for a greeting in plain text, as for STARTTLS.',
    hint: ASK_CLIENT,
  });
};

const cut: Cause = (seen) => {
  if (!isCut(seen.error)) return undefined;
  if (isEstablished(seen)) {
    return problem('CONNECTION_TRUNCATED', 'the connection ended without close_notify', {
      seen: happened(seen, 'client'),
      likely: 'Many clients close in this way, also when they find fault with the certificate after the handshake.',
      hint: 'If the client reports no error, add -ignore_unexpected_eof.',
    });
  }
  return problem('CONNECTION_RESET', 'the client went away', {
    seen: happened(seen, 'client'),
    likely: seen.hello ? 'It refused our certificate without saying so.' : 'It is a health check or a port scan.',
    hint: ASK_CLIENT,
  });
};

const CAUSES: readonly Cause[] = [foreign, mismatch, noCertificate, unknownName, badCertificate, distrust, stall, cut];

export function explainServerFailure(seen: Seen): Problem {
  const summary = seen.error.category === 'alert' ? 'the client broke off' : "the client's message cannot be used";
  return (
    firstCause(CAUSES, seen) ??
    problem('HANDSHAKE_FAILED', summary, {
      seen: happened(seen, 'client'),
      likely: 'The two sides disagree on a setting or a key, or something on the path changed a message.',
      hint: `${ASK_CLIENT} -trace shows every message.`,
    })
  );
}
