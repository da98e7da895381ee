// What s_server answers to the questions of a handshake.
import type { Settings } from '../../config/settings.js';
import type { Hooks, Psk } from '../../handshake/hooks.js';
import { printable } from '../../wire/bytes.js';
import type { ClientHello } from '../../wire/client-hello.js';
import { protocolError } from '../../wire/error.js';
import { TLS13 } from '../../wire/versions.js';
import type { Reporter } from '../render/reporter.js';
import type { PskChoice } from '../talk/psk.js';
import type { ServerFlags } from './flags.js';
import { type ServerInfo, withTls13Info } from './serverinfo.js';

interface Answers {
  readonly flags: ServerFlags;
  readonly reporter: Reporter;
  readonly settings: Settings;
  /** For clients that ask for -servername. */
  readonly named: Settings | undefined;
  readonly info: ServerInfo | undefined;
  readonly psk: PskChoice | undefined;
}

function isOurs({ flags }: Answers, servername: string | undefined): boolean {
  return servername?.toLowerCase() === flags.servername?.toLowerCase();
}

function settingsFor(answers: Answers, { servername, supportedVersions }: ClientHello): Settings {
  const { settings, named, info } = answers;
  const chosen = named && isOurs(answers, servername) ? named : settings;
  const isTls13 = chosen.versions.includes(TLS13) && supportedVersions?.includes(TLS13);
  return info && isTls13 ? withTls13Info(chosen, info) : chosen;
}

function acknowledgeName(answers: Answers, servername: string): boolean | 'warn' {
  const { flags, reporter, named } = answers;
  if (flags.servername === undefined) return false;
  reporter.say(`Hostname in TLS extension: "${printable(servername)}"`);
  if (isOurs(answers, servername)) {
    if (named) reporter.say('Switching server context.');
    return true;
  }
  if (!flags.servername_fatal) return 'warn';
  const message = `the client asked for "${printable(servername)}", and -servername is "${flags.servername}"`;
  throw protocolError('unrecognized_name', 'CALLBACK_FAILED', message);
}

/** As in OpenSSL, a wrong identity rules the key out in TLS 1.3, and only draws a warning before that. */
function findPsk({ psk, reporter }: Answers, identity: string, tls13: boolean): Psk | undefined {
  const ours = psk?.(tls13);
  if (!ours || identity === ours.identity) return ours;
  if (tls13) return undefined;
  const names = `got '${printable(identity)}' expected '${ours.identity}'`;
  reporter.say(`PSK warning: client identity not what we expected (${names})`);
  return ours;
}

export function serverHooks(answers: Answers): Hooks {
  return {
    clientHello: (hello) => settingsFor(answers, hello),
    acknowledgeName: (servername) => acknowledgeName(answers, servername),
    findPsk: answers.psk && ((identity, tls13) => findPsk(answers, identity, tls13)),
    // -max_early_data alone only changes what the tickets say.
    acceptEarlyData: () => answers.flags.early_data === true,
  };
}
