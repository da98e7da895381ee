/** A server's choice of suite, group and certificate for a full handshake of TLS 1.2 or older. */
import type { Credential } from '../../config/settings.js';
import { ffdheParameters } from '../../crypto/ffdhe.js';
import type { DhParameters } from '../../crypto/primitives.js';
import type { ClientHello } from '../../wire/client-hello.js';
import { protocolError, type TlsError } from '../../wire/error.js';
import { GROUPS, type Group, groupByName } from '../../wire/groups.js';
import type { SignatureScheme } from '../../wire/schemes.js';
import type { CipherSuite } from '../../wire/suites.js';
import { findSigner, fitsSuite, rankCredentials, signingSchemes } from '../credentials.js';
import { readWishes } from '../extension-values.js';
import type { Handshake } from '../handshake.js';
import { listed, shared } from '../negotiation.js';
import { schemeName } from '../signatures.js';
import { groupName } from './choice13.js';
import { noSharedSuite, sharedSuites } from './suites.js';

export interface Choice12 {
  readonly suite: CipherSuite;
  /** With ECDHE. */
  readonly curve?: Group | undefined;
  /** With DHE. */
  readonly field?: DhParameters | undefined;
  readonly credential?: Credential;
  /** With a credential that signs. */
  readonly scheme?: SignatureScheme;
}

const FIELD_GROUPS = GROUPS.filter(({ kind }) => kind === 'ffdhe');
/** Known to us or not. */
const isFieldGroup = (id: number): boolean => id >> 8 === 1;

/** A client that names no curves leaves the choice to us (RFC 8422, section 4), and P-256 is what such clients have. */
function chooseCurve({ settings }: Handshake, { groups }: ClientHello): Group | undefined {
  const curves = settings.groups.filter(({ kind }) => kind === 'ec' || kind === 'xdh');
  if (groups) return shared(curves, groups, settings.serverPreference)[0];
  const usual = groupByName('P-256');
  return curves.find((curve) => curve === usual) ?? curves[0];
}

/** RFC 7919, section 4. */
function chooseField({ settings }: Handshake, { groups = [] }: ClientHello): DhParameters | undefined {
  const { dhParameters, serverPreference, minDhBits } = settings;
  if (dhParameters !== 'auto') return dhParameters === 'none' ? undefined : dhParameters;
  const strong = FIELD_GROUPS.filter(({ bits }) => bits >= minDhBits);
  const named = strong.filter((group) => settings.groups.includes(group));
  // Only the settings may bring in the larger ones: ffdhe8192 costs twenty times as much as ffdhe2048.
  const ours = named.length > 0 ? named : strong.slice(0, 2);
  const [group] = groups.some(isFieldGroup) ? shared(ours, groups, serverPreference) : ours;
  return group && ffdheParameters(group.name);
}

function isAllowed({ settings, end }: Handshake, suite: CipherSuite): boolean {
  if (suite.psk) return end.hooks.findPsk !== undefined;
  // An anonymous server may not ask for a certificate, so such a suite would be a way around the demand.
  return suite.authentication !== 'none' || settings.clientAuth !== 'required';
}

function failure(hs: Handshake, hello: ClientHello, suites: readonly CipherSuite[], exchangeable: boolean): TlsError {
  if (suites.length === 0) return noSharedSuite(hs, hello);
  if (!exchangeable) {
    const groups = hello.groups ?? [];
    const why = `we share no group for its key exchanges (it offered ${listed(groups, groupName)})`;
    const wantedField = groups.some(isFieldGroup) && suites.some(({ exchange }) => exchange === 'dhe');
    // RFC 7919, section 4, names the alert.
    return noSharedSuite(
      hs,
      hello,
      why,
      wantedField && hs.settings.dhParameters === 'auto' ? 'insufficient_security' : undefined,
    );
  }
  const keys = hs.settings.credentials.map(({ chain: [{ publicKey }] }) => publicKey);
  if (keys.length === 0) return noSharedSuite(hs, hello, 'we have no certificate for it');
  if (!suites.some((suite) => suite.exchange !== 'rsa' && keys.some((key) => fitsSuite(key, suite, hello.groups)))) {
    const kinds = keys.map((key) => key.curve ?? key.type).join(', ');
    return noSharedSuite(hs, hello, `its suites and curves fit none of our certificates (${kinds})`);
  }
  const text = `none of our certificates suits the client, which takes the signature schemes ${listed(hello.signatureSchemes ?? [], schemeName)}`;
  return protocolError('handshake_failure', 'NO_SHARED_SIGNATURE_ALGORITHMS', text);
}

export function choose12(hs: Handshake, hello: ClientHello): Choice12 {
  const suites = sharedSuites(hs, hello).filter((suite) => isAllowed(hs, suite));
  const curve = chooseCurve(hs, hello);
  const field = suites.some(({ exchange }) => exchange === 'dhe') ? chooseField(hs, hello) : undefined;
  const possible = suites.filter(({ exchange }) => (exchange !== 'ecdhe' || curve) && (exchange !== 'dhe' || field));
  const wishes = readWishes(hello.extensions, hello.servername);
  const schemes = signingSchemes(hs, wishes);
  for (const tier of [...rankCredentials(hs, hs.settings.credentials, wishes), []]) {
    for (const suite of possible) {
      const base = {
        suite,
        curve: suite.exchange === 'ecdhe' ? curve : undefined,
        field: suite.exchange === 'dhe' ? field : undefined,
      };
      if (suite.authentication === 'none') return base;
      const fitting = tier.filter(({ chain }) => fitsSuite(chain[0].publicKey, suite, hello.groups));
      if (suite.exchange === 'rsa') {
        const credential = fitting.find(({ key }) => key.decrypt);
        if (credential) return { credential, ...base };
      } else {
        const signer = findSigner(hs, fitting, schemes);
        if (signer) return Object.assign(base, signer);
      }
    }
  }
  throw failure(hs, hello, suites, possible.length > 0);
}
