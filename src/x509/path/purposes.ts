// What a certificate may be used for, by the rules of OpenSSL's openssl-verification-options(1).
import type { Certificate } from '../certificate.js';
import { findExtension, KEY_USAGES, type KeyUsage } from '../extensions.js';
import { isSelfSigned } from '../issuer.js';
import { longName, OID } from '../oids.js';
import type { TrustEntry } from '../trust.js';
import type { Purpose } from '../verify-options.js';

/** The bits of the Netscape certificate type. */
const NETSCAPE = { client: 1, server: 2, smime: 4, sslCa: 32, smimeCa: 64, anyCa: 224 };

interface Rule {
  /** The extended key usage, by which a store's trust settings name the purpose too. */
  readonly use?: string;
  /** An extended key usage extension, in the leaf or in a CA, must have one of these. */
  readonly extendedUsages?: readonly string[];
  /** A key usage extension in the leaf must have one of these. */
  readonly keyUsages?: readonly KeyUsage[];
  readonly netscapeLeaf?: number;
  readonly netscapeCa?: number;
  /** Any other fault of the leaf. */
  readonly leafFault?: (certificate: Certificate) => string | undefined;
}

const isCritical = (certificate: Certificate, oid: string) => findExtension(certificate.extensions, oid)?.critical;

/** RFC 3161, section 2.3 */
function timeStampFault(certificate: Certificate): string | undefined {
  const { keyUsage = 0, extendedKeyUsage } = certificate.profile;
  if (keyUsage >> KEY_USAGES.indexOf('keyEncipherment')) return 'its key usage allows more than signing';
  if (extendedKeyUsage?.join() === OID.timeStamping && isCritical(certificate, OID.extendedKeyUsage)) return undefined;
  return 'it needs a critical extended key usage of Time Stamping alone';
}

function codeSigningFault(certificate: Certificate): string | undefined {
  const uses = certificate.profile.extendedKeyUsage ?? [];
  if (!isCritical(certificate, OID.keyUsage)) return 'it needs a critical key usage';
  if (certificate.allowsKeyUsage('keyCertSign') || certificate.allowsKeyUsage('cRLSign'))
    return "its key usage is a CA's";
  if (!uses.includes(OID.codeSigning)) return 'it needs the extended key usage Code Signing';
  const tooWide = uses.find((use) => use === OID.anyExtendedKeyUsage || use === OID.serverAuth);
  return tooWide && `its extended key usage includes ${longName(tooWide)}`;
}

const SERVER: Rule = {
  use: OID.serverAuth,
  extendedUsages: [OID.serverAuth, OID.netscapeSgc, OID.microsoftSgc],
  keyUsages: ['digitalSignature', 'keyEncipherment', 'keyAgreement'],
  netscapeLeaf: NETSCAPE.server,
  netscapeCa: NETSCAPE.sslCa,
};

const MAIL: Rule = {
  use: OID.emailProtection,
  extendedUsages: [OID.emailProtection],
  netscapeLeaf: NETSCAPE.smime | NETSCAPE.client,
  netscapeCa: NETSCAPE.smimeCa,
};

const RULES: Readonly<Record<Purpose, Rule>> = {
  sslclient: {
    use: OID.clientAuth,
    extendedUsages: [OID.clientAuth],
    keyUsages: ['digitalSignature', 'keyAgreement'],
    netscapeLeaf: NETSCAPE.client,
    netscapeCa: NETSCAPE.sslCa,
  },
  sslserver: SERVER,
  nssslserver: { ...SERVER, keyUsages: ['keyEncipherment'] },
  smimesign: { ...MAIL, keyUsages: ['digitalSignature', 'nonRepudiation'] },
  smimeencrypt: { ...MAIL, keyUsages: ['keyEncipherment'] },
  crlsign: { keyUsages: ['cRLSign'] },
  any: {},
  ocsphelper: {},
  timestampsign: {
    use: OID.timeStamping,
    keyUsages: ['digitalSignature', 'nonRepudiation'],
    leafFault: timeStampFault,
  },
  codesign: { use: OID.codeSigning, keyUsages: ['digitalSignature'], leafFault: codeSigningFault },
};

export const PURPOSES = Object.keys(RULES) as Purpose[];

/** `implied` is a CA by the signs that were used before basic constraints, which only an anchor may rely on. */
export function caStatus(certificate: Certificate, netscapeCa = NETSCAPE.anyCa): 'declared' | 'implied' | undefined {
  const { basicConstraints, keyUsage, netscapeType = 0 } = certificate.profile;
  if (!certificate.allowsKeyUsage('keyCertSign')) return undefined;
  if (basicConstraints) return basicConstraints.ca ? 'declared' : undefined;
  const isOldRoot = certificate.version === 1 && isSelfSigned(certificate);
  return isOldRoot || keyUsage !== undefined || netscapeType & netscapeCa ? 'implied' : undefined;
}

/** Why a certificate cannot serve a purpose, as the leaf or as a CA above it. */
export function purposeFault(
  certificate: Certificate,
  purpose: Purpose,
  role: 'leaf' | 'ca' | 'strict-ca',
): string | undefined {
  if (purpose === 'any') return undefined;
  const { extendedUsages, keyUsages, netscapeLeaf, netscapeCa, leafFault } = RULES[purpose];
  const { extendedKeyUsage, netscapeType } = certificate.profile;
  if (extendedUsages && extendedKeyUsage && !extendedKeyUsage.some((use) => extendedUsages.includes(use))) {
    return `its extended key usage is ${extendedKeyUsage.slice(0, 8).map(longName).join(', ') || 'empty'}`;
  }
  if (role !== 'leaf') {
    const status = caStatus(certificate, netscapeCa);
    return status === 'declared' || (status && role === 'ca') ? undefined : 'it is not a CA';
  }
  if (keyUsages && !keyUsages.some((usage) => certificate.allowsKeyUsage(usage))) {
    return `its key usage lacks ${keyUsages.join(' or ')}`;
  }
  if (netscapeLeaf && netscapeType !== undefined && !(netscapeType & netscapeLeaf)) {
    return 'its Netscape certificate type is for other uses';
  }
  return leafFault?.(certificate);
}

/** What a store's settings say of a certificate for one purpose. `listed` is a certificate with none that apply. */
export type Standing = 'trusted' | 'rejected' | 'listed';

export function standingOf({ trusted, rejected }: TrustEntry, purpose: Purpose = 'any'): Standing {
  const applies = (use: string) => use === OID.anyExtendedKeyUsage || use === RULES[purpose].use;
  if (rejected?.some(applies)) return 'rejected';
  if (!trusted) return 'listed';
  return trusted.some(applies) ? 'trusted' : 'rejected';
}
