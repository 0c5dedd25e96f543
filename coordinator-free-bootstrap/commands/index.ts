import type { CommandModule } from 'yargs';
import { exampleCommand } from './example.js';

/** In the order of the help. */
// biome-ignore lint/suspicious/noExplicitAny: each command has flags of its own
export const commands: CommandModule<object, any>[] = [
  // One to a line.
  exampleCommand,
];
