// A whole `meshlsq run` against PETSc's LSQR over MPI. The folder given holds cases/ and
// oracle/petsc_lsqr.py, which times the peer and needs Debian's python3-petsc4py.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { startTable } from '../cases/table.js';
import { COMPARISON, compared, costOf, inTurns, median, run } from './measure.js';

/** The iterations that LSQR gets, and the most that our time may be of its. */
const RACES = [
  ['wine-rows8', 20, 0.6],
  ['grid24', 250, 0.5],
  ['illc1033-rows8', 3600, 0.25],
  ['pegase2869-zones6', 13_500, 0.1],
  ['pegase9241-zones24', 10_000, 0.07],
] as const;
/** From so many iterations on, the peer takes long enough for one turn to be steady. */
const LONG_RACE = 10_000;
const PETSC_HOME = '/usr/lib/petscdir';

const [folder] = process.argv.slice(2);

function realPetsc(): string | undefined {
  if (!existsSync(PETSC_HOME)) return undefined;
  const builds = readdirSync(PETSC_HOME).flatMap((version) =>
    readdirSync(join(PETSC_HOME, version)).map((build) => join(PETSC_HOME, version, build)),
  );
  return builds.find((build) => build.endsWith('-real'));
}

const PETSC_DIR = process.env.PETSC_DIR ?? realPetsc();

async function peer(name: string, iterations: number) {
  const words = [
    '-B',
    join(folder, 'oracle/petsc_lsqr.py'),
    join(folder, 'cases', name),
    `${iterations}`,
  ];
  const output = execFileSync('/usr/bin/python3', words, { env: { ...process.env, PETSC_DIR } });
  const [, seconds, error] = /([\d.]+) s, error (\S+)/.exec(String(output)) ?? [];
  return { seconds: Number(seconds), error: Number(error) };
}

async function ours(name: string) {
  const { wallMs } = await costOf(async () => {
    const { status } = await run(join(folder, 'cases', name, 'topology.yaml'), []);
    if (status !== 'converged') throw new Error(`${name} ended as ${status}`);
  });
  return { seconds: wallMs / 1000, error: 0 };
}

if (!folder || !PETSC_DIR) {
  console.log('Skipped: it needs a folder with cases/ and oracle/, and python3-petsc4py.');
} else {
  const table = startTable(COMPARISON, 56);
  for (const [name, iterations, most] of RACES) {
    const first = await ours(name);
    const [theirs] = await inTurns(iterations < LONG_RACE ? 3 : 1, [() => peer(name, iterations)]);
    const seconds = median([first, await ours(name), await ours(name)].map((one) => one.seconds));
    const label = `${name}, s (LSQR: ${iterations} iterations, error ${theirs.error.toExponential(0)})`;
    table.add(...compared(label, seconds, theirs.seconds, most));
  }
}
