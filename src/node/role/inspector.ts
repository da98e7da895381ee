import type { CipherNameAndProtocol, EphemeralKeyInfo } from 'node:tls';
import type { Connection } from '../../connection/connection.js';
import type { X509Certificate } from '../../crypto/node-objects.js';
import { encodeSession } from '../../session/codec.js';
import { usageError } from '../../wire/error.js';
import type { Group } from '../../wire/groups.js';
import type { SignatureScheme } from '../../wire/schemes.js';
import { TLS10, versionName } from '../../wire/versions.js';
import { checkBytes, checkString, integer } from '../options/check.js';
import type { CertificateProblem } from '../options/role.js';
import { publicProblems, refusalCode } from './failures.js';
import { describeHandshake, type HandshakeInfo } from './handshake-info.js';
import {
  certificateObject,
  type DetailedPeerCertificate,
  type PeerCertificate,
  peerCertificate,
  x509Chain,
} from './peer-certificate.js';

const SIGNATURE_NAMES = {
  'rsa-pkcs1': 'RSA',
  'rsa-pss': 'RSA-PSS',
  ecdsa: 'ECDSA',
  dsa: 'DSA',
  ed25519: 'Ed25519',
  ed448: 'Ed448',
} as const;

/** What a finished handshake has shown. It is noted only then, because a certificate proves nothing by itself. */
export interface Standing {
  authorized: boolean;
  authorizationError: string | null;
  servername: string | false | null;
  alpnProtocol: string | false | null;
}

export function standingOf({ details, settings }: Connection, isServer: boolean): Standing {
  const { verdict, pskIdentity, servername = false, alpn: alpnProtocol = false } = details;
  const asked = !isServer || settings.clientAuth !== 'none' || verdict !== undefined;
  const withoutCertificate = asked && pskIdentity === undefined ? 'UNABLE_TO_GET_ISSUER_CERT' : null;
  const authorizationError = verdict ? refusalCode(verdict) : withoutCertificate;
  return { authorized: asked && authorizationError === null, authorizationError, servername, alpnProtocol };
}

function keyInfo({ kind, name, aliases, bits: size }: Group): EphemeralKeyInfo | { type: string; name: string } {
  if (kind === 'ffdhe') return { type: 'DH', size };
  if (kind === 'hybrid') return { type: 'TLSGroup', name };
  return { type: 'ECDH', name: kind === 'xdh' ? name.toUpperCase() : (aliases[1] ?? name), size };
}

function schemeText({ kind, hash }: SignatureScheme): string {
  return SIGNATURE_NAMES[kind] + (hash ? `+${hash.toUpperCase()}` : '');
}

function copy(bytes: Buffer | undefined): Buffer | undefined {
  return bytes && Buffer.from(bytes);
}

/** What a connection is to the methods below. */
export interface Inspected {
  readonly engine: Connection;
  readonly isServer: boolean;
  readonly datagram?: boolean;
  /** On a server, the client's signature_algorithms. */
  readonly offeredSchemes?: readonly number[] | undefined;
}

/** The questions that node:tls answers about a connection. As there, most give null once it is destroyed. */
export abstract class Inspector {
  /** @internal Undefined until the handshake begins, and null once the connection is destroyed. */
  abstract inspected(): Inspected | undefined | null;

  getProtocol(): string | null {
    const view = this.inspected();
    const version = view?.engine.details.version;
    return version ? versionName(version, view?.datagram) : view === null ? null : 'unknown';
  }

  getCipher(): CipherNameAndProtocol {
    const view = this.inspected();
    const suite = view?.engine.details.suite;
    if (!suite) return (view === null ? null : undefined) as never; // as node:tls does, and types it
    const version = suite.minVersion === TLS10 ? 'TLSv1.0' : versionName(suite.minVersion);
    return { name: suite.opensslName, standardName: suite.name, version };
  }

  getEphemeralKeyInfo(): EphemeralKeyInfo | object | null {
    const view = this.inspected();
    if (view === null || view?.isServer) return null;
    const { group, dhBits } = view?.engine.details ?? {};
    if (dhBits) return { type: 'DH', size: dhBits };
    return group ? keyInfo(group) : {};
  }

  getSharedSigalgs(): string[] {
    const view = this.inspected();
    if (!view) return [];
    const { details, settings } = view.engine;
    const offered = view.offeredSchemes ?? details.certificateRequest?.schemes ?? [];
    return settings.schemes.filter(({ id }) => offered.includes(id)).map(schemeText);
  }

  getPeerCertificate(detailed: true): DetailedPeerCertificate;
  getPeerCertificate(detailed?: boolean): PeerCertificate;
  getPeerCertificate(detailed?: boolean): PeerCertificate | object | null {
    const view = this.inspected();
    return view ? peerCertificate(view.engine.details, detailed === true) : view === null ? null : {};
  }

  getCertificate(): PeerCertificate | object | null {
    const view = this.inspected();
    const own = view && (view.engine.details.credential ?? view.engine.settings.credentials[0]);
    return own ? certificateObject(own.chain[0]) : view === null ? null : {};
  }

  getPeerX509Certificate(): X509Certificate | undefined {
    return x509Chain(this.inspected()?.engine.details.peerChain ?? []);
  }

  getX509Certificate(): X509Certificate | undefined {
    const engine = this.inspected()?.engine;
    return x509Chain((engine?.details.credential ?? engine?.settings.credentials[0])?.chain.slice(0, 1) ?? []);
  }

  getFinished(): Buffer | undefined {
    return copy(this.inspected()?.engine.details.ownFinished);
  }

  getPeerFinished(): Buffer | undefined {
    return copy(this.inspected()?.engine.details.peerFinished);
  }

  /** In OpenSSL's format. It holds a secret. */
  getSession(): Buffer | undefined {
    const session = this.inspected()?.engine.details.session;
    return session && encodeSession(session);
  }

  getTLSTicket(): Buffer | undefined {
    return copy(this.inspected()?.engine.details.session?.ticket);
  }

  isSessionReused(): boolean {
    return this.inspected()?.engine.details.resumed ?? false;
  }

  exportKeyingMaterial(length: number, label: string, context?: ArrayBufferView): Buffer {
    integer(1)(length, 'length');
    checkString(label, 'label');
    const bytes = context === undefined ? undefined : checkBytes(context, 'context');
    const engine = this.inspected()?.engine;
    if (!engine?.details.peerFinished) {
      throw usageError('ERR_TLS_INVALID_STATE', 'keying material exists only while a connection is established');
    }
    return engine.exportKeyingMaterial(length, label, bytes);
  }

  /**
   * Every problem in the peer's chain, where `authorizationError` tells of one.
   *
   * @example
   * for (const { depth, message } of socket.getCertificateProblems()) console.warn(depth, message);
   */
  getCertificateProblems(): CertificateProblem[] {
    return publicProblems(this.inspected()?.engine.details.verdict?.problems ?? []);
  }

  /**
   * What the handshake agreed that node:tls has no way to tell.
   *
   * @example
   * metrics.count(socket.getHandshakeInfo()?.group);
   */
  getHandshakeInfo(): HandshakeInfo | undefined {
    const details = this.inspected()?.engine.details;
    return details && describeHandshake(details);
  }
}

/** For a class that must extend something else. */
export function mixInInspector(target: { readonly prototype: object }): void {
  const { constructor: _own, ...methods } = Object.getOwnPropertyDescriptors(Inspector.prototype);
  Object.defineProperties(target.prototype, methods);
}
