/**
 * A ClientHello as plain data. Numbers are as on the wire, GREASE included, and a list is undefined when its extension
 * is absent. All of it comes from a peer that is not yet authenticated.
 *
 * @example
 * createServer({ onClientHello: (hello) => (hello.alpn?.includes('acme-tls/1') ? challenge : site) });
 */
export interface ClientHello {
  /** The whole message with its handshake header; in the SSLv2 format, the record without its two length bytes. */
  readonly raw: Buffer;
  readonly format: 'tls' | 'dtls' | 'sslv2';
  readonly legacyVersion: number;
  readonly random: Buffer;
  readonly sessionId: Buffer;
  /** In DTLS only. */
  readonly cookie: Buffer | undefined;
  readonly cipherSuites: readonly number[];
  readonly compressionMethods: readonly number[];
  /** In the client's order. `name` is there for the extensions that tlsmith acts on. */
  readonly extensions: readonly { readonly id: number; readonly name: string | undefined; readonly data: Buffer }[];
  readonly servername: string | undefined;
  readonly alpn: readonly string[] | undefined;
  readonly supportedVersions: readonly number[] | undefined;
  readonly groups: readonly number[] | undefined;
  readonly signatureSchemes: readonly number[] | undefined;
  /** The JA3 fingerprint: the MD5 of `ja3Text`, in hexadecimal. */
  readonly ja3: string;
  readonly ja3Text: string;
  /** The JA4 fingerprint, such as `t13d1516h2_8daaf6152771_e5627efa2ab1`. */
  readonly ja4: string;
}
