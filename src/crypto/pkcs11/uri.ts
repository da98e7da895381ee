// RFC 7512. No error here quotes a value, because one of them may be a PIN.
import { printable } from '../../wire/bytes.js';
import { usageError } from '../../wire/error.js';

const PATH_ATTRIBUTES = [
  ...['token', 'manufacturer', 'serial', 'model', 'object', 'type', 'id'],
  ...['library-manufacturer', 'library-description', 'library-version'],
  ...['slot-manufacturer', 'slot-description', 'slot-id'],
];
const QUERY_ATTRIBUTES = ['pin-source', 'pin-value', 'module-name', 'module-path'];

/** Attributes by name, with their percent escapes decoded. */
export type KeyUri = ReadonlyMap<string, Buffer>;

function malformed(reason: string): Error {
  return usageError('ERR_TLS_INVALID_KEY_URI', `the PKCS#11 URI ${reason}`);
}

function decode(name: string, text: string): Buffer {
  if (/%(?![\da-f]{2})/i.test(text)) throw malformed(`has a bad percent escape in ${name}`);
  const bytes = Buffer.from(text).toString('latin1');
  const decoded = bytes.replace(/%(..)/g, (_, digits) => String.fromCharCode(Number.parseInt(digits, 16)));
  return Buffer.from(decoded, 'latin1');
}

export function parseKeyUri(uri: string): KeyUri {
  const [, path = '', query = ''] = /^pkcs11:([^?]*)\??(.*)$/is.exec(uri) ?? [];
  const attributes = new Map<string, Buffer>();
  const add = (pair: string, isInPath: boolean) => {
    const [, given, value = ''] = /^([\w-]+)=(.*)$/s.exec(pair) ?? [];
    if (given === undefined) throw malformed('has an attribute that is not name=value');
    const name = given === 'object-type' ? 'type' : given;
    // Older tools put the PIN in the path. An unknown attribute there narrows the match, so it cannot be ignored.
    if (!QUERY_ATTRIBUTES.includes(name) && !PATH_ATTRIBUTES.includes(name)) {
      if (isInPath) throw malformed(`has the unknown attribute ${printable(name)}`);
      return;
    }
    if (attributes.has(name)) throw malformed(`has ${name} twice`);
    attributes.set(name, decode(name, value));
  };
  for (const pair of path.split(';').filter(Boolean)) add(pair, true);
  for (const pair of query.split('&').filter(Boolean)) add(pair, false);
  if (attributes.has('pin-source') && attributes.has('pin-value')) throw malformed('has both pin-source and pin-value');
  if ((attributes.get('type')?.toString() ?? 'private') !== 'private') throw malformed('must have type=private');
  return attributes;
}
