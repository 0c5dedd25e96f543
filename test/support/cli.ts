import { type ChildProcess, spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { children } from './clean-up.js';

export const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));

interface Exit {
  code: number | null;
  signal: NodeJS.Signals | null;
  stdout: string;
  stderr: string;
}

export interface Started {
  child: ChildProcess;
  /** Fills as the process writes. */
  output: { stdout: string; stderr: string };
  exit: Promise<Exit>;
}

type Options = { cwd?: string; env?: NodeJS.ProcessEnv };

/** Starts Node with these arguments. */
export function startNode(words: readonly string[], { cwd, env }: Options = {}): Started {
  const child = spawn(process.execPath, words, {
    cwd,
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  children.add(child);
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  const exit = new Promise<Exit>((resolve, reject) => {
    child.on('error', reject).on('close', (code, signal) => {
      children.delete(child);
      resolve({ code, signal, ...output });
    });
  });
  return { child, output, exit };
}

/** Starts the built command. */
export function startCli(words: readonly string[], options?: Options): Started {
  return startNode([CLI, ...words], options);
}

/** Runs the built command to its end. */
export function runCli(words: readonly string[], options?: Options): Promise<Exit> {
  return startCli(words, options).exit;
}
