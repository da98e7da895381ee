import { deriveSettings } from '../../config/create-settings.js';
import type { Credential, Settings } from '../../config/settings.js';
import type { Primitives } from '../../crypto/primitives.js';
import { usageError } from '../../wire/error.js';
import type { CredentialFiles } from '../files.js';
import { loadCredential } from '../files.js';
import type { GivenFlag } from '../flags/parse.js';
import type { FlagValues } from '../flags/table.js';
import type { IDENTITY_FLAGS } from './flags.js';

/** What the flags say of one certificate. */
export interface Identity extends CredentialFiles {
  /** -xchain_build */
  readonly build?: boolean;
}

/** Adds what the validation flags ask for: a built chain, a staple. */
export type Complete = (credential: Credential, build?: boolean) => Credential;

/** -xkey and -xchain belong to the -xcert before them, or to the first if there is none yet. */
export function extendedIdentities(given: readonly GivenFlag[], pass: Buffer | undefined): Identity[] {
  const drafts: { cert?: string; key?: string; chain?: string; build?: boolean }[] = [];
  for (const { name, word } of given) {
    if (name !== 'xcert' && name !== 'xkey' && name !== 'xchain' && name !== 'xchain_build') continue;
    const last = drafts.at(-1);
    const draft = !last || (name === 'xcert' && last.cert !== undefined) ? {} : last;
    if (draft !== last) drafts.push(draft);
    if (name === 'xchain_build') draft.build = true;
    else draft[({ xcert: 'cert', xkey: 'key', xchain: 'chain' } as const)[name]] = word;
  }
  return drafts.map(({ cert, ...rest }) => {
    if (cert === undefined) throw usageError('ERR_MISSING_OPTION', '-xkey, -xchain and -xchain_build need -xcert');
    return { cert, pass, ...rest };
  });
}

export function mainIdentity(
  flags: FlagValues<typeof IDENTITY_FLAGS>,
  cert: string,
  pass: Buffer | undefined,
): Identity {
  return { cert, key: flags.key, keyform: flags.keyform, chain: flags.cert_chain, pass };
}

export function loadIdentity(identity: Identity, crypto: Primitives, complete: Complete): Credential {
  return complete(loadCredential(identity, crypto), identity.build);
}

/** The settings with which a server asks later on for a certificate that it did not ask for at first. */
export function askingForCertificate({ settings }: { readonly settings: Settings }): Settings {
  return settings.clientAuth === 'none' ? deriveSettings(settings, { clientAuth: 'optional' }) : settings;
}
