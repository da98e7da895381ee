import type { Session } from '../../config/session.js';
import type { ConnectionOptions } from '../../connection/types.js';
import type { CertificateRequest as EngineRequest, Hooks } from '../../handshake/hooks.js';
import { encodeSession } from '../../session/codec.js';
import { after } from '../../session/eventual.js';
import { readSession } from '../../session/file.js';
import { hex16, printable } from '../../wire/bytes.js';
import { TlsError } from '../../wire/error.js';
import { schemeById } from '../../wire/schemes.js';
import { parseAddress } from '../../x509/address.js';
import { asciiDomain } from '../../x509/identity.js';
import { Name } from '../../x509/name.js';
import { contextOrOptions, type SecureContext, sharedContext } from '../context/context.js';
import { checkBytes, checkMaterial, checkString, isGiven, optional, wrongValue } from '../options/check.js';
import { moduleDefaults, rejectsByDefault } from '../options/defaults.js';
import type { CertificateRequest, ClientOptions } from '../options/role.js';
import { callProgram } from './callbacks.js';
import { givenContext, pickFunctions } from './common.js';
import { checkServerIdentity } from './identity.js';
import { readOfferedPsk } from './psk.js';
import { verifyHook } from './verify.js';

export const CLIENT_FUNCTIONS = ['checkServerIdentity', 'verifyPeer', 'selectCertificate', 'pskCallback'] as const;

const MAX_NAME_LENGTH = 255;

/**
 * A program usually gives back the very buffer that it got, which then need not be parsed. A WeakMap would keep each
 * session until a full collection.
 */
const SOURCE = Symbol('source');

type HandedOut = Buffer & { readonly [SOURCE]?: { readonly bytes: Buffer; readonly session: Session } };

export function handOutSession(session: Session): Buffer {
  const bytes = encodeSession(session);
  return Object.defineProperty(Buffer.from(bytes), SOURCE, { value: { bytes, session } });
}

export function checkSession(value: unknown, name: string): Session {
  const known = value instanceof Buffer ? (value as HandedOut)[SOURCE] : undefined;
  if (known?.bytes.equals(value as Buffer)) return known.session;
  return readSession(typeof value === 'string' ? Buffer.from(value, 'latin1') : checkBytes(value, name), `"${name}"`);
}

/** What goes in server_name: no address and no final dot (RFC 6066, section 3), and only ASCII. */
function nameToSend(servername: string | undefined): string | undefined {
  if (!servername || parseAddress(servername)) return undefined;
  const name = /^[ -~]+$/.test(servername) ? servername.replace(/\.$/, '') : asciiDomain(servername);
  if (/^[ -~]+$/.test(name) && name.length <= MAX_NAME_LENGTH) return name;
  throw wrongValue('servername', `is not a host name: ${printable(servername.slice(0, MAX_NAME_LENGTH))}`);
}

function authorityName(der: Buffer): string[] {
  try {
    return [Name.parse(der).toString()];
  } catch (error) {
    if (error instanceof TlsError) return []; // no certificate could match it
    throw error;
  }
}

function describeRequest({ authorities, schemes }: EngineRequest): CertificateRequest {
  return {
    authorities: authorities.flatMap(authorityName),
    signatureSchemes: schemes?.map((id) => schemeById(id)?.name ?? hex16(id)),
  };
}

/** A client's checked options, for one connection. */
export class ClientRole {
  readonly isServer = false;
  readonly context: SecureContext;
  session: Session | undefined;
  #host: string;
  #servername: string | undefined;
  readonly #rejectUnauthorized: boolean;
  readonly #earlyData: Buffer | undefined;
  readonly #functions: Pick<ClientOptions, (typeof CLIENT_FUNCTIONS)[number]>;

  /** `knownHost` is the name that the transport was given, if any. */
  constructor(options: ClientOptions, knownHost?: string, loose = sharedContext(options)) {
    this.context = givenContext(options)?.over(loose) ?? loose;
    this.#functions = pickFunctions(options, CLIENT_FUNCTIONS);
    this.#host = checkString(options.host || knownHost || 'localhost', 'host');
    if (options.servername) this.setServername(options.servername);
    this.#rejectUnauthorized = loose.recipe.demands.rejectUnauthorized ?? rejectsByDefault();
    this.session = options.session ? checkSession(options.session, 'session') : undefined;
    this.#earlyData = optional(checkMaterial, options.earlyData, 'earlyData');
  }

  setServername(servername: string): void {
    this.#servername = nameToSend(checkString(servername, 'servername'));
    this.#host = servername || this.#host;
  }

  connection(): ConnectionOptions {
    const { verifyPeer, selectCertificate, pskCallback } = this.#functions;
    const host = this.#host;
    const check = this.#functions.checkServerIdentity ?? Reflect.get(moduleDefaults, 'checkServerIdentity');
    const isOwnCheck = !isGiven(check) || check === checkServerIdentity;
    const hooks: Hooks = {
      verify: verifyHook(this.context.recipe, {
        checkIdentity: isOwnCheck ? undefined : (cert) => check(host, cert),
        verifyPeer,
        rejectUnauthorized: this.#rejectUnauthorized,
      }),
      offerPsk: pskCallback && ((hint) => callProgram(() => after(pskCallback(hint ?? null), readOfferedPsk))),
      selectCredentials:
        selectCertificate &&
        ((request) =>
          after(selectCertificate(describeRequest(request)), (choice) =>
            choice ? contextOrOptions(choice, 'the result of selectCertificate').settings.credentials : [],
          )),
    };
    const settings = this.context.asClient({
      host: isOwnCheck ? host : undefined,
      rejectUnauthorized: this.#rejectUnauthorized,
      selectsCertificate: selectCertificate !== undefined,
    });
    const { session } = this;
    this.session = undefined;
    return { isServer: false, settings, hooks, servername: this.#servername, session, earlyData: this.#earlyData };
  }
}
