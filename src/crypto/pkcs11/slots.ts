// Finding the token that a URI names.
import { type Cryptoki, tokenError, type Ulong } from './cryptoki.js';
import type { KeyUri } from './uri.js';

const MAX_SLOTS = 1024;
/** Larger than CK_INFO, CK_SLOT_INFO and CK_TOKEN_INFO on any platform. */
const INFO_BYTES = 512;
const TOKEN_FLAGS_OFFSET = 96;

const LOGIN_REQUIRED = 0x4;
const PROTECTED_AUTHENTICATION_PATH = 0x100;
const TOKEN_INITIALIZED = 0x400;

export interface Slot {
  readonly id: Ulong;
  readonly label: string;
  readonly needsLogin: boolean;
  readonly hasPinPad: boolean;
}

/** The fields of these structures are padded with spaces. */
function field(info: Buffer, start: number, length: number): string {
  return info.toString('utf8', start, start + length).replace(/[ \0]+$/, '');
}

function libraryAttributes(module: Cryptoki): Record<string, string> {
  const info = module.memory(INFO_BYTES);
  module.call('GetInfo', info);
  // Two bytes of version and the manufacturer, and then the flags, which are aligned except on Windows.
  const flags = process.platform === 'win32' ? 34 : Math.ceil(34 / module.ulongSize) * module.ulongSize;
  const description = flags + module.ulongSize;
  return {
    'library-manufacturer': field(info, 2, 32),
    'library-description': field(info, description, 32),
    'library-version': `${info[description + 32]}.${info[description + 33]}`,
  };
}

function slotIds(module: Cryptoki): Ulong[] {
  const count = module.ulongs(0);
  // Asking for the number alone is what makes a module look for new tokens.
  module.call('GetSlotList', 1, null, count);
  const ids = module.memory(MAX_SLOTS * module.ulongSize);
  const room = module.ulongs(MAX_SLOTS);
  module.call('GetSlotList', 1, ids, room);
  const length = Math.min(MAX_SLOTS, Number(module.readUlong(room)));
  return Array.from({ length }, (_, index) => module.readUlong(ids, index * module.ulongSize));
}

function describe(module: Cryptoki, id: Ulong) {
  const [slot, token] = [module.memory(INFO_BYTES), module.memory(INFO_BYTES)];
  module.call('GetSlotInfo', id, slot);
  module.call('GetTokenInfo', id, token);
  const attributes = {
    'slot-id': String(id),
    'slot-description': field(slot, 0, 64),
    'slot-manufacturer': field(slot, 64, 32),
    token: field(token, 0, 32),
    manufacturer: field(token, 32, 32),
    model: field(token, 64, 16),
    serial: field(token, 80, 16),
  };
  return { id, attributes, flags: Number(module.readUlong(token, TOKEN_FLAGS_OFFSET)) };
}

function matches(uri: KeyUri, attributes: Record<string, string>): boolean {
  return Object.entries(attributes).every(([name, value]) => {
    const wanted = uri.get(name)?.toString() ?? value;
    return wanted === value || (name === 'library-version' && `${wanted}.0` === value);
  });
}

/** Exactly one must match: a PIN that is tried on the wrong token counts toward locking it. */
export function findSlot(module: Cryptoki, uri: KeyUri): Slot {
  const library = libraryAttributes(module);
  const tokens = slotIds(module)
    .map((id) => describe(module, id))
    .filter(({ flags }) => flags & TOKEN_INITIALIZED);
  const found = tokens.filter(({ attributes }) => matches(uri, { ...library, ...attributes }));
  const labels = (list: typeof tokens) => list.map(({ attributes }) => `"${attributes.token}"`).join(', ') || 'none';
  const [first, second] = found;
  if (!first) throw tokenError(`no token matches the PKCS#11 URI; the module has ${labels(tokens)}`);
  if (second) throw tokenError(`the PKCS#11 URI matches the tokens ${labels(found)}: add token= or serial=`);
  return {
    id: first.id,
    label: first.attributes.token,
    needsLogin: (first.flags & LOGIN_REQUIRED) !== 0,
    hasPinPad: (first.flags & PROTECTED_AUTHENTICATION_PATH) !== 0,
  };
}
