import { printable } from '../../wire/bytes.js';
import { formatName } from '../../x509/name-format.js';
import { describeVerifyResult } from '../../x509/problems.js';
import { type Facts, protocolOf, verifyResult } from '../render/facts.js';
import { renegotiationLine, signatureLines, suiteLine } from '../render/negotiation.js';
import { groupLines, sharedSuites, unknownSuites } from '../render/offers.js';
import { helloAuthorityLines } from '../render/server-report.js';
import { sessionText } from '../render/session.js';
import type { Statistics } from '../render/statistics.js';
import { lines } from '../render/text.js';
import { certificateText } from '../render/trace/certificate-text.js';
import { suiteVersionWords } from '../render/words.js';

export const PAGE_HEADERS = [
  "Content-Security-Policy: default-src 'none'; style-src 'unsafe-inline'; img-src data:",
  'Cache-Control: no-store',
];

const STYLE = `
:root { color-scheme: light dark; --line: #8884; --panel: #8881 }
body { font: 16px/1.5 system-ui, sans-serif; max-width: 58rem; margin: 2.5rem auto; padding: 0 1rem }
h1 { font-size: 1.7rem; margin: 0 0 1rem }
h2 { font-size: 1.05rem; margin: 2rem 0 .5rem }
table { border-collapse: collapse; width: 100% }
th, td { text-align: left; padding: .4rem 1rem .4rem 0; border-top: 1px solid var(--line); overflow-wrap: anywhere }
th { font-weight: normal; opacity: .7; width: 30% }
pre { font: 13px/1.5 ui-monospace, monospace; background: var(--panel); border-radius: 6px; margin: 0; padding: .8rem 1rem;
  white-space: pre-wrap; overflow-wrap: anywhere }
pre.list { columns: 24rem }`;

/** Flags whose value is a secret. */
const SECRET_FLAG = /^--?(?:d?pass|psk|proxy_pass|srppass|srpuserseed)(?==|$)/;

function escapeHtml(text: string): string {
  return text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** Without passwords, keys, and the PINs and credentials that URIs can hold. */
function commandLine(argv: readonly string[]): string {
  const words = argv.map((word, index) => {
    const flag = SECRET_FLAG.exec(word)?.[0];
    if (flag) return word === flag ? word : `${flag}=***`;
    const before = argv[index - 1] ?? '';
    if (SECRET_FLAG.exec(before)?.[0] === before) return '***';
    return word.replace(/(pin-value=)[^&;]*/gi, '$1***').replace(/^((?:[^/]*\/\/)?)[^/]*:[^/]*@/, '$1***@');
  });
  return printable(words.join(' '));
}

function overview(facts: Facts): string {
  const { suite, group, dhBits, ownScheme, servername, alpn, resumed, peerChain } = facts.details;
  const [client] = peerChain;
  const exchange = group
    ? group.name + (group.kind === 'hybrid' ? ' (post-quantum)' : '')
    : dhBits && `DH, ${dhBits} bits`;
  const rows = {
    'Cipher suite': suite?.name,
    'Key exchange': exchange,
    'Server signature': ownScheme?.name,
    'Server name (SNI)': servername,
    'Application protocol (ALPN)': alpn,
    Session: resumed ? 'resumed' : 'new',
    'Your certificate': client && `${formatName(client.subject)} (${describeVerifyResult(verifyResult(facts))})`,
  };
  const cells = Object.entries(rows).map(
    ([label, value]) => `<tr><th>${label}</th><td>${escapeHtml(printable(value || 'none'))}</td></tr>\n`,
  );
  return `<table>\n${cells.join('')}</table>\n`;
}

/** Each line of the text starts a line of the page, so that scripts find OpenSSL's lines where they look for them. */
function section(title: string, text: string, kind: 'list' | 'text' = 'text'): string {
  return text && `<h2>${title}</h2>\n<pre class="${kind}">\n${escapeHtml(text)}</pre>\n`;
}

function clientCertificate({ details: { peerChain }, nameFormat }: Facts): string {
  const [leaf] = peerChain;
  return leaf
    ? lines('Client certificate', certificateText(leaf.der, nameFormat))
    : 'no client certificate available\n';
}

/** The page of `-www`. */
export function statusPage(facts: Facts, argv: readonly string[], statistics: Statistics): string {
  const { session } = facts.details;
  const own = facts.settings.suites.map((suite) => `${suiteVersionWords(suite).padEnd(11)}:${suite.opensslName}`);
  const sections = [
    section(
      'Connection',
      lines(suiteLine(facts), renegotiationLine(facts), session && sessionText(session, { hideSecret: true })),
    ),
    section('Ciphers common between both SSL end points:', lines(...sharedSuites(facts)), 'list'),
    section('Ciphers offered that the server does not know', lines(...unknownSuites(facts)), 'list'),
    section('Signatures and groups', lines(signatureLines(facts), groupLines(facts), helloAuthorityLines(facts))),
    section('Client authentication', clientCertificate(facts)),
    section('Ciphers supported in s_server binary', lines(...own), 'list'),
    section('Server', lines(commandLine(argv), String(statistics))),
  ];
  return `<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>tlsmith s_server</title>
<style>${STYLE}
</style>
</head>
<body>
<h1>Connected with ${protocolOf(facts)}</h1>
${overview(facts)}${sections.join('')}</body></html>
`;
}
