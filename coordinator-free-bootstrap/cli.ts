#!/usr/bin/env node
import { reportFailure } from './commands/failure.js';
import { runWithoutYargs } from './commands/quick-start.js';

// A reader that has seen enough, such as `head`, is no reason to stop a run.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error;
  });
}

async function main(words: string[]): Promise<void> {
  if (await runWithoutYargs(words)) return;
  const { runWithYargs } = await import('./commands/command-line.js');
  await runWithYargs(words);
}

main(process.argv.slice(2)).catch(reportFailure);
