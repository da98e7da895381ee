import { fileError, fs } from '../read-file.js';

/** Writes a provider's trace to standard error, to a file, or in a folder to the file `trace-NAME.PID`. */
export function traceWriter(provider: string, path: string | undefined): (line: string) => void {
  const stamp = (line: string) => `${new Date().toISOString()} ${provider}: ${line}\n`;
  if (path === undefined) return (line) => void process.stderr.write(stamp(line));
  let file = process.getBuiltinModule('node:path').resolve(path);
  const append = (line: string) => fs.appendFileSync(file, stamp(line), { mode: 0o600 });
  try {
    if (fs.statSync(file, { throwIfNoEntry: false })?.isDirectory()) {
      file += `/trace-${provider.replace(/[^\w.-]/g, '_')}.${process.pid}`;
    }
    append('loaded');
  } catch (error) {
    throw fileError('write the trace', file, error);
  }
  return (line) => {
    try {
      append(line);
    } catch {
      // A full disk must not pass for a failure of the provider.
    }
  };
}
