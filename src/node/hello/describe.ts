import { decodeClientHello, decodeSslv2Hello, type ClientHello as WireHello } from '../../wire/client-hello.js';
import { extensionName } from '../../wire/extensions.js';
import { ja3, ja3Text, ja4 } from './fingerprints.js';
import type { ClientHello } from './types.js';

function decodeHello(raw: Buffer, format: WireHello['format']): WireHello {
  return format === 'sslv2' ? decodeSslv2Hello(raw) : decodeClientHello(raw, format === 'dtls');
}

/** The public form of a hello. It is read from a copy, so nothing that a program does to it reaches the handshake. */
export function describeHello({ raw, format }: Pick<WireHello, 'raw' | 'format'>): ClientHello {
  const hello = decodeHello(Buffer.from(raw), format);
  return {
    ...hello,
    compressionMethods: [...hello.compressionMethods],
    extensions: Array.from(hello.extensions.byId, ([id, data]) => ({ id, name: extensionName(id), data })),
    get ja3() {
      return ja3(hello);
    },
    get ja3Text() {
      return ja3Text(hello);
    },
    get ja4() {
      return ja4(hello);
    },
  };
}
