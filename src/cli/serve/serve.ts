import type { Duplex } from 'node:stream';
import type { FlagValues } from '../flags/table.js';
import type { Reporter } from '../render/reporter.js';
import type { View } from '../render/view.js';
import { sendFile } from './files.js';
import type { SERVE_FLAGS } from './flags.js';
import { Folder } from './folder.js';
import { PAGE_HEADERS, statusPage } from './page.js';
import { Reply } from './reply.js';
import { readRequest } from './request.js';
import { reverseLines } from './reverse.js';
import { finish, within } from './send.js';

type Flags = FlagValues<typeof SERVE_FLAGS> & {
  readonly quiet?: boolean;
  readonly brief?: boolean;
  readonly ign_eof?: boolean;
};

/** Serves a connection whose handshake is done, and ends it. It rejects with the socket's error. */
export type Service = (socket: Duplex, view: View) => Promise<void>;

export interface ServiceOptions {
  readonly reporter: Reporter;
  /** The command line, for the page. */
  readonly argv: readonly string[];
  /** Files that are never served: keys, passwords, the key log. */
  readonly secretFiles: readonly string[];
}

function log(text: string): void {
  process.stderr.write(text);
}

function webService(answer: (target: string, reply: Reply, view: View) => Promise<void>): Service {
  return async (socket, view) => {
    view.served();
    const request = await within(socket, 'a client that sends no request', readRequest(socket));
    if (request && 'refusal' in request) await new Reply(socket, false).text(request.refusal, request.refusal);
    else if (request) await answer(request.target, new Reply(socket, request.method === 'HEAD'), view);
    await finish(socket);
  };
}

function reverseService(obeyClose: boolean): Service {
  return async (socket, view) => {
    view.served();
    view.summarize();
    await reverseLines(socket, obeyClose);
    log('CONNECTION CLOSED\n');
    await finish(socket);
  };
}

/** Undefined unless a flag of SERVE_FLAGS chooses a mode. */
export async function createService(flags: Flags, options: ServiceOptions): Promise<Service | undefined> {
  if (flags.rev) return reverseService(!flags.ign_eof);
  if (flags.WWW || flags.HTTP) {
    const folder = await Folder.at('.', options.secretFiles);
    const note = flags.quiet || flags.brief ? () => {} : log;
    return webService((target, reply) => sendFile(folder, target, flags.HTTP ?? false, reply, note));
  }
  if (!flags.www) return undefined;
  return webService(async (_, reply, view) => {
    await reply.head('200 ok', 'text/html', ...PAGE_HEADERS);
    await reply.body(Buffer.from(statusPage(view, options.argv, options.reporter.counts)));
  });
}
