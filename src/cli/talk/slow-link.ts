import { Duplex } from 'node:stream';
import { setImmediate, setTimeout } from 'node:timers/promises';

const PAUSE_MS = 1000;
const LARGEST_PIECE = 7;

export interface Slowness {
  readonly nbio_test?: boolean;
  readonly pause?: boolean;
}

/** A stream over `transport` that moves the same bytes awkwardly, to find peers that assume too much about TCP. */
export function slowLink(transport: Duplex, { nbio_test: inPieces, pause: withPauses }: Slowness): Duplex {
  let turn = 0;

  async function* paced(bytes: Buffer): AsyncGenerator<Buffer> {
    if (withPauses) await setTimeout(PAUSE_MS);
    for (let rest = bytes; rest.length > 0; await setImmediate()) {
      const size = inPieces ? 1 + (turn++ % LARGEST_PIECE) : rest.length;
      yield rest.subarray(0, size);
      rest = rest.subarray(size);
    }
  }

  async function write(bytes: Buffer): Promise<void> {
    for await (const piece of paced(bytes)) await new Promise((written) => transport.write(piece, written));
  }

  async function* read(): AsyncGenerator<Buffer> {
    for await (const bytes of transport.iterator({ destroyOnReturn: false })) yield* paced(bytes);
  }

  const pieces = read();
  // Reading reports it, after the bytes that came before it.
  transport.on('error', () => {});
  return new Duplex({
    read() {
      pieces.next().then(
        ({ done, value }) => this.push(done ? null : value),
        (error: Error) => this.destroy(error),
      );
    },
    write: (bytes: Buffer, _encoding, done) => void write(bytes).then(() => done(), done),
    final: (done) => void transport.end(() => done()),
    destroy(error, done) {
      transport.destroy();
      done(error);
    },
  });
}
