import { defineCommand } from '../flags/command.js';
import { withSslConfig } from '../protocol/configured.js';
import { runClient } from './client.js';
import { CLIENT_GROUPS } from './flags.js';
import { setUpClient } from './setup.js';

export const command = defineCommand({
  operands: '[HOST:PORT]',
  groups: CLIENT_GROUPS,
  run: async (invocation) => runClient(await setUpClient(await withSslConfig('client', invocation, CLIENT_GROUPS))),
});
