import type { Command } from './flags/command.js';

export interface CommandEntry {
  readonly summary: string;
  /** Only the command that runs is loaded. */
  load(): Promise<{ command: Command }>;
}

export const COMMANDS: Readonly<Record<string, CommandEntry>> = {
  check: { summary: 'Say whether a connection works, and if not, why', load: () => import('./diagnose/check.js') },
  scan: { summary: 'List all that a server accepts', load: () => import('./diagnose/scan.js') },
  s_client: { summary: 'Connect to a server and talk to it', load: () => import('./s-client/command.js') },
  s_server: { summary: 'Listen for clients and talk to them', load: () => import('./s-server/command.js') },
  ciphers: { summary: 'List the cipher suites that a cipher string selects', load: () => import('./ciphers.js') },
  sess_id: { summary: 'Show or convert a saved session', load: () => import('./sess-id.js') },
  policies: { summary: 'List, show and compare security policies', load: () => import('./policies.js') },
  providers: { summary: 'Show which provider serves each algorithm', load: () => import('./providers.js') },
  verify: { summary: 'Verify certificates against a trust store', load: () => import('./verify.js') },
  version: { summary: 'Print the version of tlsmith', load: () => import('./version.js') },
};
