#!/usr/bin/env node
import type * as QuickStart from './commands/quick-start.js';
import { reportFailure } from './failure.js';
import { loadPrecompiled } from './precompiled.js';

// A reader that has seen enough, such as `head`, is no reason to stop a run.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error;
  });
}

async function main(words: string[]): Promise<void> {
  if (words[0] === 'agent' || words[0] === 'run') {
    const bundle = new URL('./chunks/quick-start.cjs', import.meta.url);
    if (await loadPrecompiled<typeof QuickStart>(bundle).runWithoutYargs(words)) return;
  }
  const { runWithYargs } = await import('./commands/command-line.js');
  await runWithYargs(words);
}

main(process.argv.slice(2)).catch(reportFailure);
