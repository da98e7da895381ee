import { defineCommand } from './flags/command.js';

/** A test holds this to package.json. */
const VERSION = '0.1.0';

export const command = defineCommand({
  groups: [],
  run() {
    process.stdout.write(`tlsmith ${VERSION} (Node ${process.versions.node})\n`);
    return 0;
  },
});
