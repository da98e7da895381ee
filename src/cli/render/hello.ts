import { type ClientHello, decodeClientHello, decodeSslv2Hello } from '../../wire/client-hello.js';
import { ifWellFormed } from './text.js';

/** Such a hello has no handshake header, so what stands in the place of a length does not match its size. */
export function isSslv2Hello(bytes: Buffer, datagram: boolean): boolean {
  return !datagram && bytes.length >= 4 && bytes.readUIntBE(1, 3) !== bytes.length - 4;
}

/** The ClientHello in the bytes of a message event. */
export function helloIn(bytes: Buffer, datagram: boolean): ClientHello | undefined {
  return ifWellFormed(() =>
    isSslv2Hello(bytes, datagram) ? decodeSslv2Hello(bytes) : decodeClientHello(bytes, datagram),
  );
}
