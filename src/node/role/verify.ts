import type { Primitives } from '../../crypto/primitives.js';
import type { Hooks } from '../../handshake/hooks.js';
import { after } from '../../session/eventual.js';
import { type Eventual, isPromise } from '../../wire/bytes.js';
import { messageOf, TlsError } from '../../wire/error.js';
import type { Certificate } from '../../x509/certificate.js';
import { makeProblem } from '../../x509/problems.js';
import type { Verdict } from '../../x509/verdict.js';
import { verifyChain } from '../../x509/verify.js';
import type { VerifyOptions } from '../../x509/verify-options.js';
import type { Recipe } from '../context/recipe.js';
import type { CommonOptions } from '../options/role.js';
import { fromProgram, publicProblems } from './failures.js';
import { chainObject, type PeerCertificate } from './peer-certificate.js';

/** The checks that a program adds to tlsmith's own. */
export interface Judges {
  readonly checkIdentity?: ((cert: PeerCertificate) => unknown) | undefined;
  readonly verifyPeer?: CommonOptions['verifyPeer'];
  readonly rejectUnauthorized: boolean;
}

/** What `ask` returns or throws, at once or later. A throw can never pass for consent. */
function outcomeOf(ask: () => unknown): Eventual<unknown> {
  const asError = (thrown: unknown) => (thrown instanceof Error ? thrown : new Error(messageOf(thrown)));
  try {
    const answer = ask();
    return isPromise(answer) ? answer.then(undefined, asError) : answer;
  } catch (thrown) {
    return asError(thrown);
  }
}

function verifyPath(chain: readonly Certificate[], options: VerifyOptions, crypto: Primitives, download: boolean) {
  if (!download) return verifyChain(chain, options, crypto);
  return import('../revocation/crls.js').then(({ verifyWithDownloads }) => verifyWithDownloads(chain, options, crypto));
}

function withProblem(verdict: Verdict, detail: string, cause: unknown): Verdict {
  const problem = makeProblem('APPLICATION_VERIFICATION', 0, detail, cause);
  return { ...verdict, problems: [...verdict.problems, problem], steps: [...verdict.steps, { depth: 0, problem }] };
}

function checkIdentity(verdict: Verdict, check: Judges['checkIdentity']): Eventual<Verdict> {
  if (!check || verdict.problems.length > 0) return verdict;
  return after(
    outcomeOf(() => check(chainObject(verdict.path))),
    (error) => (error ? withProblem(verdict, `checkServerIdentity: ${messageOf(error)}`, fromProgram(error)) : verdict),
  );
}

/** With `canRetry` a refusal is only a bad verdict, after which a full handshake may bring a better certificate. */
function askProgram(
  verdict: Verdict,
  chain: readonly Certificate[],
  ask: Judges['verifyPeer'],
  canRetry: boolean,
): Eventual<Verdict> {
  if (!ask) return verdict;
  const peer = {
    get certificate() {
      return chainObject(verdict.path);
    },
    chain: chain.map(({ der }) => Buffer.from(der)),
    problems: publicProblems(verdict.problems),
  };
  return after(
    outcomeOf(() => ask(peer)),
    (answer) => {
      if (answer === undefined) return verdict;
      if (answer === true) return { ...verdict, problems: [], steps: verdict.steps.filter(({ problem }) => !problem) };
      if (canRetry) return withProblem(verdict, 'verifyPeer refused the certificate', answer);
      const why = answer instanceof Error ? `: ${answer.message}` : '';
      const details = { alert: 'bad_certificate', ...(answer instanceof Error && { cause: answer }) } as const;
      throw new TlsError('certificate', 'CERT_REJECTED', `verifyPeer refused the certificate${why}`, details);
    },
  );
}

/** Undefined when the engine's own verification is all that is wanted. */
export function verifyHook({ crypto, downloadCrls }: Recipe, judges: Judges): Hooks['verify'] {
  if (!downloadCrls && !judges.checkIdentity && !judges.verifyPeer) return undefined;
  return (chain, options, session) =>
    after(verifyPath(chain, options, crypto, downloadCrls), (path) =>
      after(checkIdentity(path, judges.checkIdentity), (verdict) =>
        askProgram(verdict, chain, judges.verifyPeer, session !== undefined && judges.rejectUnauthorized),
      ),
    );
}
