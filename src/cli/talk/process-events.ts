/** Resolves when the reader of standard output has gone. Any other failure to write there ends the process. */
export function outputClosed(): Promise<void> {
  return new Promise((resolve) => process.stdout.once('error', () => resolve()));
}

/**
 * Makes Ctrl-C and its like wait for the code that is running, such as the writing of a file, and then for `cleanUp`.
 * The process still dies of the signal, and sends no close_notify: that would tell the peer that it has all the data.
 */
export function deferInterrupts(cleanUp?: () => void): void {
  for (const signal of ['SIGINT', 'SIGTERM'] as const) {
    process.once(signal, () => {
      cleanUp?.();
      process.kill(process.pid, signal);
    });
  }
}
