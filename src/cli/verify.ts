import type { Primitives } from '../crypto/primitives.js';
import { trustFromFile } from '../node/trust.js';
import { printable } from '../wire/bytes.js';
import { TlsError, usageError } from '../wire/error.js';
import type { Certificate } from '../x509/certificate.js';
import { formatName, type NameFormat, parseNameFormat } from '../x509/name-format.js';
import { policyReport } from '../x509/report-text.js';
import { combineTrust, type TrustStore } from '../x509/trust.js';
import type { Problem, Verdict } from '../x509/verdict.js';
import { verifyChain } from '../x509/verify.js';
import type { VerifyOptions } from '../x509/verify-options.js';
import { loadCertificates, loadCrls, trustFromFlags } from './files.js';
import { defineCommand } from './flags/command.js';
import { type FlagValues, group, inert, repeated, text, toggle } from './flags/table.js';
import { PROVIDER_CHOICE_FLAGS, primitivesFromFlags } from './provider-flags.js';
import { reportFailure } from './report.js';
import { TRUST_FLAGS, VALIDATION_FLAGS } from './validation/flags.js';
import { verifyOptionsFrom } from './validation/options.js';
import { routeFrom } from './validation/route.js';

const REFUSED = 2;

const CHAIN_FLAGS = group('Chain options', {
  trusted: repeated(text('FILE', 'Trust the certificates in this file and no others (repeatable)')),
  untrusted: repeated(text('FILE', 'Build paths with the certificates in this file (repeatable)')),
  CRLfile: repeated(text('FILE', 'Use the CRLs in this file (repeatable)')),
  show_chain: toggle('Print the path of each certificate that is good'),
  verbose: toggle('List every problem, each in a sentence with its particulars'),
  vfyopt: inert('It sets the identifier of SM2 signatures, which are not supported', 'NAME:VALUE'),
});

const GROUPS = [CHAIN_FLAGS, TRUST_FLAGS, VALIDATION_FLAGS, PROVIDER_CHOICE_FLAGS] as const;

type Flags = FlagValues<(typeof GROUPS)[number]>;

/** `openssl verify` goes on after these error numbers, and those of -x509_strict, and stops at any other. */
const GOES_ON_AFTER = [10, 11, 12, 18, 25, 26, 34, 37, 43];

function goesOnAfter({ number }: Problem): boolean {
  return GOES_ON_AFTER.includes(number) || (number >= 79 && number <= 93);
}

function trustFrom(flags: Flags): TrustStore {
  if (!flags.trusted) return trustFromFlags(flags, 'beside');
  if ((flags.CAfile ?? flags.CApath ?? flags.CAstore) !== undefined) {
    throw usageError('ERR_INCOMPATIBLE_OPTION_PAIR', '-trusted cannot be used with -CAfile, -CApath or -CAstore');
  }
  return combineTrust(flags.trusted.map(trustFromFile));
}

function optionsFrom(flags: Flags): VerifyOptions {
  return {
    securityLevel: 0,
    ...verifyOptionsFrom(flags, trustFrom(flags)),
    untrusted: flags.untrusted?.flatMap((path) => loadCertificates(path)),
    crls: flags.CRLfile?.flatMap(loadCrls),
  };
}

function nameLine(certificate: Certificate | undefined, format: NameFormat): string {
  return certificate ? `${formatName(certificate.subject, format)}\n` : '';
}

/** The lines that OpenSSL prints for the problems that it gets to see. */
function problemLines({ path, problems, policies }: Verdict, format: NameFormat): string {
  const last = problems.findIndex((problem) => !goesOnAfter(problem));
  const lines = problems.slice(0, last < 0 ? undefined : last + 1).map(({ code, number, depth, message }) => {
    const line = `error ${number} at ${depth} depth lookup: ${message}\n`;
    return code === 'NO_EXPLICIT_POLICY' && policies
      ? line + policyReport(policies)
      : nameLine(path[depth], format) + line;
  });
  return lines.join('');
}

function chainLines({ path, untrusted = 0 }: Verdict, format: NameFormat): string {
  const lines = path.map(
    ({ subject }, depth) =>
      `depth=${depth}: ${formatName(subject, format)}${depth < untrusted ? ' (untrusted)' : ''}\n`,
  );
  return `Chain:\n${lines.join('')}`;
}

function print(label: string, verdict: Verdict, flags: Flags): void {
  const format = parseNameFormat(flags.nameopt ?? []);
  if (verdict.problems.length === 0) {
    if (flags.policy_print && verdict.policies) process.stderr.write(policyReport(verdict.policies));
    process.stdout.write(`${label}: OK\n${flags.show_chain ? chainLines(verdict, format) : ''}`);
    return;
  }
  process.stderr.write(`${problemLines(verdict, format)}error ${label}: verification failed\n`);
  // For a script the output is OpenSSL's to the letter.
  if (flags.verbose || process.stderr.isTTY) for (const { detail } of verdict.problems) reportFailure(detail);
}

async function judge(path: string, options: VerifyOptions, flags: Flags, crypto: Primitives): Promise<Verdict> {
  // As in OpenSSL, what follows the first certificate of the file is not used.
  const chain = loadCertificates(path).slice(0, 1);
  if (!flags.crl_download) return verifyChain(chain, options, crypto);
  const { verifyWithDownloads } = await import('../node/revocation/crls.js');
  return verifyWithDownloads(chain, options, crypto, routeFrom());
}

export const command = defineCommand({
  operands: '[FILE...]',
  groups: GROUPS,
  async run({ flags, operands }) {
    const crypto = primitivesFromFlags(flags);
    const options = optionsFrom(flags);
    let status = 0;
    for (const operand of operands.length > 0 ? operands : [undefined]) {
      try {
        const verdict = await judge(
          operand === undefined || operand === '-' ? '/dev/stdin' : operand,
          options,
          flags,
          crypto,
        );
        print(printable(operand ?? 'stdin'), verdict, flags);
        if (verdict.problems.length > 0) status = REFUSED;
      } catch (error) {
        if (!(error instanceof TlsError)) throw error;
        reportFailure(error);
        status = REFUSED;
      }
    }
    return status;
  },
});
