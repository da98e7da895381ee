// The command letters of s_server that act on a connection.
import type { Settings } from '../../config/settings.js';
import type { Connection } from '../../connection/connection.js';
import { usageError } from '../../wire/error.js';
import { sendHeartbeat } from '../dtls/heartbeat.js';
import { errorLine } from '../render/error-line.js';
import { reportFailure } from '../report.js';
import { askingForCertificate } from '../talk/credentials.js';
import type { ServerSetup } from './setup.js';

/** OpenSSL prints this for a step that it has set going. */
const BEGUN = 'SSL_do_handshake -> 1';

function renegotiate(engine: Connection, { flags, reporter }: ServerSetup, settings?: Settings): void {
  if (flags.no_renegotiation) throw usageError('ERR_SSL_NO_RENEGOTIATION', '-no_renegotiation forbids this command');
  engine.renegotiate(settings);
  reporter.say(BEGUN);
}

function updateKey(engine: Connection, { reporter }: ServerSetup, requestPeer: boolean): void {
  engine.updateKey(requestPeer);
  reporter.say(BEGUN);
}

function requestCertificate(engine: Connection, { reporter }: ServerSetup): void {
  try {
    // An answer that is refused also fails the connection, and is reported there.
    engine.requestCertificate(askingForCertificate(engine)).catch(() => {});
  } catch (error) {
    reporter.say('Failed to initiate request');
    throw error;
  }
  reporter.say(BEGUN);
}

const ACTIONS = {
  r: (engine, setup) => renegotiate(engine, setup),
  R: (engine, setup) => renegotiate(engine, setup, askingForCertificate(engine)),
  k: (engine, setup) => updateKey(engine, setup, false),
  K: (engine, setup) => updateKey(engine, setup, true),
  c: requestCertificate,
  B: sendHeartbeat,
  P: (engine) => engine.sendUnprotected(Buffer.from('Lets print some clear text\n')),
  S: (_engine, { reporter }) => reporter.statistics(),
} satisfies Record<string, (engine: Connection, setup: ServerSetup) => void>;

export type ActionLetter = keyof typeof ACTIONS;
export const ACTION_LETTERS = Object.keys(ACTIONS) as ActionLetter[];

/** A command that the connection cannot carry out is reported, and the connection goes on. */
export function obey(letter: ActionLetter, engine: Connection, setup: ServerSetup): void {
  try {
    ACTIONS[letter](engine, setup);
  } catch (error) {
    process.stderr.write(errorLine(error));
    reportFailure(error);
  }
}
