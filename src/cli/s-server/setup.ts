import { assertServable } from '../../config/checks.js';
import { createSettings } from '../../config/create-settings.js';
import type { Credential, Settings } from '../../config/settings.js';
import type { ConnectionOptions } from '../../connection/types.js';
import { Keeper } from '../../session/keeper.js';
import { messageOf, usageError } from '../../wire/error.js';
import { datagramSettings } from '../dtls/flags.js';
import { dhParametersIn } from '../files.js';
import { lastOf } from '../flags/parse.js';
import { protocolSettings } from '../protocol/settings.js';
import { isDatagram } from '../protocol/versions.js';
import { primitivesFromFlags } from '../provider-flags.js';
import { createReporter, type Reporter } from '../render/reporter.js';
import { reportFailure } from '../report.js';
import type { Service } from '../serve/serve.js';
import { type Identity, loadIdentity } from '../talk/credentials.js';
import { pskFromFlags } from '../talk/psk.js';
import { prepareValidation } from '../validation/peer.js';
import type { ServerFlags, ServerInvocation } from './flags.js';
import { serverHooks } from './hooks.js';
import { secretFiles, serverIdentities, throwaway } from './identities.js';
import { type Place, placeFrom } from './listen.js';
import { loadServerInfo } from './serverinfo.js';

/** Everything that the flags of s_server decide, checked before it listens. */
export interface ServerSetup {
  readonly flags: ServerFlags;
  readonly place: Place;
  readonly options: ConnectionOptions;
  readonly reporter: Reporter;
  /** What talks to clients in place of the standard streams. */
  readonly service: Service | undefined;
  /** `close` ends each connection from then on, and `stop` the server. */
  readonly atEndOfInput: 'ignore' | 'close' | 'stop';
}

function extensionSettings(flags: ServerFlags): Partial<Settings> {
  if (flags.nextprotoneg && flags.tls1_3) {
    throw usageError('ERR_INCOMPATIBLE_OPTION_PAIR', '-nextprotoneg cannot be used with -tls1_3, which has only ALPN');
  }
  return {
    ...datagramSettings(flags),
    alpn: flags.alpn,
    npn: flags.nextprotoneg,
    pskIdentityHint: flags.psk_hint,
  };
}

/** Without -dhparam, the certificate file may hold the parameters. */
function dhSettings(flags: ServerFlags, main: Identity | undefined): Partial<Settings> {
  return main && !flags.no_dhe && flags.dhparam === undefined ? { dhParameters: dhParametersIn(main.cert) } : {};
}

/** OpenSSL starts all the same, and a server that refuses everyone has its use in a test. */
function warnIfUnservable(settings: Settings): void {
  try {
    assertServable(settings);
  } catch (error) {
    reportFailure(`every handshake will fail: ${messageOf(error)}`);
  }
}

function announce(
  flags: ServerFlags,
  { dhParameters }: Settings,
  named: Settings | undefined,
  reporter: Reporter,
): void {
  if (flags.id_prefix !== undefined) process.stderr.write(`id_prefix '${flags.id_prefix}' set.\n`);
  if (named) reporter.say('Setting secondary ctx parameters');
  if (dhParameters === 'auto') reporter.say('Using default temp DH parameters');
  else if (dhParameters !== 'none') reporter.say('Setting temp DH parameters');
}

async function serviceFor(flags: ServerFlags, reporter: Reporter, secrets: string[]): Promise<Service | undefined> {
  if (!(flags.www || flags.WWW || flags.HTTP || flags.rev)) return undefined;
  if (isDatagram(flags) && !flags.rev) {
    throw usageError('ERR_INCOMPATIBLE_OPTION_PAIR', '-www, -WWW and -HTTP cannot be used with DTLS');
  }
  const { createService } = await import('../serve/serve.js');
  return createService(flags, { reporter, argv: process.argv.slice(2), secretFiles: secrets });
}

/** `s_server -quiet <file` is how a file is sent with OpenSSL, and its receiver waits for the close. */
function atEndOfInput({ flags, given }: ServerInvocation): ServerSetup['atEndOfInput'] {
  const stated = lastOf(given, 'ign_eof', 'no_ign_eof');
  if (stated) return stated === 'ign_eof' ? 'ignore' : 'stop';
  return flags.quiet || flags.brief ? 'close' : 'stop';
}

export async function setUpServer(invocation: ServerInvocation): Promise<ServerSetup> {
  const { flags } = invocation;
  const place = placeFrom(invocation);
  const crypto = primitivesFromFlags(flags);
  const protocol = await protocolSettings('server', invocation, crypto);
  const validation = await prepareValidation('server', invocation, crypto);
  const identities = serverIdentities(invocation);
  const load = (identity: Identity) => loadIdentity(identity, crypto, validation.complete);
  const credentials = identities.general.map(load);
  const layers = [protocol, validation.settings, extensionSettings(flags), dhSettings(flags, identities.main)];
  const psk = await pskFromFlags(flags);
  if (credentials.length === 0 && !flags.nocert) credentials.push(await throwaway(protocol, crypto));
  const info = flags.serverinfo === undefined ? undefined : loadServerInfo(flags.serverinfo);
  const settingsWith = (shown: readonly Credential[]) =>
    createSettings(...layers, { credentials: shown, customExtensions: info?.older });
  const settings = settingsWith(credentials);
  const named = identities.named && settingsWith([load(identities.named)]);
  const reporter = await createReporter({ isServer: true, flags, nameFormat: validation.nameFormat });
  const service = await serviceFor(flags, reporter, secretFiles(flags, identities));
  if (settings.sessions instanceof Keeper) reporter.counts.cache = settings.sessions.memory;
  reporter.counts.isCacheExternal = flags.ext_cache ?? false;
  if (!psk && credentials.length > 0) warnIfUnservable(settings);
  announce(flags, settings, named, reporter);

  const hooks = serverHooks({ flags, reporter, settings, named, info, psk });
  const options = { isServer: true, settings, hooks: { ...hooks, verify: validation.verifyHook } };
  return { flags, place, options, reporter, service, atEndOfInput: atEndOfInput(invocation) };
}
