import { spawn } from 'node:child_process';
import { InputError } from '../../../agent/base/errors.js';

/** Enough of a failed command's output to see why. */
const MAX_QUOTED_LINES = 15;

interface Finished {
  readonly succeeded: boolean;
  readonly stdout: string;
  readonly stderr: string;
}

interface RunOptions {
  readonly env?: NodeJS.ProcessEnv;
  readonly signal?: AbortSignal;
}

/** Starts a command, with no shell. Ctrl-C does not reach it: the caller decides what to stop. */
export function start([program, ...words]: readonly string[], { env, signal }: RunOptions = {}) {
  return spawn(program, words, {
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
    detached: process.platform !== 'win32',
    signal,
  });
}

export function attempt(command: readonly string[], options?: RunOptions): Promise<Finished> {
  const child = start(command, options);
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      output[stream] += text;
    });
  }
  return new Promise((resolve) => {
    child.on('error', (error) => resolve({ succeeded: false, stdout: '', stderr: error.message }));
    child.on('close', (code) => resolve({ succeeded: code === 0, ...output }));
  });
}

/** Gives the command's output, or fails with `complaint` and the command's own last words. */
export async function demand(command: readonly string[], complaint: string, options?: RunOptions) {
  const { succeeded, stdout, stderr } = await attempt(command, options);
  options?.signal?.throwIfAborted();
  if (succeeded) return stdout;
  const lines = `${stdout}\n${stderr}`
    .trim()
    .split(/[\r\n]+/)
    .slice(-MAX_QUOTED_LINES);
  throw new InputError([complaint, ...lines].join('\n  '));
}

export interface Engine {
  /** The words that start Compose. */
  readonly compose: readonly string[];
  /** There, a container's root is the present user, and its other users own none of the files. */
  readonly isRootless: boolean;
}

export async function findEngine(signal: AbortSignal): Promise<Engine> {
  const instead = '`meshlsq run` solves the same problem without containers.';
  const complaint = `cannot reach Docker. Install or start it, and let this user use it. ${instead}`;
  await demand(['docker', 'version', '--format', '{{.Server.Version}}'], complaint, { signal });
  const security = await demand(['docker', 'info', '--format', '{{.SecurityOptions}}'], complaint);
  for (const compose of [['docker', 'compose'], ['docker-compose']]) {
    const { succeeded } = await attempt([...compose, 'version']);
    if (succeeded) return { compose, isRootless: security.includes('name=rootless') };
  }
  throw new InputError(`Docker Compose is missing. Install version 1.29 or later. ${instead}`);
}
