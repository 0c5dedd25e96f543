#!/usr/bin/env node
import { InputError } from '../agent/base/errors.js';
import type * as QuickStart from './commands/quick-start.js';
import { reportFailure } from './failure.js';
import { loadPrecompiled } from './precompiled.js';

/** A reader that has seen enough, such as `head`, or a terminal that was closed. */
const NOBODY_READS = ['EPIPE', 'ECONNRESET', 'EIO', 'ENXIO', 'EOF'];

// No trouble with the log may stop a run, or keep it from saving. A lost result is a failure.
process.stderr.on('error', () => {});
process.stdout.on('error', ({ code = '', message }: NodeJS.ErrnoException) => {
  if (NOBODY_READS.includes(code)) return;
  reportFailure(new InputError(`cannot write to standard output: ${message}.`));
});

// On its way out Node restores the terminal's modes, and aborts if the terminal is gone.
process.on('exit', () => {
  const { closeSync, fstatSync } = process.getBuiltinModule('node:fs');
  const { isatty } = process.getBuiltinModule('node:tty');
  for (const fd of process.platform === 'win32' ? [] : [0, 1, 2]) {
    if (!isatty(fd) && fstatSync(fd).isCharacterDevice()) closeSync(fd);
  }
});

async function main(words: string[]): Promise<void> {
  if (words[0] === 'agent' || words[0] === 'run') {
    const bundle = new URL('./chunks/quick-start.cjs', import.meta.url);
    if (await loadPrecompiled<typeof QuickStart>(bundle).runWithoutYargs(words)) return;
  }
  const { runWithYargs } = await import('./commands/command-line.js');
  await runWithYargs(words);
}

main(process.argv.slice(2)).catch(reportFailure);
