/** Which of our certificates to show. */
import type { Credential } from '../config/settings.js';
import type { PublicKey } from '../crypto/primitives.js';
import { groupByName } from '../wire/groups.js';
import { IMPLIED_SCHEMES, SCHEMES, type SignatureScheme } from '../wire/schemes.js';
import type { CipherSuite } from '../wire/suites.js';
import { TLS12 } from '../wire/versions.js';
import type { Certificate } from '../x509/certificate.js';
import { matchHost } from '../x509/identity.js';
import type { Handshake } from './handshake.js';
import { shared } from './negotiation.js';
import { allowedSchemes, canSign, type Signer } from './signatures.js';

/** What the peer has said of the certificate that it wants. */
export interface Wishes {
  readonly servername?: string | undefined;
  readonly schemes: readonly number[] | undefined;
  readonly certificateSchemes: readonly number[] | undefined;
  readonly authorities: readonly Buffer[];
}

/** What a TLS 1.2 client that names no schemes takes (RFC 5246, section 7.4.1.4.1). */
const SHA1_SCHEMES = SCHEMES.filter((scheme) => scheme.hash === 'sha1').map((scheme) => scheme.id);

const KEYS_BY_AUTHENTICATION: Readonly<Record<string, readonly string[]>> = {
  rsa: ['rsa', 'rsa-pss'],
  ecdsa: ['ec', 'ed25519', 'ed448'],
  dss: ['dsa'],
};

/** Whether a server's key fits a suite of TLS 1.2 or older, and its curve the client's `groups` (RFC 8422, 5.3). */
export function fitsSuite(key: PublicKey, suite: CipherSuite, groups: readonly number[] | undefined): boolean {
  if (suite.exchange === 'rsa') return key.type === 'rsa';
  if (key.type === 'ec' && groups && !groups.includes(groupByName(key.curve ?? '')?.id ?? -1)) return false;
  return KEYS_BY_AUTHENTICATION[suite.authentication]?.includes(key.type) ?? false;
}

function isVerifiable(certificate: Certificate, ids: readonly number[]): boolean {
  const algorithm = certificate.signatureAlgorithm;
  // Nobody checks a root's signature on itself.
  if (certificate.selfIssued) return true;
  return SCHEMES.some(({ id, kind, hash }) => kind === algorithm?.kind && hash === algorithm.hash && ids.includes(id));
}

function suitability({ chain }: Credential, wishes: Wishes): { name: boolean; schemes: boolean; issuer: boolean } {
  const { servername, authorities } = wishes;
  const ids = wishes.certificateSchemes ?? wishes.schemes;
  return {
    name: servername !== undefined && Boolean(matchHost(chain[0], servername)),
    schemes: !ids || chain.every((certificate) => isVerifiable(certificate, ids)),
    issuer: authorities.length === 0 || chain.some(({ issuer }) => authorities.some((name) => name.equals(issuer.der))),
  };
}

/** In tiers, best first: by the name asked for, then by whether the peer can verify the chain, then by its issuers. */
export function rankCredentials(
  hs: Handshake,
  credentials: readonly Credential[],
  wishes: Wishes,
): (readonly Credential[])[] {
  const { strictChains } = hs.settings;
  if (credentials.length < 2 && !strictChains) return [credentials];
  const tiers: Credential[][] = Array.from({ length: 8 }, () => []);
  for (const credential of credentials) {
    const { name, schemes, issuer } = suitability(credential, wishes);
    if (strictChains && !(schemes && issuer)) continue;
    tiers[(name ? 0 : 4) + (schemes ? 0 : 2) + (issuer ? 0 : 1)]?.push(credential);
  }
  return tiers.filter((tier) => tier.length > 0);
}

/** The schemes that we may sign with and the peer takes, best first. */
export function signingSchemes(hs: Handshake, wishes: Wishes): readonly SignatureScheme[] {
  if (hs.version < TLS12) return IMPLIED_SCHEMES;
  const ours = allowedSchemes(hs, hs.end.isServer ? 'server' : 'client');
  return shared(ours, wishes.schemes ?? SHA1_SCHEMES, hs.settings.serverPreference);
}

export function findSigner(
  hs: Handshake,
  credentials: readonly Credential[],
  schemes: readonly SignatureScheme[],
): Signer | undefined {
  for (const scheme of schemes) {
    const credential = credentials.find(({ chain }) => canSign(scheme, chain[0].publicKey, hs.version));
    if (credential) return { credential, scheme };
  }
  return undefined;
}

export function chooseSigner(hs: Handshake, credentials: readonly Credential[], wishes: Wishes): Signer | undefined {
  const schemes = signingSchemes(hs, wishes);
  for (const tier of rankCredentials(hs, credentials, wishes)) {
    const signer = findSigner(hs, tier, schemes);
    if (signer) return signer;
  }
  return undefined;
}
