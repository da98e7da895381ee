import { isCut } from '../../diagnose/causes/seen.js';
import { TlsError } from '../../wire/error.js';
import type { FlagValues } from '../flags/table.js';
import type { Reporter } from '../render/reporter.js';
import type { View } from '../render/view.js';
import type { SecureSocket } from '../talk/channel.js';
import { sendFile } from './files.js';
import type { SERVE_FLAGS } from './flags.js';
import { Folder } from './folder.js';
import { PAGE_HEADERS, statusPage } from './page.js';
import { shakeHandsAgain } from './renegotiate.js';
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
export type Service = (socket: SecureSocket, view: View) => Promise<void>;

export interface ServiceOptions {
  readonly reporter: Reporter;
  /** The command line, for the page. */
  readonly argv: readonly string[];
  /** Files that are never served: keys, passwords, the key log. */
  readonly secretFiles: readonly string[];
}

type Answer = (target: string, reply: Reply, view: View, socket: SecureSocket) => Promise<void>;

function log(text: string): void {
  process.stderr.write(text);
}

/** Browsers open spare connections, and close those and others without close_notify. No data of theirs is lost by it. */
function unlessCut(error: unknown): undefined {
  if (!(error instanceof TlsError && isCut(error))) throw error;
}

function webService(answer: Answer): Service {
  return async (socket, view) => {
    view.served();
    const request = await within(socket, 'a client that sends no request', readRequest(socket)).catch(unlessCut);
    if (request && 'refusal' in request) await new Reply(socket, false).text(request.refusal, request.refusal);
    else if (request) await answer(request.target, new Reply(socket, request.method === 'HEAD'), view, socket);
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
  const sendPage: Answer = async (_, reply, view) => {
    await reply.head('200 ok', 'text/html', ...PAGE_HEADERS);
    await reply.body(Buffer.from(statusPage(view, options.argv, options.reporter.counts)));
  };
  if (flags.WWW || flags.HTTP) {
    const whole = flags.HTTP ?? false;
    const folder = await Folder.at('.', options.secretFiles);
    const note = flags.quiet || flags.brief ? () => {} : log;
    return webService((target, reply, view, socket) =>
      target === '/stats' && !whole
        ? sendPage(target, reply, view, socket)
        : sendFile(folder, target, whole, reply, note),
    );
  }
  if (!flags.www) return undefined;
  return webService(async (target, reply, view, socket) => {
    if (target === '/reneg' || target === '/renegcert') await shakeHandsAgain(socket, target === '/renegcert');
    await sendPage(target, reply, view, socket);
  });
}
