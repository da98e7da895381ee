// What the trust, chain and validation flags mean for a connection of s_client or s_server.
import type { Credential, Settings } from '../../config/settings.js';
import type { Primitives } from '../../crypto/primitives.js';
import type { Hooks } from '../../handshake/hooks.js';
import { TlsError } from '../../wire/error.js';
import type { Certificate } from '../../x509/certificate.js';
import { isSelfSigned, mayHaveIssued } from '../../x509/issuer.js';
import { type NameFormat, parseNameFormat } from '../../x509/name-format.js';
import type { TrustStore } from '../../x509/trust.js';
import type { Verdict } from '../../x509/verdict.js';
import { completeChain, verifyChain } from '../../x509/verify.js';
import type { VerifyOptions } from '../../x509/verify-options.js';
import { loadCertificates, loadCrls, namedTrust, trustFromFlags } from '../files.js';
import { type GivenFlag, lastOf } from '../flags/parse.js';
import type { FlagValues } from '../flags/table.js';
import type { CLIENT_VALIDATION_GROUPS, SERVER_VALIDATION_GROUPS } from './flags.js';
import { verifyOptionsFrom } from './options.js';
import { routeFrom } from './route.js';

type Flags = FlagValues<(typeof CLIENT_VALIDATION_GROUPS)[number] | (typeof SERVER_VALIDATION_GROUPS)[number]>;

interface Given {
  readonly flags: Flags & { readonly quiet?: boolean; readonly brief?: boolean };
  readonly given: readonly GivenFlag[];
}

export interface PeerValidation {
  readonly settings: Partial<Settings>;
  readonly verifyHook: Hooks['verify'];
  readonly nameFormat: NameFormat;
  /** The TLSA base domain, which is the default server name. */
  readonly servername: string | undefined;
  /** Gives one of our own credentials its chain and its staple. `build` is -build_chain unless it is given. */
  complete(credential: Credential, build?: boolean): Credential;
}

function subjectsOf(certificates: readonly Certificate[]): Buffer[] {
  return [...new Map(certificates.map(({ subject }) => [subject.key, subject.der])).values()];
}

/** The file has been read as a trust store already, and may be one that names no CA: a pipe, or CRLs alone. */
function clientCaNames({ CAfile, no_ca_names }: Flags): Buffer[] {
  try {
    return CAfile === undefined || no_ca_names ? [] : subjectsOf(loadCertificates(CAfile));
  } catch (error) {
    if (error instanceof TlsError) return [];
    throw error;
  }
}

function serverSettings({ flags, given }: Given, verify: VerifyOptions): Partial<Settings> {
  const mode = lastOf(given, 'verify', 'Verify');
  const clientAuth = mode === 'Verify' ? 'required' : mode ? 'optional' : 'none';
  return { verify, clientAuth, authorities: clientCaNames(flags) };
}

async function clientSettings({ flags, given }: Given, verify: VerifyOptions): Promise<Partial<Settings>> {
  const ct = lastOf(given, 'ct', 'noct') === 'ct';
  const usesDane = (flags.dane_tlsa_domain ?? flags.dane_tlsa_rrdata) !== undefined;
  const evidence = ct || usesDane ? await import('./evidence.js') : undefined;
  return {
    verify: { ...verify, ...evidence?.daneOptions(flags), ...(ct && evidence?.transparencyOptions(flags)) },
    authorities: flags.requestCAfile === undefined ? [] : subjectsOf(loadCertificates(flags.requestCAfile, 'CA file')),
    // A staple may carry timestamps.
    requestOcsp: flags.status === true || ct,
    requestScts: ct,
  };
}

/** The depth of -verify or -Verify, which OpenSSL announces. */
function tolerableDepth({ flags, given }: Given): number | undefined {
  const mode = lastOf(given, 'verify', 'Verify');
  const depth = mode && flags[mode];
  if (mode && !flags.quiet && !flags.brief) {
    process.stderr.write(`verify depth is ${depth}${mode === 'Verify' ? ', must return a certificate' : ''}\n`);
  }
  return depth;
}

/** OpenSSL's commands go on after a problem, unless it lies deeper than -verify says. */
function stopBeyond(depth: number | undefined, verdict: Verdict): Verdict {
  const fatal = depth === undefined ? undefined : verdict.problems.find((problem) => problem.depth > depth);
  if (!fatal) return verdict;
  const steps = verdict.steps.slice(0, verdict.steps.findIndex(({ problem }) => problem === fatal) + 1);
  return { ...verdict, steps, problems: steps.flatMap(({ problem }) => problem ?? []), fatal };
}

async function verifier(flags: Flags, depth: number | undefined, crypto: Primitives): Promise<Hooks['verify']> {
  if (flags.crl_download) {
    const { verifyWithDownloads } = await import('../../node/revocation/crls.js');
    return async (chain, options) => stopBeyond(depth, await verifyWithDownloads(chain, options, crypto, routeFrom()));
  }
  return depth === undefined ? undefined : (chain, options) => stopBeyond(depth, verifyChain(chain, options, crypto));
}

/** As in OpenSSL, a certificate that comes with no chain gets what the store has of one. */
function chainFor({ chain }: Credential, store: TrustStore, build: boolean, crypto: Primitives): Credential['chain'] {
  const [leaf] = chain;
  if (!build && (chain.length > 1 || isSelfSigned(leaf))) return chain;
  const [, ...issuers] = completeChain(chain, store, crypto);
  const top = issuers.at(-1) ?? leaf;
  if (build && !isSelfSigned(top)) {
    const message = `cannot build the chain of "${leaf.subject}": the certificate of "${top.issuer}" is missing`;
    throw new TlsError('certificate', 'UNABLE_TO_GET_ISSUER_CERT_LOCALLY', message);
  }
  return [leaf, ...issuers];
}

export async function prepareValidation(
  role: 'client' | 'server',
  invocation: Given,
  crypto: Primitives,
): Promise<PeerValidation> {
  const { flags, given } = invocation;
  const general = trustFromFlags(flags);
  const storeFor = (use: 'verify' | 'chain') =>
    namedTrust({ CAfile: flags[`${use}CAfile`], CApath: flags[`${use}CApath`], CAstore: flags[`${use}CAstore`] }) ??
    general;
  const chainStore = storeFor('chain');
  const verify: VerifyOptions = {
    ...verifyOptionsFrom(flags, storeFor('verify')),
    crls: flags.CRL === undefined ? undefined : loadCrls(flags.CRL),
    ocsp: 'report',
  };
  const settings = role === 'server' ? serverSettings(invocation, verify) : await clientSettings(invocation, verify);
  const staples = role === 'server' && given.some(({ name }) => name.startsWith('status'));
  const stapling = staples ? await import('./stapling.js') : undefined;
  return {
    settings: { ...settings, rejectUnauthorized: flags.verify_return_error === true },
    verifyHook: await verifier(flags, tolerableDepth(invocation), crypto),
    nameFormat: parseNameFormat(flags.nameopt ?? []),
    servername: flags.dane_tlsa_domain,
    complete(credential, build = flags.build_chain === true) {
      const chain = chainFor(credential, chainStore, build, crypto);
      if (!stapling) return { ...credential, chain };
      const [leaf] = chain;
      const known = [...chain, ...general.find(leaf.issuer).map(({ certificate }) => certificate)];
      const issuer = known.find((candidate) => mayHaveIssued(candidate, leaf));
      return { ...credential, chain, staple: stapling.stapleFrom(flags, leaf, issuer, crypto) };
    },
  };
}
