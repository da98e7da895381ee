import { assertServable } from '../../config/checks.js';
import { createSettings } from '../../config/create-settings.js';
import type { Credential, Settings } from '../../config/settings.js';
import type { ConnectionOptions } from '../../connection/types.js';
import { usageError } from '../../wire/error.js';
import { datagramSettings } from '../dtls/flags.js';
import { dhParametersIn } from '../files.js';
import { lastOf } from '../flags/parse.js';
import { protocolSettings } from '../protocol/settings.js';
import { primitivesFromFlags } from '../provider-flags.js';
import { createReporter, type Reporter } from '../render/reporter.js';
import type { Service } from '../serve/serve.js';
import { type Identity, loadIdentity } from '../talk/credentials.js';
import { pskFromFlags } from '../talk/psk.js';
import { prepareValidation } from '../validation/peer.js';
import type { ServerFlags, ServerInvocation } from './flags.js';
import { nameHooks, pskFinder } from './hooks.js';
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
  readonly ignoreEof: boolean;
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
    customExtensions: flags.serverinfo === undefined ? undefined : loadServerInfo(flags.serverinfo),
  };
}

/** Without -dhparam, the certificate file may hold the parameters. */
function dhSettings(flags: ServerFlags, main: Identity | undefined): Partial<Settings> {
  return main && !flags.no_dhe && flags.dhparam === undefined ? { dhParameters: dhParametersIn(main.cert) } : {};
}

function announce({ dhParameters }: Settings, named: Settings | undefined, reporter: Reporter): void {
  if (named) reporter.say('Setting secondary ctx parameters');
  if (dhParameters === 'auto') reporter.say('Using default temp DH parameters');
  else if (dhParameters !== 'none') reporter.say('Setting temp DH parameters');
}

async function serviceFor(flags: ServerFlags, reporter: Reporter, secrets: string[]): Promise<Service | undefined> {
  if (!(flags.www || flags.WWW || flags.HTTP || flags.rev)) return undefined;
  const { createService } = await import('../serve/serve.js');
  return createService(flags, { reporter, argv: process.argv.slice(2), secretFiles: secrets });
}

export async function setUpServer(invocation: ServerInvocation): Promise<ServerSetup> {
  const { flags, given } = invocation;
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

  const settingsWith = (shown: readonly Credential[]): Settings => {
    const settings = createSettings(...layers, { credentials: shown });
    if (!psk && shown.length > 0) assertServable(settings);
    return settings;
  };
  const settings = settingsWith(credentials);
  const named = identities.named && settingsWith([load(identities.named)]);
  const reporter = await createReporter({ isServer: true, flags, nameFormat: validation.nameFormat });
  const service = await serviceFor(flags, reporter, secretFiles(flags, identities));
  announce(settings, named, reporter);

  const hooks = {
    ...nameHooks(flags, named, reporter),
    verify: validation.verifyHook,
    findPsk: psk && pskFinder(psk, reporter),
  };
  const ignoreEof = (lastOf(given, 'quiet', 'brief', 'ign_eof', 'no_ign_eof') ?? 'no_ign_eof') !== 'no_ign_eof';
  return { flags, place, options: { isServer: true, settings, hooks }, reporter, service, ignoreEof };
}
