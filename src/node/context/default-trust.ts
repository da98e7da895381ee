import { defaultPrimitives } from '../../crypto/providers.js';
import { readCertificates } from '../../x509/files/material.js';
import { writePem } from '../../x509/files/pem.js';
import { MemoryTrustStore, type TrustStore } from '../../x509/trust.js';
import { checkMaterial, listOf, oneOf } from '../options/check.js';
import type { Material } from '../options/context.js';
import { fs, readUserFile } from '../read-file.js';
import { bundledRoots, systemBundle, systemTrust } from '../trust.js';

let replacement: { readonly store: TrustStore; readonly pems: readonly string[] } | undefined;

/** The anchors of a context that names none. */
export function defaultTrust(): TrustStore {
  return replacement?.store ?? systemTrust();
}

/**
 * Replaces the system's anchors for the contexts that are made from now on.
 *
 * @example
 * setDefaultCACertificates([...getCACertificates(), readFileSync('company-root.pem')]);
 */
export function setDefaultCACertificates(certs: readonly Material[]): void {
  const read = (cert: unknown, source: string) =>
    readCertificates(checkMaterial(cert, source), { source, crypto: defaultPrimitives() });
  const certificates = listOf(read)(certs, 'certs').flat();
  const pems = new Set(certificates.map(({ der }) => writePem('CERTIFICATE', der)));
  replacement = { store: new MemoryTrustStore(certificates), pems: [...pems] };
}

function certificatesIn(path: string | undefined): string[] {
  if (!path || !fs.existsSync(path)) return [];
  const certificates = readCertificates(readUserFile(path, 'CA file'), { source: path, crypto: defaultPrimitives() });
  return certificates.map(({ der }) => writePem('CERTIFICATE', der));
}

/**
 * In PEM: the anchors used by `default`, those of the `system`'s bundle, those `bundled` with Node, or the `extra` ones
 * of NODE_EXTRA_CA_CERTS.
 *
 * @example
 * connect({ host, port, ca: [...getCACertificates(), companyRoot] });
 */
export function getCACertificates(type: 'default' | 'system' | 'bundled' | 'extra' = 'default'): string[] {
  oneOf('default', 'system', 'bundled', 'extra')(type, 'type');
  if (type === 'bundled') return [...bundledRoots()];
  if (type === 'extra') return certificatesIn(process.env.NODE_EXTRA_CA_CERTS);
  if (type === 'system') return certificatesIn(systemBundle());
  if (replacement) return [...replacement.pems];
  return [...new Set([...getCACertificates(systemBundle() ? 'system' : 'bundled'), ...getCACertificates('extra')])];
}
