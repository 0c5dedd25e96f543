// Judges a fit of equations with no second solver. At an optimum z of the pooled rows, the
// Gauss–Newton step δ = argmin ‖J δ − r‖ is 0, and the rest of the result follows from J and r.

import { productOf } from '../../../agent/algebra/sparse-matrix.js';
import { complete } from '../../../agent/algebra/work.js';
import type { Block } from '../../../agent/data/block.js';
import { loadForFit } from '../../../agent/fit/load-for-fit.js';
import { withoutRows } from '../../../agent/fit/rejection.js';
import { unpackPooled } from '../../../agent/formats/unpack.js';
import { membersByRole } from '../../../agent/models/equations/datum.js';
import { Distances } from '../../../agent/models/equations/distances.js';
import { STATED_SCALE } from '../../../agent/models/equations/robust.js';
import { datumOf } from '../../../agent/models/penalty.js';
import type { Result } from '../../../agent/result/result.js';
import { makePlan } from '../../../agent/topology/plan.js';
import type { SolverSettings } from '../../../agent/topology/settings.js';
import type { Topology } from '../../../agent/topology/topology.js';
import type { Whole } from '../../problems/submatrix.js';
import { withDatum } from './datum.js';
import { LinearisedRows } from './linearised-rows.js';
import { norm } from './norms.js';
import { PooledEquations } from './pooled-equations.js';
import { dispersionOfPulls } from './reweighted.js';
import { type CentralSolution, solveWhole } from './solve.js';

/** Residuals under this share of the terms that make them up are too near rounding for a yardstick. */
const LEAST_YARDSTICK = 1e-7;
/** Of the error that an unknown has if all others are known. Constraints that fix it leave it far less. */
const FIXED_BY_CONSTRAINTS = 0.1;

/** How far a result is from each condition of an optimum. Those that do not apply are absent. */
export interface Optimality {
  /** Of the rows at the result's z. Its solution is that z after one more step. */
  readonly central: CentralSolution;
  /** How far each agent's copy is from the merged solution, in the topology's order. */
  readonly byCopy: readonly number[];
  readonly step: number;
  readonly fit: number;
  /** What `fit` would be if Huber's scale were off by all of itself. */
  readonly wholeScale: number;
  readonly constraints?: number;
  readonly datum?: number;
}

/** `results` are the agents' own, in the topology's order, and `result` is their merger. */
export async function optimalityOf(
  given: Topology,
  settings: SolverSettings,
  results: readonly Result[],
  result: Result,
  blocksOf = (id: string) => loadForFit(given, id, settings),
): Promise<Optimality> {
  const blocks = new Map<string, Block[]>();
  for (const { id } of given.agents) blocks.set(id, await blocksOf(id));
  const { topology, blocksByAgent, geometry } = unpackPooled(given, blocks);
  const kept = new Map(
    topology.agents.map(({ id, blocks: specs }, k) => [
      id,
      withoutRows(specs, blocksByAgent.get(id) ?? [], results[k].agents[0].rejected ?? []),
    ]),
  );
  const pooled = new PooledEquations(topology, (id) => kept.get(id) ?? []);
  const { names, starts, evaluator } = pooled;
  const z = starts.map((start, column) => valueIn(result, names[column]) ?? (start || 0));
  const here = complete(evaluator.at(z));
  const rows = new LinearisedRows(
    names,
    z,
    here,
    evaluator.scales,
    settings.ridge,
    new Distances(evaluator),
  );

  // Huber's weights follow the result's scale, which is checked by itself, or else a network's own sigmas.
  const isRobust = settings.loss === 'huber';
  const median = isRobust && !topology.format ? rows.huberScale() : undefined;
  const weightScale =
    isRobust && topology.format
      ? STATED_SCALE
      : median && (result.residualStandardDeviation ?? median);
  const weighted = rows.weighted(weightScale);
  const solve = (whole: Whole) =>
    solveWhole(whole, { rankTolerance: settings.rankTolerance / rows.stiffness });
  const solved = solve(weighted.whole);
  const step = Float64Array.from(solved.solution.values());
  const residualNorm = norm(weighted.observed(here.rhs));
  // No outlier may inflate it.
  const typical = Math.min(
    residualNorm,
    (median ?? weightScale ?? Infinity) * Math.sqrt(rows.observationCount),
  );
  const yardstick = (typical || 0) + LEAST_YARDSTICK * rows.size || Number.MIN_VALUE;
  const movement = Math.hypot(
    norm(weighted.observed(productOf(here.matrix, step))),
    Math.sqrt(settings.ridge) * norm(step),
  );

  // Huber's covariance is a multiple of that for the stated weights.
  const plain = isRobust && result.standardErrors ? solve(rows.weighted().whole) : solved;
  // In a network's file, a point that had to be placed counts as starting at its answer.
  const moves = z.map((value, column) =>
    geometry && Number.isNaN(starts[column]) ? 0 : value - (starts[column] || 0),
  );
  const members =
    datumOf({ unknowns: names, heldCount: names.length, whole: makePlan(topology) }, settings)
      ?.members ?? (geometry?.hasDatum ? membersByRole(pooled.state.roles) : undefined);
  const moved = { ...plain, solution: byName(names, moves) };
  const placed = members
    ? withDatum(
        moved,
        names.filter((_, column) => members[column]),
      )
    : moved;
  const slide = Float64Array.from(placed.solution.values(), (move, column) => move - moves[column]);

  const rank = Math.max(0, plain.rank - rows.constraintCount);
  const freedom = rows.observationCount - rank;
  const scale =
    weightScale &&
    (median ?? norm(rows.clampedAt(weightScale)[0]) / Math.sqrt(freedom || Infinity));
  const stated = result.residualStandardDeviation ?? scale;
  return {
    central: {
      ...placed,
      solution: byName(
        names,
        z.map((value, k) => value + (plain.unique ? step[k] : slide[k])),
      ),
      residualNorm,
      scale,
      leastErrors: rows.norms.map((size) => FIXED_BY_CONSTRAINTS / size),
      rootDispersion: weightScale
        ? dispersionOfPulls(...rows.clampedAt(weightScale), rank)
        : residualNorm / Math.sqrt(rows.observationCount + rows.constraintCount - plain.rank),
    },
    byCopy: topology.agents.map((agent, k) => {
      const held = pooled.unknownsOf(agent);
      const gaps = new Float64Array(z.length);
      for (const column of held)
        gaps[column] = (valueIn(results[k], names[column]) ?? NaN) - z[column];
      const isAlike =
        held.size === Object.keys(results[k].solution).length &&
        Object.entries(results[k].points?.fixed ?? {}).every(([name, value]) =>
          pooled.fixes(name, value),
        );
      return isAlike && !gaps.includes(NaN) ? rows.scaledNorm(gaps) / yardstick : Infinity;
    }),
    step: here.undefinedRow < 0 ? movement / yardstick : Infinity,
    fit:
      scale === undefined
        ? Math.abs(result.residualNorm - residualNorm) / yardstick
        : (Math.abs(Number(stated) - scale) * Math.sqrt(rows.observationCount)) / yardstick,
    wholeScale: ((scale ?? 0) * Math.sqrt(rows.observationCount)) / yardstick,
    constraints: rows.constraintCount > 0 ? rows.violation / (rows.size || 1) : undefined,
    datum: placed.datum && rows.scaledNorm(slide) / (yardstick + rows.scaledNorm(moves)),
  };
}

const valueIn = ({ solution }: Result, name: string): number | undefined =>
  Object.hasOwn(solution, name) ? solution[name] : undefined;

const byName = (names: readonly string[], values: Float64Array): Map<string, number> =>
  new Map(names.map((name, column) => [name, values[column]]));
