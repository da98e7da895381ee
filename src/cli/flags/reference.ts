import { COMMANDS } from '../commands.js';
import { referencePage } from './help.js';

/** The reference page of every command. */
export async function flagReference(): Promise<string> {
  const commands = Object.entries(COMMANDS).map(async ([name, { summary, load }]) => {
    return { name, summary, command: (await load()).command };
  });
  return referencePage(await Promise.all(commands));
}
