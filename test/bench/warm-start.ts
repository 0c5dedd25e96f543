// The rounds that a warm start saves, after each entry of h has changed by a random share.
import { makeExample } from '../../coordinator-free-bootstrap/problems/examples/catalogue.js';
import { Random } from '../../coordinator-free-bootstrap/problems/random.js';
import { startTable } from '../cases/table.js';
import { inMemory } from '../simulator/scenarios.js';
import { solveInProcess } from '../support/in-process.js';

const CHANGES = [0, 1e-6, 1e-2];
const MOST_ROUNDS_UNCHANGED = 5;

function changed(values, share: number) {
  const random = new Random(1);
  const change = (block) => ({
    ...block,
    rhs: block.rhs?.map((v) => v * (1 + share * random.normal())),
  });
  return Object.fromEntries(Object.keys(values).map((id) => [id, values[id].map(change)]));
}

function roundsOf(outcomes): number {
  const [{ summary }] = outcomes.values();
  if (summary.status !== 'converged') throw new Error(summary.notes.join(' '));
  return summary.rounds;
}

const table = startTable(['problem', 'cold', 'unchanged', 'h by 1e-6', 'h by 1%'], 24);
for (const [name, method] of [
  ['grid', 'accelerated'],
  ['levelling', 'accelerated'],
  ['sites', 'accelerated'],
  ['columns', 'accelerated'],
  ['grid', 'admm'],
] as const) {
  const { topology, values } = inMemory(makeExample(name));
  const settings = { method };
  const warmStart = await solveInProcess(topology, { values, settings });
  const rounds = [];
  for (const share of CHANGES) {
    const options = { values: changed(values, share), settings, warmStart };
    rounds.push(roundsOf(await solveInProcess(topology, options)));
  }
  const faults = rounds[0] <= MOST_ROUNDS_UNCHANGED ? [] : ['too many rounds for no change'];
  table.add([`${name}, ${method}`, roundsOf(warmStart), ...rounds], faults);
}
