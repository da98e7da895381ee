import { fs, reasonOf } from '../node/read-file.js';
import { usageError } from '../wire/error.js';
import { COMMANDS } from './commands.js';
import { reportFailure } from './report.js';

const ALIASES = new Map([
  ['-h', 'help'],
  ['-help', 'help'],
  ['--help', 'help'],
  ['-v', 'version'],
  ['-version', 'version'],
  ['--version', 'version'],
]);

let failureStatus = 1;

function overview(): string {
  const rows = Object.entries(COMMANDS).map(([name, { summary }]) => `  ${name.padEnd(10)}${summary}\n`);
  return `Usage: tlsmith COMMAND [flags]\n\n${rows.join('')}\n"tlsmith COMMAND -help" lists the flags of a command.\n`;
}

async function unknownCommand(name: string): Promise<Error> {
  const suggestion = (await import('./flags/nearest.js')).nearest(name, Object.keys(COMMANDS));
  const advice = suggestion === undefined ? '"tlsmith help" lists them all' : `did you mean ${suggestion}?`;
  return usageError('ERR_UNKNOWN_COMMAND', `unknown command "${name}"; ${advice}`);
}

async function dispatch([first = 'help', ...words]: readonly string[]): Promise<number> {
  const name = ALIASES.get(first) ?? first;
  if (name === 'help') {
    if (words[0] !== undefined) return dispatch([words[0], ...(words[0] in COMMANDS ? ['-help'] : [])]);
    process.stdout.write(overview());
    return 0;
  }
  const entry = Object.hasOwn(COMMANDS, name) ? COMMANDS[name] : undefined;
  if (!entry) throw await unknownCommand(name);
  const { command } = await entry.load();
  failureStatus = command.failureStatus;
  const outcome = await command.execute(words);
  if (outcome !== 'help') return outcome;
  const { helpText } = await import('./flags/help.js');
  process.stdout.write(helpText({ name, summary: entry.summary, command }));
  return 0;
}

function fail(thrown: unknown): number {
  reportFailure(thrown);
  return failureStatus;
}

/** A reader that has seen enough, such as `head`, is no failure: the command goes on to its own exit status. */
function onOutputError(error: NodeJS.ErrnoException): void {
  if (error.code === 'EPIPE' || error.code === 'ECONNRESET') return;
  process.exit(fail(`cannot write to standard output: ${reasonOf(error)}`));
}

/** Node takes a short write to a file for a whole one, so a disk that fills up during the last would go unnoticed. */
function writeWhole(bytes: Buffer, _encoding: unknown, done: (error?: Error) => void): void {
  try {
    for (let written = 0; written < bytes.length; ) written += fs.writeSync(1, bytes, written);
  } catch (error) {
    done(error as Error);
    return;
  }
  done();
}

/** Waits for what is queued, and for the error event of a write that failed. */
async function flush(stream: NodeJS.WriteStream): Promise<void> {
  if (stream.writableLength > 0) await new Promise((resolve) => stream.write('', resolve));
  await new Promise(setImmediate);
}

if (process.stdout.constructor.name === 'SyncWriteStream') process.stdout._write = writeWhole;
process.stdout.on('error', onOutputError);
process.stderr.on('error', () => {}); // there is nowhere left to say it
process.on('uncaughtException', (thrown) => process.exit(fail(thrown)));
// Should the event loop run dry before the command is done, that must not read as success.
process.exitCode = 1;

dispatch(process.argv.slice(2))
  .catch(fail)
  .then(async (status) => {
    await Promise.all([flush(process.stdout), flush(process.stderr)]);
    process.exit(status);
  });
