import type { Command } from './flags/command.js';

export interface CommandEntry {
  readonly summary: string;
  /** Only the command that runs is loaded. */
  load(): Promise<{ command: Command }>;
}

export const COMMANDS: Readonly<Record<string, CommandEntry>> = {
  policies: { summary: 'List, show and compare security policies', load: () => import('./policies.js') },
  providers: { summary: 'Show which provider serves each algorithm', load: () => import('./providers.js') },
  verify: { summary: 'Verify certificates against a trust store', load: () => import('./verify.js') },
  version: { summary: 'Print the version of tlsmith', load: () => import('./version.js') },
};
