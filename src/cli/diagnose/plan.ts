// From flags to the plan of a check or a scan.
import { type AlgorithmChoices, libraryAlgorithms } from '../../config/algorithms.js';
import { createSettings } from '../../config/create-settings.js';
import type { Settings } from '../../config/settings.js';
import type { Plan } from '../../diagnose/plan.js';
import { usageError } from '../../wire/error.js';
import { dialOptionsFrom, timeoutFrom } from '../connection-flags.js';
import { passwordFrom } from '../passphrase.js';
import { primitivesFromFlags } from '../provider-flags.js';
import { loadIdentity, mainIdentity } from '../talk/credentials.js';
import { prepareValidation } from '../validation/peer.js';
import type { CheckFlags } from './flags.js';

/** They begin from the library's defaults, not OpenSSL's: the question is whether a careful client gets through. */
export async function planFrom(
  flags: CheckFlags,
  choices: AlgorithmChoices = {},
  more: Partial<Settings> = {},
): Promise<Plan> {
  const needsCert = (['key', 'cert_chain'] as const).find((name) => flags[name] !== undefined);
  if (needsCert && flags.cert === undefined) throw usageError('ERR_MISSING_OPTION', `-${needsCert} needs -cert`);
  const dial = await dialOptionsFrom(flags);
  const crypto = primitivesFromFlags(flags);
  const { verify: _depth, nameopt: _style, ...validationFlags } = flags;
  const given = flags.ct ? [{ name: 'ct', word: '' }] : [];
  const validation = await prepareValidation('client', { flags: validationFlags, given }, crypto);
  const { ct } = validation.settings.verify ?? {};
  const pass = passwordFrom(flags.pass);
  const identities = flags.cert === undefined ? [] : [mainIdentity(flags, flags.cert, pass)];
  const settings = createSettings(libraryAlgorithms(choices, crypto), validation.settings, more, {
    credentials: identities.map((identity) => loadIdentity(identity, crypto, validation.complete)),
    verify: { ocsp: 'requested', ct: ct && { ...ct, required: 1 } },
  });
  const servername = flags.noservername ? false : (flags.servername ?? validation.servername);
  return { settings, dial, servername, timeout: timeoutFrom(flags) };
}
