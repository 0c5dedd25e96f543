// The undisturbed runs, to which every schedule is held.
import { notDeepStrictEqual } from 'node:assert';
import type { Block, EquationRows } from '../../agent/data/block.js';
import type { Result } from '../../agent/result/result.js';
import { smallScenarios } from './scenarios.js';
import { resultsOf } from './simulate.js';
import { type Scenario, World } from './world.js';

export interface Reference {
  readonly scenario: Scenario;
  readonly results: readonly Result[];
  /** The solver's frames in the undisturbed run. */
  readonly frames: number;
  /** The agents that have observations to change. */
  readonly observers: readonly number[];
  /** One agent's blocks with other observations, and every agent's result then. */
  changeAt(agent: number): { blocks: readonly Block[]; results: readonly Result[] };
}

const hasObservations = ({ rhs, equationRows, network, study }: Block) =>
  (equationRows ?? network ?? study) !== undefined || (rhs?.some((value) => value !== 0) ?? false);

const nudged = (rows: EquationRows) => ({ ...rows, numbers: rows.numbers.map((x) => 1.0001 * x) });

/** Counts stay counts, and equations stay near their solution. */
function changed(block: Block): Block {
  const { rhs, equationRows: rows, network, study } = block;
  if (!hasObservations(block)) return block;
  if (study) {
    const fits = study.fits.with(-1, changed(study.fits.at(-1) as Block));
    return { ...block, study: { ...study, fits } };
  }
  if (network) {
    const tables = network.tables.map((table) => ({ ...table, rows: nudged(table.rows) }));
    return { ...block, network: { ...network, tables } };
  }
  if (!rows) return { ...block, rhs: rhs.map((value) => 2 * value) };
  return { ...block, equationRows: nudged(rows) };
}

function referenceOf(scenario: Scenario): Reference {
  const { agents } = scenario;
  const results = resultsOf(new World(scenario).run());
  const changes = new Map<number, ReturnType<Reference['changeAt']>>();
  return {
    scenario,
    results,
    frames: results.reduce((sum, next) => sum + next.messages, 0),
    observers: [...agents.keys()].filter((k) => agents[k].blocks.some(hasObservations)),
    changeAt(agent) {
      if (!changes.has(agent)) {
        const blocks = agents[agent].blocks.map(changed);
        const renewed = { ...scenario, agents: agents.with(agent, { ...agents[agent], blocks }) };
        changes.set(agent, { blocks, results: resultsOf(new World(renewed).run()) });
        notDeepStrictEqual(changes.get(agent).results, results, 'the change changes nothing');
      }
      return changes.get(agent);
    },
  };
}

export async function undisturbedRuns(): Promise<Reference[]> {
  return (await smallScenarios()).map(referenceOf);
}
