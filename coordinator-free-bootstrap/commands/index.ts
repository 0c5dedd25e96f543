import type { CommandModule } from 'yargs';
import { agentCommand } from './agent.js';
import { checkCommand } from './check.js';
import { deployCommand } from './deploy.js';
import { diffCommand } from './diff.js';
import { exampleCommand } from './example.js';
import { initCommand } from './init.js';
import { keygenCommand } from './keygen.js';
import { reportCommand } from './report.js';
import { runCommand } from './run.js';
import { splitCommand } from './split.js';
import { upCommand } from './up.js';
import { verifyCommand } from './verify.js';

/** In the order of the help. */
// biome-ignore lint/suspicious/noExplicitAny: each command has flags of its own
export const commands: CommandModule<object, any>[] = [
  // One to a line.
  initCommand,
  runCommand,
  agentCommand,
  checkCommand,
  diffCommand,
  verifyCommand,
  exampleCommand,
  splitCommand,
  upCommand,
  deployCommand,
  keygenCommand,
  reportCommand,
];
