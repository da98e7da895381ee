import { readUserFile } from '../../node/read-file.js';
import { printable } from '../../wire/bytes.js';
import { usageError } from '../../wire/error.js';
import { readPem } from '../../x509/files/pem.js';

const HEADER_BYTES = 4;
/** The second version of the format begins with the messages in which the extension may appear. */
const CONTEXT_BYTES = 4;

/** The extensions in a file of OpenSSL's SERVERINFO blocks, by number. */
export function loadServerInfo(path: string): Map<number, Buffer> {
  const source = printable(path);
  const invalid = (reason: string) => usageError('ERR_SSL_INVALID_SERVERINFO_DATA', `${source} ${reason}`);
  const extensions = new Map<number, Buffer>();
  for (const { label, der } of readPem(readUserFile(path, 'serverinfo file'), source)) {
    const kind = /^SERVERINFO(V2)? FOR /.exec(label);
    if (!kind) throw invalid(`has a block "${printable(label)}", where only "SERVERINFO FOR ..." may stand`);
    const extension = der.subarray(kind[1] ? CONTEXT_BYTES : 0);
    if (extension.length < HEADER_BYTES || extension.readUInt16BE(2) !== extension.length - HEADER_BYTES) {
      throw invalid(`has a block "${printable(label)}" that is not one whole extension`);
    }
    extensions.set(extension.readUInt16BE(0), extension.subarray(HEADER_BYTES));
  }
  if (extensions.size === 0) throw invalid('has no SERVERINFO block');
  return extensions;
}
