import { createSettings } from '../../config/create-settings.js';
import type { Credential } from '../../config/settings.js';
import type { ConnectionOptions } from '../../connection/types.js';
import type { Primitives } from '../../crypto/primitives.js';
import type { DialOptions } from '../../dial/dial.js';
import type { Target } from '../../dial/target.js';
import { readUserFile } from '../../node/read-file.js';
import { EMPTY } from '../../wire/bytes.js';
import { usageError } from '../../wire/error.js';
import { dialOptionsFrom, servernameFrom, targetFrom } from '../connection-flags.js';
import { datagramSettings } from '../dtls/flags.js';
import { lastOf } from '../flags/parse.js';
import { passwordFrom } from '../passphrase.js';
import { protocolSettings } from '../protocol/settings.js';
import { primitivesFromFlags } from '../provider-flags.js';
import { createReporter, type Reporter } from '../render/reporter.js';
import { reportFailure } from '../report.js';
import { type Complete, extendedIdentities, loadIdentity, mainIdentity } from '../talk/credentials.js';
import { pskFromFlags } from '../talk/psk.js';
import { prepareValidation } from '../validation/peer.js';
import type { ClientFlags, ClientInvocation } from './flags.js';

/** Everything that the flags of s_client decide, checked before any connection is made. */
export interface ClientSetup {
  readonly flags: ClientFlags;
  readonly target: Target;
  readonly route: DialOptions;
  readonly options: ConnectionOptions;
  readonly reporter: Reporter;
  readonly ignoreEof: boolean;
}

function credentialsOf({ flags, given }: ClientInvocation, crypto: Primitives, complete: Complete): Credential[] {
  const pass = passwordFrom(flags.pass);
  const identities = extendedIdentities(given, pass);
  if (flags.cert !== undefined) identities.push(mainIdentity(flags, flags.cert, pass));
  else if ((flags.key ?? flags.cert_chain) !== undefined)
    reportFailure('-key and -cert_chain are not used without -cert');
  return identities.map((identity) => loadIdentity(identity, crypto, complete));
}

/** Data that does not fit would be left out in silence, and the report would only say that none was sent. */
function readEarlyData(path: string, allowed: number | undefined): Buffer {
  const data = readUserFile(path, 'early data file');
  if (!allowed || data.length <= allowed) return data;
  const message = `-early_data: the file has ${data.length} bytes, and the session allows only ${allowed}`;
  throw usageError('ERR_SSL_TOO_MUCH_EARLY_DATA', message);
}

export async function setUpClient(invocation: ClientInvocation): Promise<ClientSetup> {
  const { flags, given, operands } = invocation;
  if (flags.nextprotoneg && flags.tls1_3) {
    throw usageError('ERR_INCOMPATIBLE_OPTION_PAIR', '-nextprotoneg cannot be used with -tls1_3, which has only ALPN');
  }
  const target = targetFrom(flags, operands[0]);
  const route = await dialOptionsFrom(flags);
  const crypto = primitivesFromFlags(flags);
  const validation = await prepareValidation('client', invocation, crypto);
  const settings = createSettings(await protocolSettings('client', invocation, crypto), validation.settings, {
    ...datagramSettings(flags),
    credentials: credentialsOf(invocation, crypto, validation.complete),
    alpn: flags.alpn,
    npn: flags.nextprotoneg,
    customExtensions: new Map(flags.serverinfo?.map((type) => [type, EMPTY])),
  });
  const psk = await pskFromFlags(flags);
  const session =
    flags.sess_in === undefined ? undefined : (await import('../talk/session-file.js')).loadSession(flags.sess_in);
  const allowedEarly = session?.maxEarlyData || psk?.(true)?.maxEarlyData;
  const options: ConnectionOptions = {
    isServer: false,
    settings,
    session,
    servername: servernameFrom({ ...flags, servername: flags.servername ?? validation.servername }, target),
    earlyData: flags.early_data === undefined ? undefined : readEarlyData(flags.early_data, allowedEarly),
    hooks: { verify: validation.verifyHook, offerPsk: psk && ((_hint, tls13) => psk(tls13)) },
  };
  const eofFlag = lastOf(given, 'quiet', 'ign_eof', 'no_ign_eof');
  return {
    flags,
    target,
    route,
    options,
    reporter: await createReporter({ isServer: false, flags, nameFormat: validation.nameFormat }),
    ignoreEof: eofFlag === 'quiet' || eofFlag === 'ign_eof',
  };
}
