import { protocolError } from './error.js';
import { isGrease } from './protocol.js';
import { decode, type Reader } from './reader.js';
import type { Writer } from './writer.js';

/** The messages that carry extensions. `ServerHello12` is the ServerHello of TLS 1.2 and older. */
export type Place =
  | 'ClientHello'
  | 'ServerHello12'
  | 'ServerHello'
  | 'HelloRetryRequest'
  | 'EncryptedExtensions'
  | 'Certificate'
  | 'CertificateRequest'
  | 'NewSessionTicket';

interface ExtensionRow {
  readonly id: number;
  /** Where it may appear besides the ClientHello (RFC 8446, section 4.2). */
  readonly places: readonly Place[];
}

const ANSWER: readonly Place[] = ['ServerHello12', 'EncryptedExtensions'];

/** The extensions that the engine acts on, under their IANA names. */
export const EXTENSIONS = {
  server_name: { id: 0, places: ANSWER },
  max_fragment_length: { id: 1, places: ANSWER },
  status_request: { id: 5, places: ['ServerHello12', 'Certificate', 'CertificateRequest'] },
  supported_groups: { id: 10, places: ANSWER },
  ec_point_formats: { id: 11, places: ['ServerHello12'] },
  signature_algorithms: { id: 13, places: ['CertificateRequest'] },
  use_srtp: { id: 14, places: ANSWER },
  heartbeat: { id: 15, places: ANSWER },
  application_layer_protocol_negotiation: { id: 16, places: ANSWER },
  signed_certificate_timestamp: { id: 18, places: ['ServerHello12', 'Certificate', 'CertificateRequest'] },
  padding: { id: 21, places: [] },
  encrypt_then_mac: { id: 22, places: ['ServerHello12'] },
  extended_master_secret: { id: 23, places: ['ServerHello12'] },
  compress_certificate: { id: 27, places: ['CertificateRequest'] },
  record_size_limit: { id: 28, places: ANSWER },
  session_ticket: { id: 35, places: ['ServerHello12'] },
  pre_shared_key: { id: 41, places: ['ServerHello'] },
  early_data: { id: 42, places: ['EncryptedExtensions', 'NewSessionTicket'] },
  supported_versions: { id: 43, places: ['ServerHello', 'HelloRetryRequest'] },
  cookie: { id: 44, places: ['HelloRetryRequest'] },
  psk_key_exchange_modes: { id: 45, places: [] },
  certificate_authorities: { id: 47, places: ['CertificateRequest'] },
  post_handshake_auth: { id: 49, places: [] },
  signature_algorithms_cert: { id: 50, places: ['CertificateRequest'] },
  key_share: { id: 51, places: ['ServerHello', 'HelloRetryRequest'] },
  next_protocol_negotiation: { id: 13172, places: ['ServerHello12'] },
  renegotiation_info: { id: 0xff01, places: ['ServerHello12'] },
} as const satisfies Record<string, ExtensionRow>;

export type ExtensionName = keyof typeof EXTENSIONS;

const NAMES = new Map(
  (Object.keys(EXTENSIONS) as ExtensionName[]).map((name) => [EXTENSIONS[name].id as number, name]),
);

export function extensionName(id: number): ExtensionName | undefined {
  return NAMES.get(id);
}

/** The extensions of one message, in their order on the wire. */
export class Extensions {
  readonly byId = new Map<number, Buffer>();

  static read(reader: Reader): Extensions {
    const extensions = new Extensions();
    reader.list(2, (item) => {
      const id = item.u16();
      if (extensions.byId.has(id)) {
        throw protocolError(
          'decode_error',
          'DUPLICATE_EXTENSION',
          `the extension ${extensionName(id) ?? id} came twice`,
        );
      }
      extensions.byId.set(id, item.vector(2));
    });
    return extensions;
  }

  write(writer: Writer): Writer {
    return writer.list(2, this.byId, (item, [id, data]) => item.u16(id).vector(2, data));
  }

  has(name: ExtensionName): boolean {
    return this.byId.has(EXTENSIONS[name].id);
  }

  get(name: ExtensionName): Buffer | undefined {
    return this.byId.get(EXTENSIONS[name].id);
  }

  set(name: ExtensionName, data: Buffer): this {
    this.byId.set(EXTENSIONS[name].id, data);
    return this;
  }

  /** The whole content of an extension, or undefined when it is absent. */
  parse<T>(name: ExtensionName, read: (reader: Reader) => T): T | undefined {
    const data = this.get(name);
    return data && decode(data, `the ${name} extension`, read);
  }

  /** Whether an extension that has no content is present. */
  flag(name: ExtensionName): boolean {
    return this.parse(name, () => true) ?? false;
  }

  /** Refuses what is known but belongs elsewhere and, in an answer, whatever `requested` lacks (RFC 8446, 4.2). */
  check(place: Place, requested?: Extensions): void {
    const message = place === 'ServerHello12' ? 'ServerHello' : place;
    for (const id of this.byId.keys()) {
      const name = extensionName(id);
      const unprompted = name === 'cookie' && place === 'HelloRetryRequest';
      if (requested && (!requested.byId.has(id) || isGrease(id)) && !unprompted) {
        const text = `the ${message} has the extension ${name ?? id}, which we did not ask for`;
        throw protocolError('unsupported_extension', 'UNSOLICITED_EXTENSION', text);
      }
      if (name && !(EXTENSIONS[name].places as readonly Place[]).includes(place)) {
        throw protocolError(
          'illegal_parameter',
          'BAD_EXTENSION',
          `the extension ${name} is not allowed in a ${message}`,
        );
      }
    }
  }
}
