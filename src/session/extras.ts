import type { Session } from '../config/session.js';
import { EMPTY } from '../wire/bytes.js';
import { decode } from '../wire/reader.js';
import { Writer } from '../wire/writer.js';
import { CLIENT_AUTH, TIME_BYTES } from './packed.js';

/**
 * What a session has and OpenSSL's format lacks. It travels in that format's field for an application's own data,
 * which OpenSSL keeps and never reads.
 */
export interface Extras
  extends Partial<
    Pick<Session, 'authenticatedAt' | 'clientAuth' | 'nameless' | 'peerSchemeId' | 'ocspResponse' | 'sctList'>
  > {
  /** The part of `createdAt` below a second. */
  readonly milliseconds: number;
  /** The peer's certificates after the first. */
  readonly issuers: readonly Buffer[];
}

/** Ends with the version of this format. */
const MARK = Buffer.from('tlsmith\x01');

export function writeExtras(session: Session): Buffer {
  return new Writer()
    .bytes(MARK)
    .u16(Math.floor(session.createdAt) % 1000)
    .uint(TIME_BYTES, Math.floor(session.authenticatedAt))
    .u8(CLIENT_AUTH.indexOf(session.clientAuth))
    .u8(session.nameless ? 1 : 0)
    .u16(session.peerSchemeId ?? 0)
    .list(3, session.peerCertificates.slice(1), (writer, certificate) => writer.vector(3, certificate))
    .vector(3, session.ocspResponse ?? EMPTY)
    .vector(3, session.sctList ?? EMPTY)
    .finish();
}

/** Another application's data, or a later version's, counts as none. */
export function readExtras(data: Buffer | undefined): Extras {
  if (!data?.subarray(0, MARK.length).equals(MARK)) return { milliseconds: 0, issuers: [] };
  const unlessEmpty = (bytes: Buffer) => (bytes.length > 0 ? bytes : undefined);
  return decode(data.subarray(MARK.length), 'the application data of the session', (reader) => ({
    milliseconds: reader.u16() % 1000,
    authenticatedAt: reader.uint(TIME_BYTES),
    clientAuth: CLIENT_AUTH[reader.u8()],
    nameless: reader.u8() !== 0 || undefined,
    peerSchemeId: reader.u16() || undefined,
    issuers: reader.list(3, (list) => list.vector(3)),
    ocspResponse: unlessEmpty(reader.vector(3)),
    sctList: unlessEmpty(reader.vector(3)),
  }));
}
