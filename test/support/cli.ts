import { type ChildProcess, spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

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

const children = new Set<ChildProcess>();
const folders: string[] = [];

/** Ends the processes and removes the folders made here. Under vitest it runs after each file. */
export function cleanUp(): void {
  for (const child of children) child.kill('SIGKILL');
  for (const folder of folders.splice(0)) {
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }
}
process.on('exit', cleanUp);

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

/** A new temporary folder with these files, by relative path. */
export function tempFolder(files: Record<string, string | Uint8Array> = {}): string {
  const folder = mkdtempSync(join(tmpdir(), 'meshlsq-'));
  folders.push(folder);
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  return folder;
}

/** Below the range that systems give to outgoing connections, which could take a port meanwhile. */
const PORTS = { first: 10_000, count: 20_000 };
let nextPort = Math.floor(Math.random() * PORTS.count);

/** Different loopback ports that nothing listens on. */
export async function freePorts(count: number): Promise<number[]> {
  const ports: number[] = [];
  for (let tries = 0; ports.length < count; tries++) {
    if (tries === PORTS.count) throw new Error('No port is free.');
    const server = createServer();
    await new Promise((resolve) => {
      server
        .on('error', resolve)
        .listen(PORTS.first + (nextPort++ % PORTS.count), '127.0.0.1', () => {
          ports.push((server.address() as AddressInfo).port);
          server.close(resolve);
        });
    });
  }
  return ports;
}

/** Polls until `probe` gives something truthy, and returns that. */
export async function until<Value>(
  probe: () => Value | Promise<Value>,
  timeoutMs = 60_000,
): Promise<NonNullable<Value>> {
  for (const deadline = Date.now() + timeoutMs; Date.now() < deadline; await sleep(20)) {
    const value = await probe();
    if (value) return value;
  }
  throw new Error(`Still false after ${timeoutMs} ms: ${probe}`);
}
