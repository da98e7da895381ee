import { deriveSettings } from '../../config/create-settings.js';
import type { Settings } from '../../config/settings.js';
import { readUserFile } from '../../node/read-file.js';
import { printable } from '../../wire/bytes.js';
import { usageError } from '../../wire/error.js';
import { EXTENSIONS } from '../../wire/extensions.js';
import { readPem } from '../../x509/files/pem.js';

const HEADER_BYTES = 4;
/** A SERVERINFOV2 block begins with a bit for each message that may carry the extension. */
const CONTEXT_BYTES = 4;
const IN_OLDER_SERVER_HELLO = 0x100;
const IN_ENCRYPTED_EXTENSIONS = 0x400;
const IN_CERTIFICATE = 0x1000;

/** Extensions by number. */
export interface ServerInfo {
  readonly older: Map<number, Buffer>;
  readonly tls13: Map<number, Buffer>;
  /** The one extension that can go with the certificate in TLS 1.3. */
  sctList?: Buffer;
}

/** Reads a file of OpenSSL's SERVERINFO blocks. */
export function loadServerInfo(path: string): ServerInfo {
  const source = printable(path);
  const invalid = (reason: string) => usageError('ERR_SSL_INVALID_SERVERINFO_DATA', `${source} ${reason}`);
  const blocks = readPem(readUserFile(path, 'serverinfo file'), source);
  if (blocks.length === 0) throw invalid('has no SERVERINFO block');
  const info: ServerInfo = { older: new Map(), tls13: new Map() };
  for (const { label, der } of blocks) {
    const kind = /^SERVERINFO(V2)? FOR /.exec(label);
    if (!kind) throw invalid(`has a block "${printable(label)}", where only "SERVERINFO FOR ..." may stand`);
    const extension = der.subarray(kind[1] ? CONTEXT_BYTES : 0);
    if (extension.length < HEADER_BYTES || extension.readUInt16BE(2) !== extension.length - HEADER_BYTES) {
      throw invalid(`has a block "${printable(label)}" that is not one whole extension`);
    }
    const context = kind[1] ? der.readUInt32BE() : IN_OLDER_SERVER_HELLO;
    const [type, data] = [extension.readUInt16BE(), extension.subarray(HEADER_BYTES)];
    if (context & IN_OLDER_SERVER_HELLO) info.older.set(type, data);
    if (context & IN_ENCRYPTED_EXTENSIONS) info.tls13.set(type, data);
    if (context & IN_CERTIFICATE && type === EXTENSIONS.signed_certificate_timestamp.id) info.sctList = data;
  }
  return info;
}

export function withTls13Info(settings: Settings, { tls13, sctList }: ServerInfo): Settings {
  const credentials = settings.credentials.map((credential) => ({ ...credential, sctList }));
  return deriveSettings(settings, { customExtensions: tls13, credentials });
}
