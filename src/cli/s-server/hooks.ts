// What s_server answers when a handshake asks about names and pre-shared keys.
import type { Settings } from '../../config/settings.js';
import type { Hooks } from '../../handshake/hooks.js';
import { printable } from '../../wire/bytes.js';
import { protocolError } from '../../wire/error.js';
import type { Reporter } from '../render/reporter.js';
import type { PskChoice } from '../talk/psk.js';
import type { ServerFlags } from './flags.js';

/** `named` is for clients that ask for -servername. Without that flag, no name is acknowledged. */
export function nameHooks(flags: ServerFlags, named: Settings | undefined, reporter: Reporter): Hooks {
  const ours = flags.servername?.toLowerCase();
  if (ours === undefined) return { acknowledgeName: () => false };
  return {
    clientHello: ({ servername }) => (servername?.toLowerCase() === ours ? named : undefined),
    acknowledgeName(servername) {
      reporter.say(`Hostname in TLS extension: "${printable(servername)}"`);
      if (servername.toLowerCase() === ours) {
        if (named) reporter.say('Switching server context.');
        return true;
      }
      if (!flags.servername_fatal) return 'warn';
      const message = `the client asked for "${printable(servername)}", and -servername_fatal allows only "${ours}"`;
      throw protocolError('unrecognized_name', 'CALLBACK_FAILED', message);
    },
  };
}

/** As in OpenSSL, a wrong identity rules the key out in TLS 1.3, and only draws a warning before that. */
export function pskFinder(choose: PskChoice, reporter: Reporter): Hooks['findPsk'] {
  return (identity, tls13) => {
    const psk = choose(tls13);
    if (!psk || identity === psk.identity) return psk;
    if (tls13) return undefined;
    const names = `got '${printable(identity)}' expected '${psk.identity}'`;
    reporter.say(`PSK warning: client identity not what we expected (${names})`);
    return psk;
  };
}
