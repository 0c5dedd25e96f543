// Measures whole processes. It reads /proc, so it needs Linux.
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { makeExample } from '../../coordinator-free-bootstrap/problems/examples/catalogue.js';
import { writeProblem } from '../../coordinator-free-bootstrap/problems/write-problem.js';
import { CLI, runCli } from '../support/cli.js';
import { tempFolder } from '../support/temp-folder.js';

export interface Cost {
  wallMs: number;
  cpuMs: number;
}

/** Linux counts CPU time in hundredths of a second. */
const CLOCK_TICK_MS = 10;

/** User and system time of all the descendants that have ended. */
function childrenCpuMs(): number {
  const fields = readFileSync('/proc/self/stat', 'utf8').split(') ').at(-1)?.split(' ') ?? [];
  return CLOCK_TICK_MS * (Number(fields[13]) + Number(fields[14]));
}

export async function costOf(work: () => Promise<unknown>): Promise<Cost> {
  const [wallMs, cpuMs] = [performance.now(), childrenCpuMs()];
  await work();
  return { wallMs: performance.now() - wallMs, cpuMs: childrenCpuMs() - cpuMs };
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** The median of each figure, for each trial. They take turns, so that a busy spell hits all alike. */
export async function inTurns<Figures extends object>(
  turns: number,
  trials: readonly (() => Promise<Figures>)[],
): Promise<Figures[]> {
  const samples = trials.map((): Figures[] => []);
  for (let turn = 0; turn < turns; turn++) {
    for (const [k, trial] of trials.entries()) samples[k].push(await trial());
  }
  return samples.map((all) => {
    const medians = Object.keys(all[0]).map((key) => [key, median(all.map((one) => one[key]))]);
    return Object.fromEntries(medians);
  });
}

export function writeExample(name: string, size?: string): Promise<string> {
  return writeProblem(makeExample(name, { size }), tempFolder());
}

export const admmFor = (rounds: number) =>
  `--method admm --tolerance 0 --max-rounds ${rounds}`.split(' ');

/** `meshlsq run`, which must give a result. */
export async function run(topology: string, flags: readonly string[]) {
  const { stdout, stderr } = await runCli([
    'run',
    topology,
    '--json',
    '--out',
    tempFolder(),
    ...flags,
  ]);
  if (!stdout) throw new Error(stderr);
  return JSON.parse(stdout);
}

/** The CPU seconds of a `meshlsq run` and its agents, apart from whatever else runs meanwhile. */
export async function cpuSecondsOfRun(topology: string, flags: readonly string[]): Promise<number> {
  const words = [process.execPath, CLI, 'run', topology, '--json', '--out', tempFolder(), ...flags];
  // Exit code 3 is a run that reached its round limit.
  const script = '"$@" >/dev/null; case $? in 0 | 3) times ;; *) exit 1 ;; esac';
  const { stdout } = await promisify(execFile)('sh', ['-c', script, 'sh', ...words]);
  const times = Array.from(stdout.matchAll(/(\d+)m([\d.]+)s/g));
  return times.reduce(
    (sum, [, minutes, seconds]) => sum + 60 * Number(minutes) + Number(seconds),
    0,
  );
}

export const COMPARISON = ['', 'measured', 'baseline', 'ratio', 'target'];

/** A row of a comparison, and its fault if it misses the target. */
export function compared(
  name: string,
  ours: number,
  base: number,
  most: number,
): [string[], string[]] {
  const cells = [name, ours.toFixed(2), base.toFixed(2), (ours / base).toFixed(2), `≤ ${most}`];
  // A difference of two timings can come out negative on a busy machine.
  if (!(ours > 0 && base > 0)) return [cells, ['too noisy to measure']];
  return [cells, ours / base <= most ? [] : ['over its target']];
}

/** A row of a comparison that has no target. */
export function beside(name: string, ours: number, base: number): [string[], string[]] {
  return [[name, ...[ours, base, ours / base].map((figure) => figure.toFixed(2))], []];
}
