// npm run test:split -- DIR
// Splits the public files in DIR as they come, runs the agents, and verifies their results.
// tables/ has the UCI wine quality data (Cortez, Cerdeira, Almeida, Matos, Reis) and Grunfeld's, and
// surveys/ has M. A. Saunders' matrices from the Harwell-Boeing collection.
import { existsSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { ExitCode } from '../../agent/base/errors.js';
import { loadTopology } from '../../agent/topology/load.js';
import { makePlan } from '../../agent/topology/plan.js';
import { tempFolder } from '../support/temp-folder.js';
import { runCommand } from './run-command.js';
import { startTable } from './table.js';

const root = resolve(process.env.INIT_CWD ?? '.', process.argv[2] ?? '');
if (!['tables', 'surveys'].every((name) => existsSync(join(root, name)))) {
  console.error('Usage: npm run test:split -- DIR, where DIR has the folders tables and surveys.');
  process.exit(2);
}

const table = (name: string, target: string) => [
  join(root, 'tables', `${name}.csv`),
  '--target',
  target,
];
const survey = (name: string) => {
  const stem = join(root, 'surveys', name);
  return [`${stem}.mtx`, '--rhs', `${stem}_rhs1.mtx`];
};

/** Each input has the residual norm that LAPACK finds for the raw file, which `split` must keep. */
const INPUTS: [source: string[], residualNorm: number, cuts: string[]][] = [
  [
    table('winequality-red', 'quality'),
    25.8149317331,
    ['--rows 8', '--columns 3', '--rows 2 --columns 3'],
  ],
  [
    table('winequality-white', 'quality'),
    52.5197924645,
    ['--rows 4 --graph ring', '--columns 4 --graph line'],
  ],
  [table('grunfeld', 'invest'), 1328.70695086, ['--rows 4', '--columns 3', '--by firm']],
  [table('grunfeld', 'invest'), 707.228826784, ['--indicators firm --columns 2']],
  [survey('well1033'), 0.752157869156, ['--rows 8', '--columns 4']],
  [survey('illc1033'), 0.752157868699, ['--rows 8', '--columns 4']],
  [survey('well1850'), 1.27813934642, ['--rows 8', '--columns 4']],
  [survey('illc1850'), 1.27813934594, ['--rows 8', '--columns 4']],
];

async function split(source: string[], cut: string): Promise<string> {
  const folder = tempFolder();
  await runCommand(['split', ...source, ...cut.split(' '), '--out', folder]);
  return join(folder, 'topology.yaml');
}

async function sharedUnknowns(topology: string): Promise<number> {
  const { groups } = makePlan(await loadTopology(topology));
  return groups.reduce(
    (sum, { holders, names }) => sum + (holders.length > 1 ? names.length : 0),
    0,
  );
}

const nameOf = (source: string[], cut: string) => `${basename(source[0])} ${cut}`;
const widths = INPUTS.flatMap(([source, , cuts]) => cuts.map((cut) => nameOf(source, cut).length));
const report = startTable(['input', 'agents', 'rounds', 'difference'], Math.max(...widths));
for (const [source, residualNorm, cuts] of INPUTS) {
  for (const cut of cuts) {
    try {
      const places = [await split(source, cut), '--out', tempFolder(), '--json'];
      const result = JSON.parse(await runCommand(['run', ...places]));
      const codes = [ExitCode.converged, ExitCode.bug];
      const { agrees, comparisons } = JSON.parse(await runCommand(['verify', ...places], codes));
      const faults = agrees ? [] : ['verify found a difference'];
      if (!(Math.abs(result.residualNorm / residualNorm - 1) < 1e-8)) faults.push('residual norm');
      const figures = [result.agents.length, result.rounds + result.setupRounds];
      report.add(
        [nameOf(source, cut), ...figures, comparisons[0].difference.toExponential(0)],
        faults,
      );
    } catch (error) {
      report.add([nameOf(source, cut)], [error.message]);
    }
  }
}

const partitioned = await sharedUnknowns(await split(survey('well1850'), '--rows 8'));
const inRuns = await sharedUnknowns(await split(survey('well1850'), '--rows 8 --in-order'));
console.log(
  `\nwell1850 in 8 parts shares ${partitioned} unknowns; in equal runs of rows, ${inRuns}.`,
);
if (partitioned >= inRuns) process.exitCode = 1;
