import { loadTopology } from '../../../agent/topology/load.js';
import type { SolverSettings } from '../../../agent/topology/settings.js';
import { indices, type Problem } from '../../../coordinator-free-bootstrap/problems/problem.js';
import { writeProblem } from '../../../coordinator-free-bootstrap/problems/write-problem.js';
import {
  type Copy,
  differencesFrom,
} from '../../../coordinator-free-bootstrap/results/central/difference.js';
import {
  loadWhole,
  solveWhole,
} from '../../../coordinator-free-bootstrap/results/central/solve.js';
import { type InProcessOptions, solveInProcess } from '../../support/in-process.js';
import { tempFolder } from '../../support/temp-folder.js';

export const ACCELERATED = { method: 'accelerated' } as const;
/** With no stopping test, so that it runs for as many rounds as it is given. */
export const ALGORITHM_1 = { method: 'admm', rho: 1, tolerance: 0 } as const;

/** A problem with its centralised solution, on which methods are measured. */
export async function prepareTrial(problem: Problem) {
  const topology = await loadTopology(await writeProblem(problem, tempFolder()));
  const central = solveWhole(await loadWhole(topology), {}, 'sparse QR');
  const errorOf = (copies: Copy[]) => differencesFrom(central, copies).worst;

  /** Runs the production solver. It shows z only when it ends, so each point of a curve is a run. */
  async function solve(settings: Partial<SolverSettings>, wrap?: InProcessOptions['wrap']) {
    const outcomes = [...(await solveInProcess(topology, { settings, wrap })).values()];
    const { residualNorm, rounds, setupRounds } = outcomes[0].summary;
    return {
      rounds: rounds + setupRounds,
      error: errorOf(outcomes.map(({ solution }) => solution)),
      costGap: Math.abs(residualNorm ** 2 - central.residualNorm ** 2) / 2,
    };
  }
  return { errorOf, solve };
}

export type Trial = Awaited<ReturnType<typeof prepareTrial>>;

/** The rounds at which a curve is drawn: 1, and then evenly up to the last. */
export function sampleRounds(lastRound: number, count = 40): number[] {
  return [1, ...indices(count).map((k) => Math.round(((k + 1) * lastRound) / count))];
}

export function markdownTable(rows: (string | number)[][]): string {
  const [head, ...body] = rows.map((cells) => `| ${cells.join(' | ')} |`);
  return [head, `${'|---'.repeat(rows[0].length)}|`, ...body].join('\n');
}
