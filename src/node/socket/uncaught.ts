/** What a program's listener throws is an uncaught exception, as with any stream, and no failure of the engine's. */
export function rethrow(error: unknown): void {
  process.nextTick(() => {
    throw error;
  });
}
