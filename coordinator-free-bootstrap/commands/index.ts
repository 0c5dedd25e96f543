import type { CommandModule } from 'yargs';

/** In the order of the help. */
// biome-ignore lint/suspicious/noExplicitAny: each command has flags of its own
export const commands: CommandModule<object, any>[] = [
  // One to a line.
];
