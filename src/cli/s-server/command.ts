import { defineCommand } from '../flags/command.js';
import { withSslConfig } from '../protocol/configured.js';
import { SERVER_GROUPS } from './flags.js';
import { Server } from './server.js';
import { setUpServer } from './setup.js';

export const command = defineCommand({
  groups: SERVER_GROUPS,
  run: async (invocation) =>
    new Server(await setUpServer(await withSslConfig('server', invocation, SERVER_GROUPS))).run(),
});
