import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { runCli } from './cli.js';
import { tempFolder } from './temp-folder.js';

/** A folder with these files. `run` expects an exit code, and gives the output or else the error. */
export function commandsIn(files: Record<string, string> = {}) {
  const cwd = tempFolder(files);
  const run = async (line: string, code = 0) => {
    const exit = await runCli(line.split(' '), { cwd });
    expect(exit.code, exit.stderr).toBe(code);
    return code === 0 ? exit.stdout : exit.stderr;
  };
  const linesOf = (path: string) => readFileSync(join(cwd, path), 'utf8').trimEnd().split('\n');
  return { cwd, run, linesOf };
}
