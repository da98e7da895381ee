import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Makes the folder that all test processes of a run share, and returns the function that removes it. */
export default function makeRunFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'tlsmith-run-'));
  process.env.TLSMITH_TEST_FOLDER = folder;
  return () => {
    delete process.env.TLSMITH_TEST_FOLDER;
    rmSync(folder, { recursive: true, force: true });
  };
}
