import type { Settings } from '../../config/settings.js';
import { usageError } from '../../wire/error.js';
import { extensionName } from '../../wire/extensions.js';
import {
  type Check,
  checkBoolean,
  checkBytes,
  checkMaterial,
  checkObject,
  checkString,
  integer,
  isGiven,
  listOf,
  oneOf,
  optional,
  stated,
  wrongValue,
} from '../options/check.js';
import type { DemandOptions, ProtocolOptions } from '../options/context.js';
import { moduleDefaults } from '../options/defaults.js';

type Row = Check<Partial<Settings>>;

const count = integer(0, 2 ** 32 - 1);

function sets<Field extends keyof Settings>(field: Field, check: Check<Settings[Field]>): Row {
  return (value, name) => ({ [field]: check(value, name) });
}

function textBytes(value: unknown, name: string): Buffer {
  return Buffer.from(checkString(value, name));
}

/** The engine's protocol names have one character for each byte. */
function protocolName(value: unknown, name: string): string {
  return checkMaterial(value, name).toString('latin1');
}

/** A list of names, or the bytes of one as it goes on the wire. */
export function protocolNames(value: unknown, name: string): string[] {
  if (!ArrayBuffer.isView(value)) return listOf(protocolName)(value, name);
  const bytes = checkBytes(value, name);
  const names: string[] = [];
  for (let at = 0; at < bytes.length; ) {
    const end = at + 1 + bytes.readUInt8(at);
    if (end > bytes.length) throw wrongValue(name, 'must be names that each follow a byte with their length');
    names.push(bytes.toString('latin1', at + 1, end));
    at = end;
  }
  return names;
}

function customExtensions(value: unknown, name: string): Map<number, Buffer> {
  const entries = Object.entries(checkObject(value, name)).map(([key, data]): [number, Buffer] => {
    const id = integer(0, 0xffff)(Number(key), `a key of ${name}`);
    const bytes = checkBytes(data, `${name}[${id}]`);
    if (extensionName(id)) throw wrongValue(name, `cannot have ${id}, which is tlsmith's own ${extensionName(id)}`);
    if (bytes.length > 0xffff) throw usageError('ERR_OUT_OF_RANGE', `"${name}[${id}]" is too long for an extension`);
    return [id, bytes];
  });
  return new Map(entries);
}

/** One row for each option. `createSettings` checks the ranges. */
const ROWS: Readonly<Record<keyof ProtocolOptions, Row>> = {
  honorCipherOrder: sets('serverPreference', Boolean),
  prioritizeChaCha: sets('prioritizeChaCha', checkBoolean),
  strictChains: sets('strictChains', checkBoolean),
  postHandshakeAuth: sets('postHandshakeAuth', checkBoolean),
  certificateCompression: (value, name) => {
    const algorithms = listOf(oneOf('zlib', 'brotli'))(value, name);
    return { certificateCompression: { send: algorithms, accept: algorithms } };
  },
  NPNProtocols: sets('npn', protocolNames),
  customExtensions: sets('customExtensions', customExtensions),

  sessionTimeout: (value, name) => stated({ sessionLifetime: integer(0)(value, name) || undefined }),
  sessionIdContext: sets('sessionContext', textBytes),
  sessionIdPrefix: sets('sessionIdPrefix', textBytes),
  sessionTickets: sets('tickets', checkBoolean),
  sessionCache: sets('sessionCache', checkBoolean),
  ticketCount: sets('ticketCount', count),
  pskWithoutDhe: sets('pskWithoutDhe', oneOf('never', 'allow', 'prefer')),
  maxEarlyData: (value, name) => {
    const maxEarlyData = count(value, name);
    return { maxEarlyData, receiveMaxEarlyData: Math.max(maxEarlyData, 16384) };
  },
  antiReplay: sets('antiReplay', checkBoolean),
  statelessRetry: sets('statelessRetry', checkBoolean),

  allowRenegotiation: sets('peerRenegotiation', (value, name) => {
    const { CLIENT_RENEG_LIMIT: limit, CLIENT_RENEG_WINDOW: windowSeconds } = moduleDefaults;
    return checkBoolean(value, name) ? { limit, windowSeconds } : undefined;
  }),
  resumeOnRenegotiation: sets('resumeOnRenegotiation', checkBoolean),
  legacyRenegotiation: sets('legacyRenegotiation', checkBoolean),
  legacyServerConnect: sets('legacyServerConnect', checkBoolean),
  extendedMasterSecret: sets('extendedMasterSecret', oneOf('off', 'offer', 'require')),
  encryptThenMac: sets('encryptThenMac', checkBoolean),
  middleboxCompatibility: sets('middleboxCompatibility', checkBoolean),
  fallbackScsv: sets('fallbackScsv', checkBoolean),
  grease: sets('grease', checkBoolean),
  padHello: sets('padHello', checkBoolean),

  prefer: sets('recordSizing', oneOf('latency', 'throughput')),
  maxFragmentLength: sets('maxFragmentLength', count),
  recordSizeLimit: sets('recordSizeLimit', count),
  maxSendFragment: sets('maxSendFragment', count),
  recordPadding: sets('recordPadding', count),
};

export const PROTOCOL_OPTIONS = Object.keys(ROWS) as readonly (keyof ProtocolOptions)[];

export function protocolLayer(options: ProtocolOptions): Partial<Settings> {
  const given = PROTOCOL_OPTIONS.filter((name) => isGiven(options[name]));
  return Object.assign({}, ...given.map((name) => ROWS[name](options[name], name)));
}

export const DEMAND_OPTIONS = [
  'requestCert',
  'rejectUnauthorized',
  'ALPNProtocols',
  'requestOCSP',
  'minDHSize',
  'pskIdentityHint',
] as const satisfies readonly (keyof DemandOptions)[];

export type Demands = Partial<
  Pick<Settings, 'rejectUnauthorized' | 'alpn' | 'requestOcsp' | 'minDhBits' | 'pskIdentityHint'>
> & { readonly requestCert?: boolean };

/** Only `false` turns a check off: no other value passes for it. */
export function statedDemands(options: DemandOptions): Demands {
  const { requestCert, rejectUnauthorized, requestOCSP } = options;
  return stated({
    requestCert: isGiven(requestCert) ? Boolean(requestCert) : undefined,
    rejectUnauthorized: isGiven(rejectUnauthorized) ? rejectUnauthorized !== false : undefined,
    alpn: options.ALPNProtocols ? protocolNames(options.ALPNProtocols, 'ALPNProtocols') : undefined,
    requestOcsp: requestOCSP ? true : undefined,
    minDhBits: optional(integer(1), options.minDHSize, 'minDHSize'),
    pskIdentityHint: optional(checkString, options.pskIdentityHint, 'pskIdentityHint'),
  });
}

/**
 * Those of a socket or server win, but neither side can relax the other's demand for a client's certificate: node:tls
 * reads no demand from a context, so one that was made from a client's options may well carry `rejectUnauthorized: false`.
 */
export function mergeDemands(context: Demands, loose: Demands): Demands {
  const demands = { ...context, ...loose };
  if (!context.requestCert && !loose.requestCert) return { ...demands, rejectUnauthorized: loose.rejectUnauthorized };
  const insists = context.requestCert === true && context.rejectUnauthorized === true;
  const usual = loose.requestCert || context.rejectUnauthorized !== false;
  return { ...demands, requestCert: true, rejectUnauthorized: insists || (loose.rejectUnauthorized ?? usual) };
}

export function clientAuthOf(requestCert: boolean, rejectUnauthorized: boolean): Settings['clientAuth'] {
  if (!requestCert) return 'none';
  return rejectUnauthorized ? 'required' : 'optional';
}
