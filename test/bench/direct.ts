// The direct method's hops and bytes, and its time beside bare processes and SuiteSparseQR. The
// folder given holds cases/ and oracle/pooled_qr.py, which needs Debian's libsuitesparse-dev.
import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { loadTopology } from '../../agent/topology/load.js';
import { makePlan } from '../../agent/topology/plan.js';
import { indices } from '../../coordinator-free-bootstrap/problems/problem.js';
import { startTable } from '../cases/table.js';
import { simulate } from '../simulator/simulate.js';
import { startNode } from '../support/cli.js';
import { COMPARISON, compared, costOf, inTurns, run, writeExample } from './measure.js';
import { errorOf, faultsOfError, wholeRun } from './whole-run.js';

const MOST_MEBIBYTES = 400;

const [folder] = process.argv.slice(2);
const table = startTable(COMPARISON, 52);

for (const name of folder ? readdirSync(join(folder, 'cases')) : []) {
  const topology = await loadTopology(join(folder, 'cases', name, 'topology.yaml'));
  const ours = await simulate(topology);
  const theirs = await simulate(topology, undefined, { method: 'accelerated' });
  const kilobytes = (results) => results.reduce((sum, { bytes }) => sum + bytes, 0) / 1000;
  const radius = makePlan(topology).tree.height;
  table.add(...compared(`${name}: hops, against the radius`, ours[0].sequentialHops, radius, 8));
  table.add(...compared('  kB, against accelerated', kilobytes(ours), kilobytes(theirs), 0.2));
}

const grid = folder ? join(folder, 'cases/grid24/topology.yaml') : await writeExample('grid');
const importWs = () => startNode(['--input-type=module', '--eval', 'import "ws"']).exit;
const [whole, bare] = await inTurns(5, [
  () => costOf(() => run(grid, [])),
  () => costOf(() => Promise.all(indices(24).map(importWs))),
]);
table.add(
  ...compared(
    'grid24, s, against 24 processes that import ws',
    whole.wallMs / 1000,
    bare.wallMs / 1000,
    1.6,
  ),
);

const heights = await writeExample('levelling', '500x500');
let out = '';
const timed = (flags: string[]) => async () => {
  const { seconds, mebibytes, ...rest } = await wholeRun(heights, flags);
  out = rest.out;
  return { seconds, mebibytes };
};
const pooled = async () => {
  const output = execFileSync('/usr/bin/python3', [
    '-B',
    join(folder, 'oracle/pooled_qr.py'),
    heights,
  ]);
  return { seconds: Number(/([\d.]+) s,/.exec(String(output))?.[1]), mebibytes: 0 };
};
const [errors, solve, limit] = await inTurns(3, [
  timed(['--standard-errors']),
  timed([]),
  ...(folder ? [pooled] : []),
]);
if (limit)
  table.add(
    ...compared('250,000 heights, s, against SuiteSparseQR', solve.seconds, limit.seconds, 1),
  );
table.add(...compared('  peak MiB of an agent', solve.mebibytes, MOST_MEBIBYTES, 1));
table.add(
  ...compared('  with all standard errors, s, against without', errors.seconds, solve.seconds, 3),
);
const error = await errorOf(heights, out);
table.add(['  error', error.toExponential(0)], faultsOfError(error));
