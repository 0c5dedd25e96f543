// How hops grow with the graph's radius, up to 100 processes and 1,024 simulated agents.
import { loadTopology } from '../../agent/topology/load.js';
import { makePlan } from '../../agent/topology/plan.js';
import { differencesFrom } from '../../coordinator-free-bootstrap/results/central/difference.js';
import { solveCentrally } from '../../coordinator-free-bootstrap/results/central/solve.js';
import { startTable } from '../cases/table.js';
import { simulate } from '../simulator/simulate.js';
import { writeExample } from './measure.js';
import { errorOf, faultsOfError, wholeRun } from './whole-run.js';

async function asProcesses(file: string) {
  const { result, out } = await wholeRun(file);
  return { result, error: await errorOf(file, out) };
}

async function simulated(file: string) {
  const topology = await loadTopology(file);
  const results = await simulate(topology);
  const copies = results.map(({ solution }) => solution);
  return {
    result: results[0],
    error: differencesFrom(await solveCentrally(topology), copies).worst,
  };
}

const MOST_HOPS_PER_RADIUS = 8;
const GRIDS = [
  ['2x2', asProcesses],
  ['4x6', asProcesses],
  ['10x10', asProcesses],
  ['16x16', simulated],
  ['32x32', simulated],
] as const;

const table = startTable(['grid', 'agents', 'radius', 'hops', 'seconds', 'error'], 20);
for (const [size, solve] of GRIDS) {
  const file = await writeExample('grid', size);
  const { ids, tree } = makePlan(await loadTopology(file));
  const startMs = performance.now();
  const { result, error } = await solve(file);
  const seconds = ((performance.now() - startMs) / 1000).toFixed(1);
  const label = `${size} ${solve === simulated ? 'simulated' : 'processes'}`;
  table.add(
    [label, ids.length, tree.height, result.sequentialHops, seconds, error.toExponential(0)],
    [
      ...(result.status === 'converged' ? faultsOfError(error) : [result.status]),
      ...(result.sequentialHops <= MOST_HOPS_PER_RADIUS * tree.height ? [] : ['too many hops']),
    ],
  );
}
