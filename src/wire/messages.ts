/** The bodies of the handshake messages other than ClientHello. Decoders check form only. */
import { detach, EMPTY } from './bytes.js';
import { Extensions } from './extensions.js';
import { decode, type Reader } from './reader.js';
import type { KeyType } from './schemes.js';
import { TLS12, TLS13, type Version } from './versions.js';
import { Writer } from './writer.js';

export interface ServerHello {
  readonly legacyVersion: number;
  readonly random: Buffer;
  readonly sessionId: Buffer;
  readonly cipherSuite: number;
  readonly compressionMethod: number;
  readonly extensions: Extensions;
}

/** The random that makes a ServerHello a HelloRetryRequest (RFC 8446, section 4.1.3). */
export const RETRY_RANDOM = Buffer.from('cf21ad74e59a6111be1d8c021e65b891c2a211167abb8c5e079e09e2c8a8339c', 'hex');

export function decodeServerHello(body: Buffer): ServerHello {
  return decode(body, 'the ServerHello', (reader) => ({
    legacyVersion: reader.u16(),
    random: reader.take(32),
    sessionId: reader.vector(1, 0, 32),
    cipherSuite: reader.u16(),
    compressionMethod: reader.u8(),
    extensions: reader.remaining > 0 ? Extensions.read(reader) : new Extensions(),
  }));
}

export function encodeServerHello(hello: Omit<ServerHello, 'compressionMethod'>): Buffer {
  const writer = new Writer().u16(hello.legacyVersion).bytes(hello.random).vector(1, hello.sessionId);
  writer.u16(hello.cipherSuite).u8(0);
  if (hello.extensions.byId.size > 0) hello.extensions.write(writer);
  return writer.finish();
}

export function decodeHelloVerifyRequest(body: Buffer): { readonly version: number; readonly cookie: Buffer } {
  return decode(body, 'the HelloVerifyRequest', (reader) => ({ version: reader.u16(), cookie: reader.vector(1) }));
}

export interface CertificateEntry {
  readonly der: Buffer;
  /** TLS 1.3 only. */
  readonly extensions?: Extensions;
}

export interface CertificateMessage {
  readonly context: Buffer;
  readonly entries: readonly CertificateEntry[];
}

export function decodeCertificate(body: Buffer, version: Version): CertificateMessage {
  return decode(body, 'the Certificate message', (reader) => ({
    context: version === TLS13 ? reader.vector(1) : EMPTY,
    entries: reader.list(3, (item) => ({
      der: item.vector(3, 1),
      extensions: version === TLS13 ? Extensions.read(item) : undefined,
    })),
  }));
}

export function encodeCertificate12(chain: readonly { readonly der: Buffer }[]): Buffer {
  return new Writer().list(3, chain, (item, { der }) => item.vector(3, der)).finish();
}

export function encodeCertificate13({ context, entries }: CertificateMessage): Buffer {
  return new Writer()
    .vector(1, context)
    .list(3, entries, (item, { der, extensions }) => {
      item.vector(3, der);
      if (extensions) extensions.write(item);
      else item.u16(0);
    })
    .finish();
}

/** The CertificateStatus structure of RFC 6066, section 8, which TLS 1.3 carries in an extension. */
export function readOcspStatus(reader: Reader): Buffer {
  reader.constant(1, 'status type');
  return reader.vector(3, 1);
}

export function encodeOcspStatus(response: Buffer): Buffer {
  return new Writer().u8(1).vector(3, response).finish();
}

/** A SignedCertificateTimestampList (RFC 6962, section 3.3), checked for form. */
export function readSctList(data: Buffer): Buffer {
  decode(data, 'the list of signed certificate timestamps', (reader) => reader.list(2, (item) => item.vector(2, 1), 1));
  return detach(data);
}

export function readAuthorities(reader: Reader, min = 0): Buffer[] {
  return reader.list(2, (item) => item.vector(2, 1), min);
}

export function writeAuthorities(writer: Writer, names: readonly Buffer[]): Writer {
  return writer.list(2, names, (item, name) => item.vector(2, name));
}

/** The ClientCertificateType of each kind of key: rsa_sign, dss_sign or ecdsa_sign (RFC 8422, section 5.5). */
export const CERTIFICATE_TYPES: Readonly<Record<KeyType, number>> = {
  rsa: 1,
  'rsa-pss': 1,
  dsa: 2,
  ec: 64,
  ed25519: 64,
  ed448: 64,
};

export interface CertificateRequest12 {
  readonly types: readonly number[];
  readonly schemes: readonly number[] | undefined;
  readonly authorities: readonly Buffer[];
}

export function decodeCertificateRequest12(body: Buffer, version: Version): CertificateRequest12 {
  return decode(body, 'the CertificateRequest', (reader) => ({
    types: [...reader.vector(1)],
    schemes: version >= TLS12 ? reader.u16List(2, 1) : undefined,
    authorities: readAuthorities(reader),
  }));
}

export function encodeCertificateRequest12({ types, schemes, authorities }: CertificateRequest12): Buffer {
  const writer = new Writer().vector(1, Uint8Array.from(types));
  if (schemes) writer.u16List(2, schemes);
  return writeAuthorities(writer, authorities).finish();
}

export function decodeCertificateRequest13(body: Buffer): {
  readonly context: Buffer;
  readonly extensions: Extensions;
} {
  return decode(body, 'the CertificateRequest', (reader) => ({
    context: reader.vector(1),
    extensions: Extensions.read(reader),
  }));
}

/** A CertificateVerify, or the end of a ServerKeyExchange. Before TLS 1.2 it names no scheme. */
export interface Signed {
  readonly scheme: number | undefined;
  readonly signature: Buffer;
}

export function readSigned(reader: Reader, version: Version): Signed {
  return { scheme: version >= TLS12 ? reader.u16() : undefined, signature: reader.vector(2) };
}

export function writeSigned(writer: Writer, { scheme, signature }: Signed): Writer {
  if (scheme !== undefined) writer.u16(scheme);
  return writer.vector(2, signature);
}

export interface Ticket13 {
  readonly lifetime: number;
  readonly ageAdd: number;
  readonly nonce: Buffer;
  readonly ticket: Buffer;
  readonly extensions: Extensions;
}

export function decodeTicket13(body: Buffer): Ticket13 {
  return decode(body, 'the NewSessionTicket', (reader) => ({
    lifetime: reader.u32(),
    ageAdd: reader.u32(),
    nonce: reader.vector(1),
    ticket: reader.vector(2, 1),
    extensions: Extensions.read(reader),
  }));
}

export function encodeTicket13({ lifetime, ageAdd, nonce, ticket, extensions }: Ticket13): Buffer {
  return extensions.write(new Writer().u32(lifetime).u32(ageAdd).vector(1, nonce).vector(2, ticket)).finish();
}

export function decodeTicket12(body: Buffer): { readonly lifetime: number; readonly ticket: Buffer } {
  return decode(body, 'the NewSessionTicket', (reader) => ({ lifetime: reader.u32(), ticket: reader.vector(2) }));
}

export interface OfferedPsks {
  readonly identities: readonly { readonly identity: Buffer; readonly obfuscatedAge: number }[];
  readonly binders: readonly Buffer[];
}

export function readOfferedPsks(reader: Reader): OfferedPsks {
  return {
    identities: reader.list(2, (item) => ({ identity: item.vector(2, 1), obfuscatedAge: item.u32() }), 1),
    binders: reader.list(2, (item) => item.vector(1), 1),
  };
}

export function encodeOfferedPsks({ identities, binders }: OfferedPsks): Buffer {
  return new Writer()
    .list(2, identities, (item, { identity, obfuscatedAge }) => item.vector(2, identity).u32(obfuscatedAge))
    .list(2, binders, (item, binder) => item.vector(1, binder))
    .finish();
}

/** How many bytes at the end of a ClientHello its binders take, which are the bytes that they do not cover. */
export function bindersLength(binders: readonly Buffer[]): number {
  return binders.reduce((sum, binder) => sum + 1 + binder.length, 2);
}

export function decodeEmpty(body: Buffer, what: string): void {
  decode(body, what, () => undefined);
}
