// Node's `onread` option, which saves an allocation for each read, for a socket that was made without it.
import { Socket } from 'node:net';
import { Duplex } from 'node:stream';

const BUFFER_SIZE = 128 * 1024;

/** Gets bytes that are overwritten once it returns. False leaves them to the socket's stream, as a copy. */
export type Borrower = (bytes: Buffer) => boolean;

interface Slots {
  readonly buffer: Buffer;
  readonly bufferKey: symbol;
  readonly callbackKey: symbol;
}

let slots: Slots | false | undefined;

/** Where this Node keeps the two parts of the option, found by giving it. */
function findSlots(): Slots | false {
  const buffer = Buffer.allocUnsafeSlow(BUFFER_SIZE);
  const callback = () => true;
  const probe = new Socket({ onread: { buffer, callback } } as object);
  const keyOf = (value: unknown) =>
    Object.getOwnPropertySymbols(probe).find((key) => Reflect.get(probe, key) === value);
  const [bufferKey, callbackKey] = [keyOf(buffer), keyOf(callback)];
  return bufferKey !== undefined && callbackKey !== undefined && { buffer, bufferKey, callbackKey };
}

/** Whether what is written to `stream` goes to the system and nowhere else. */
export function isSystemSocket(stream: Duplex): stream is Socket {
  const { prototype } = Socket;
  return (
    Object.getPrototypeOf(stream) === prototype &&
    stream.write === prototype.write &&
    stream._write === prototype._write
  );
}

/** From now on `socket` reads into one buffer that all share, and offers it to `borrow`. Does nothing if it cannot. */
export function shareReads(socket: Socket, borrow: Borrower | undefined): void {
  slots ??= findSlots();
  const handle = Reflect.get(socket, '_handle') as { useUserBuffer?(buffer: Buffer): void } | null;
  if (!slots || !handle?.useUserBuffer) return;
  const { buffer, bufferKey, callbackKey } = slots;
  if (!Reflect.get(socket, bufferKey)) {
    Reflect.set(socket, bufferKey, buffer);
    handle.useUserBuffer(buffer);
    // With the option, these three drive the handle themselves, and would defeat the stream's back-pressure.
    const { read, pause, resume } = Duplex.prototype;
    Object.assign(socket, { read, pause, resume });
  }
  if (Reflect.get(socket, bufferKey) !== buffer) return;
  const memory = buffer.buffer;
  Reflect.set(socket, callbackKey, (length: number) => {
    const bytes = Buffer.from(memory, 0, length);
    return borrow?.(bytes) || socket.push(Buffer.from(bytes));
  });
}
