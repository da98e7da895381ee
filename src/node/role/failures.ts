// How a failure of the engine is put to a program: as node:tls would, and with more to go on.
import type { Settings } from '../../config/settings.js';
import type { Details } from '../../handshake/details.js';
import { TlsError } from '../../wire/error.js';
import type { Problem, Verdict } from '../../x509/verdict.js';
import type { CertificateProblem } from '../options/role.js';
import { NAME_MISMATCH, nameMismatch } from './identity.js';
import { chainObject } from './peer-certificate.js';

const NAME_PROBLEMS: readonly string[] = ['HOSTNAME_MISMATCH', 'IP_ADDRESS_MISMATCH'];

const programErrors = new WeakSet<object>();

/** Marks what a callback of node:tls's threw or passed on, which the socket then reports as it is. */
export function fromProgram(error: unknown): unknown {
  if (error instanceof Error) programErrors.add(error);
  return error;
}

export function publicProblems(problems: readonly Problem[]): CertificateProblem[] {
  return problems.map(({ code, number, message, detail, depth }) => ({
    code,
    number,
    message: `${message}: ${detail}`,
    depth,
  }));
}

/** node:tls tells of the last problem that OpenSSL finds, and looks at the name only if there is none. */
function mainProblem({ problems }: Verdict): Problem | undefined {
  return problems.findLast(({ code }) => !NAME_PROBLEMS.includes(code)) ?? problems[0];
}

/** For `authorizationError`. */
export function refusalCode(verdict: Verdict): string | null {
  const problem = mainProblem(verdict);
  if (!problem) return null;
  const { cause, code } = problem;
  if (cause instanceof Error) return String(Reflect.get(cause, 'code') ?? cause.message);
  return NAME_PROBLEMS.includes(code) ? NAME_MISMATCH : code;
}

function refusal(error: TlsError, verdict: Verdict, problem: Problem, host: string | undefined): Error {
  const refused =
    host !== undefined && NAME_PROBLEMS.includes(problem.code)
      ? nameMismatch(host, chainObject(verdict.path))
      : new TlsError('certificate', problem.code, `${problem.message}: ${problem.detail}`, {
          alert: error.alert,
          ...(problem.cause !== undefined && { cause: problem.cause }),
        });
  return Object.assign(refused, { problems: publicProblems(verdict.problems) });
}

export function explainFailure(
  error: TlsError,
  { details, settings }: { details: Details; settings: Settings },
): Error {
  if (error.cause instanceof Error && programErrors.has(error.cause)) return error.cause;
  const { verdict } = details;
  const problem = verdict && error.code === verdict.problems[0]?.code ? mainProblem(verdict) : undefined;
  if (verdict && problem) return refusal(error, verdict, problem, settings.verify.hosts?.[0] ?? settings.verify.ip);
  if (error.code !== 'ERR_SSL_DH_KEY_TOO_SMALL') return error;
  return new TlsError(error.category, 'ERR_TLS_DH_PARAM_SIZE', error.message, { alert: error.alert });
}
