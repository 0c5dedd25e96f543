// What the tests with real containers, namespaces and installations share.
import { execFile } from 'node:child_process';
import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { runCli } from '../support/cli.js';
import { tempFolder } from '../support/temp-folder.js';

/** Runs a program to its end. */
export function attempt([program, ...words]: string[], options = {}) {
  return new Promise<{ code: unknown; stdout: string; stderr: string }>((resolve) => {
    execFile(
      program,
      words,
      { maxBuffer: 2 ** 28, timeout: 600_000, ...options },
      (error, stdout, stderr) =>
        resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
  });
}

/** Runs a program that must succeed, and gives its output. */
export async function run(command: string[], options = {}): Promise<string> {
  const { code, stdout, stderr } = await attempt(command, options);
  expect(code, `${command.join(' ')}\n${stdout}${stderr}`).toBe(0);
  return stdout.trim();
}

export const docker = (...words: string[]) => run(['docker', ...words]);

export async function meshlsq(...words: string[]): Promise<string> {
  const { code, stdout, stderr } = await runCli(words);
  expect(code, `meshlsq ${words.join(' ')}\n${stdout}${stderr}`).toBe(0);
  return stdout;
}

/** Writes an example, and gives the path of its topology. */
export async function example(...words: string[]): Promise<string> {
  const folder = tempFolder();
  await meshlsq('example', ...words, '--out', folder);
  return join(folder, 'topology.yaml');
}

/** What a clone would hold if the working tree were committed. */
export async function freshCheckout(): Promise<string> {
  const folder = tempFolder();
  const paths = await run(['git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const path of paths.split('\0').filter(existsSync)) cpSync(path, join(folder, path));
  return folder;
}

/** Slow on purpose: a run is still far from its limit at its last round, where a slip would show. */
export function longRun(rounds: number): string[] {
  return ['--method=admm', '--rho=10000', '--tolerance=0', `--max-rounds=${rounds}`];
}

/** All of an agent's result that a fault must not change. JSON keeps every bit of a number. */
export function answerIn(out: string, id: string): object {
  const { status, rounds, residualNorm, solution } = JSON.parse(
    readFileSync(join(out, id, 'result.json'), 'utf8'),
  );
  return { status, rounds, residualNorm, solution };
}

/** The last progress in an agent's debug log. */
export function progressIn(log: string) {
  const line = log.split('\n').findLast((line) => /"progress":.*\}$/.test(line));
  return line ? JSON.parse(line).progress : undefined;
}

/** Copies the results of each agent's bundle into one folder. */
export function gather(bundles: string, ids: readonly string[]): string {
  const out = tempFolder();
  for (const id of ids) cpSync(join(bundles, id, 'out'), out, { recursive: true });
  return out;
}
