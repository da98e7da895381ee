// Answers shim.sh: a count of arguments and then each, all ended by NUL, for a status and a message on one line.
import { createServer } from 'node:net';
import { TlsError } from '../../src/wire/error.js';
import { runTest } from './exchange.js';
import { Mismatch } from './expectations.js';
import { parseFlags, Unimplemented } from './flags.js';

const UNIMPLEMENTED = 89;
/** Fails the test even if it expects a failure. */
const BROKEN = 90;

function statusOf(error) {
  if (error instanceof Unimplemented) return UNIMPLEMENTED;
  const cause = error instanceof TlsError && error.category === 'internal' ? error.cause : error;
  return cause instanceof Mismatch || cause instanceof TypeError || cause instanceof RangeError ? BROKEN : 1;
}

async function answer(args) {
  try {
    await runTest(parseFlags(args));
    return '0';
  } catch (error) {
    return `${statusOf(error)} ${error.code ?? ''} ${error.message.replaceAll('\n', ' ')}`;
  }
}

export const shimServer = () =>
  createServer((socket) => {
    let request = '';
    socket.on('error', () => socket.destroy());
    socket.setEncoding('latin1').on('data', async (text) => {
      request += text;
      const [count, ...args] = request.split('\0').slice(0, -1);
      if (args.length === Number(count)) socket.end(`${await answer(args)}\n`);
    });
  });
