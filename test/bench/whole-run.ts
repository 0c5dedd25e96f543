import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { runCli } from '../support/cli.js';
import { tempFolder } from '../support/temp-folder.js';

const PRELOAD = fileURLToPath(new URL('peak-memory.cjs', import.meta.url));

/** A `meshlsq run` that must converge, from start to exit, with its largest agent's peak memory. */
export async function wholeRun(topology: string, flags: readonly string[] = []) {
  const out = tempFolder();
  const peaks = join(out, 'peaks.txt');
  const env = { NODE_OPTIONS: `--require ${JSON.stringify(PRELOAD)}`, PEAK_MEMORY_FILE: peaks };
  const startMs = performance.now();
  const { code, stdout, stderr } = await runCli(
    ['run', topology, '--json', '--out', out, ...flags],
    { env },
  );
  const seconds = (performance.now() - startMs) / 1000;
  if (code !== 0) throw new Error(`${topology} ended with ${code}: ${stderr}`);
  const agents = readFileSync(peaks, 'utf8').matchAll(/agent (\d+)/g);
  const mebibytes = Math.max(...Array.from(agents, (match) => Number(match[1]) / 1024));
  return { seconds, mebibytes, out, result: JSON.parse(stdout) };
}

/** The largest difference of any agent's copy from the centralised solution. */
export async function errorOf(topology: string, out: string): Promise<number> {
  const { stdout, stderr } = await runCli(['verify', topology, '--json', '--out', out]);
  if (!stdout) throw new Error(stderr);
  return JSON.parse(stdout).comparisons.find(({ quantity }) => quantity === 'solution').difference;
}

const ERROR_TARGET = 1e-8;
export const faultsOfError = (error: number) => (error <= ERROR_TARGET ? [] : ['not accurate']);
