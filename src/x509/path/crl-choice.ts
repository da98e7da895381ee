// Which CRL speaks for a certificate: RFC 5280, sections 6.3.3 (b) to (e) and 5.2.4.
import type { Certificate } from '../certificate.js';
import type { Crl } from '../crl.js';
import { ALL_REASONS, type DistributionPoint, pointKeys } from '../extensions.js';
import { directoryKey } from '../general-name.js';
import type { Name } from '../name.js';
import type { Validation } from './validation.js';

function issuedBy({ options }: Validation, issuer: Name): Crl[] {
  const given = (options.crls ?? []).filter((crl) => crl.issuer.equals(issuer));
  return [...given, ...(options.trust?.findCrls(issuer) ?? [])];
}

function isUsable({ options }: Validation, { baseNumber, scope }: Crl): boolean {
  if (baseNumber !== undefined) return false;
  if ([scope.onlyUsers, scope.onlyCas, scope.onlyAttributes].filter(Boolean).length > 1) return false;
  return options.extendedCrl === true || (!scope.indirect && scope.reasons === ALL_REASONS);
}

/** The complete CRLs of the certificate's issuer and of those to whom it delegates. */
export function candidateCrls(validation: Validation, { issuer, profile }: Certificate): Crl[] {
  const points = profile.distributionPoints ?? [];
  const delegates = points.flatMap(({ crlIssuers }) => crlIssuers ?? []);
  validation.willCompare(delegates.length * (1 + (validation.options.crls?.length ?? 0)));
  const indirect = delegates.flatMap((name) => issuedBy(validation, name)).filter(({ scope }) => scope.indirect);
  const crls = [...new Set([...issuedBy(validation, issuer), ...indirect])].filter((crl) => isUsable(validation, crl));
  validation.willCompare(crls.length * points.reduce((sum, { names }) => sum + (names?.length || 1), delegates.length));
  return crls;
}

function servesPoint(crl: Crl, point: DistributionPoint, issuer: Name): boolean {
  const { crlIssuers } = point;
  if (!(crlIssuers ?? [issuer]).some((name) => name.equals(crl.issuer))) return false;
  const { served } = crl.scope;
  return (
    !served || (pointKeys(point, crl.issuer) ?? (crlIssuers ?? []).map(directoryKey)).some((key) => served.has(key))
  );
}

/** The mask of the reasons for which the CRL would list the certificate; 0 if that is outside its scope. */
export function coveredReasons(crl: Crl, { isCa, issuer, profile }: Certificate): number {
  const { onlyAttributes, onlyUsers, onlyCas, served, reasons } = crl.scope;
  if (onlyAttributes || (isCa ? onlyUsers : onlyCas)) return 0;
  const points = (profile.distributionPoints ?? []).filter((point) => servesPoint(crl, point, issuer));
  if (points.length > 0) return points.reduce((mask, point) => mask | point.reasons, 0) & reasons;
  // Every certificate also has a point that bears the name of its issuer (the end of section 6.3.3).
  return crl.issuer.equals(issuer) && (!served || served.has(directoryKey(issuer))) ? reasons : 0;
}

export function isFresh(validation: Validation, crl: Crl): boolean {
  return !validation.isBefore(crl.thisUpdate) && !validation.isPast(crl.nextUpdate);
}

function updates(delta: Crl, base: Crl): boolean {
  if (delta.baseNumber === undefined || delta.number === undefined || base.number === undefined) return false;
  const sameKey = delta.authorityKeyId?.keyId?.toString('hex') === base.authorityKeyId?.keyId?.toString('hex');
  const sameScope = delta.scope.encoded === base.scope.encoded;
  return sameKey && sameScope && delta.baseNumber <= base.number && delta.number > base.number;
}

/** The newest delta CRL that goes with `base`, preferring one that is current. */
export function deltaFor(validation: Validation, base: Crl, certificate: Certificate): Crl | undefined {
  if (!validation.options.useDeltas || !(base.freshestCrl || certificate.profile.freshestCrl)) return undefined;
  const deltas = issuedBy(validation, base.issuer)
    .filter((delta) => updates(delta, base))
    .sort((left, right) => Number((right.number ?? 0n) - (left.number ?? 0n)));
  return deltas.find((delta) => isFresh(validation, delta)) ?? deltas[0];
}
