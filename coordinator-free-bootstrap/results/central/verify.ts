import { join } from 'node:path';
import { InputError } from '../../../agent/base/errors.js';
import { RESULT_FILE } from '../../../agent/base/file-names.js';
import { quote } from '../../../agent/base/wording.js';
import { hidesRows } from '../../../agent/fit/choose-method.js';
import { WIDEST_STEP } from '../../../agent/models/huber/scale.js';
import type { Result } from '../../../agent/result/result.js';
import { makePlan } from '../../../agent/topology/plan.js';
import { DEFAULT_SETTINGS, type SolverSettings } from '../../../agent/topology/settings.js';
import type { Topology } from '../../../agent/topology/topology.js';
import { settingsWithin, withoutAgents } from '../../../agent/topology/without-agents.js';
import type { ErrorCurve } from '../error-curve.js';
import { mergeResults } from '../merge.js';
import { readResults } from '../read-results.js';
import { errorsByRound } from './by-round.js';
import { differencesFrom, ownCopies } from './difference.js';
import { norm } from './norms.js';
import { optimalityOf } from './optimality.js';
import { type Held, referenceFor } from './reference.js';
import type { CentralSolution } from './solve.js';
import { standardErrorsDifference } from './standard-errors.js';

/**
 * The difference that passes: `usual`, or `margin` times what rounding alone can cause if that is
 * more. Past `most`, agreement would mean nothing.
 */
const ALLOWED = { usual: 1e-6, margin: 10, most: 1e-3 };
/** Standard errors are quoted to a few digits, and the agents solve for no more than they need. */
const ALLOWED_IN_STANDARD_ERRORS = 1e-4;
/** Of the terms that make up the residuals. The agents bring constraints to a tenth of this at worst. */
const ALLOWED_IN_CONSTRAINTS = 1e-11;

interface Comparison {
  readonly quantity:
    | 'solution'
    | 'copies'
    | 'step'
    | 'constraints'
    | 'datum'
    | 'residual norm'
    | 'deviance'
    | 'scale'
    | 'standard errors';
  /** Relative; the largest over the agents. */
  readonly difference: number;
  readonly allowed: number;
}

export interface Verification {
  readonly agrees: boolean;
  readonly central: CentralSolution;
  /** The agents' results, merged. */
  readonly result: Result;
  readonly comparisons: readonly Comparison[];
  /** The difference of each agent's copy, by id. */
  readonly byAgent: ReadonlyMap<string, number>;
  /** The relative difference that rounding the data can cause. */
  readonly rounding: number;
  /** Of a traced run: its error by round, or a sentence that says why there is none. */
  readonly byRound?: ErrorCurve | string;
}

export const passes = ({ difference, allowed }: Comparison): boolean => difference <= allowed;

/** The result of every agent that took part, in the topology's order. Refuses those of another problem or agent. */
export async function readOwnResults(topology: Topology, out: string): Promise<Result[]> {
  const all = topology.agents.map(({ id }) => id);
  const results = await readResults(out, all);
  const ids = all.filter((id) => !results[0].absent?.includes(id));
  const { digest } = makePlan(topology);
  results.forEach(({ topologyDigest, name, agents }, k) => {
    const file = join(out, ids[k], RESULT_FILE);
    if (topologyDigest !== digest) {
      const origin = name === topology.name ? 'another version of' : `${quote(name)}, not from`;
      throw new InputError(
        `${file} comes from ${origin} ${topology.file}. Run this topology again, or give the --out of its run.`,
      );
    }
    if (agents.length !== 1 || agents[0].id !== ids[k]) {
      throw new InputError(
        `${file} is not the result of ${ids[k]} alone. Copy that agent's own result there.`,
      );
    }
  });
  return results;
}

/** The one figure that says how well the model fits, against the size of what is fitted. */
function fitDifference(central: CentralSolution, result: Result): Omit<Comparison, 'allowed'> {
  const { deviance, scale, residualNorm, whole } = central;
  const size = Math.max(norm(whole.rhs), Number.MIN_VALUE);
  const gap = (stated: number | null | undefined, wanted: number) =>
    Math.abs((stated ?? Number.NaN) - wanted);
  if (deviance !== undefined) {
    return {
      quantity: 'deviance',
      difference:
        gap(result.deviance ?? -2 * Number(result.logLikelihood), deviance) / Math.max(1, deviance),
    };
  }
  if (scale === undefined) {
    return { quantity: 'residual norm', difference: gap(result.residualNorm, residualNorm) / size };
  }
  // With a ridge, or no rows to spare, the agents state none.
  const stated = result.residualStandardDeviation ?? scale;
  return { quantity: 'scale', difference: relativeScale(central, gap(stated, scale)) };
}

/** Against the root mean square of h. */
function relativeScale({ whole: { rhs } }: CentralSolution, scale: number): number {
  return (scale * Math.sqrt(rhs.length)) / Math.max(norm(rhs), Number.MIN_VALUE);
}

/** With the fit, the values on the datum leave no solution open that the datum does not. */
function datumDifference(
  { datum = [], solution }: CentralSolution,
  results: readonly Result[],
): number {
  const gaps = results.flatMap((result) =>
    datum
      .filter((name) => Object.hasOwn(result.solution, name))
      .map((name) => result.solution[name] - (solution.get(name) as number)),
  );
  const size = Math.max(norm(Float64Array.from(solution.values())), Number.MIN_VALUE);
  return norm(Float64Array.from(gaps)) / size;
}

function compareErrors(
  central: CentralSolution,
  results: readonly Result[],
  allowed: number,
): Comparison[] {
  const difference = standardErrorsDifference(central, results);
  if (difference === undefined) return [];
  const loosest = Math.max(allowed, ALLOWED_IN_STANDARD_ERRORS);
  return [{ quantity: 'standard errors', difference, allowed: loosest }];
}

async function verifyEquations(
  topology: Topology,
  results: readonly Result[],
  result: Result,
  maxDifference?: number,
  blocksOf?: Held['blocksOf'],
): Promise<Verification> {
  const settings = settingsOf(topology, result);
  const { central, byCopy, step, fit, wholeScale, constraints, datum } = await optimalityOf(
    topology,
    settings,
    results,
    result,
    blocksOf,
  );
  const rounding = central.precision * central.condition;
  const allowed = maxDifference ?? allowedFor(result, rounding);
  const gridStep = hasCoarseScale(result) ? WIDEST_STEP * wholeScale : 0;
  const compare = (quantity: Comparison['quantity'], difference?: number, most = allowed) =>
    difference === undefined ? [] : [{ quantity, difference, allowed: most }];
  const comparisons = [
    ...compare('copies', Math.max(...byCopy)),
    ...compare('step', step),
    ...compare('constraints', constraints, maxDifference ?? ALLOWED_IN_CONSTRAINTS),
    ...compare('datum', datum),
    ...compare(central.scale === undefined ? 'residual norm' : 'scale', fit, allowed + gridStep),
    ...compareErrors(central, results, allowed),
  ];
  const byAgent = new Map(topology.agents.map(({ id }, k) => [id, byCopy[k]]));
  return { agrees: comparisons.every(passes), central, result, comparisons, byAgent, rounding };
}

/** Compares what the agents left in `out` with the centralised solution, for the run's model. */
export async function verify(
  whole: Topology,
  out: string,
  maxDifference?: number,
): Promise<Verification> {
  return verifyFit(whole, await readOwnResults(whole, out), { out, maxDifference });
}

export async function verifyFit(
  whole: Topology,
  results: readonly Result[],
  {
    out,
    maxDifference,
    blocksOf,
  }: Pick<Held, 'blocksOf'> & { out: string; maxDifference?: number },
): Promise<Verification> {
  const result = mergeResults(results);
  const topology = withoutAgents(whole, result.absent ?? []);
  if (result.equations) return verifyEquations(topology, results, result, maxDifference, blocksOf);
  // Where Huber's scale comes from a grid, it is checked to a step, and the rest exactly for that scale.
  const coarseScale = (hasCoarseScale(result) && result.residualStandardDeviation) || undefined;
  const central = await referenceFor(topology, settingsOf(topology, result), {
    scale: coarseScale,
    theta: result.theta,
    shares: result.agents,
    blocksOf,
  });

  const { worst, byCopy, yardstick } = differencesFrom(central, ownCopies(topology, results));
  const rounding = central.sensitivity / yardstick;
  const allowed = maxDifference ?? allowedFor(result, rounding);
  const step = coarseScale ? relativeScale(central, WIDEST_STEP * coarseScale) : 0;

  const comparisons: Comparison[] = [
    { quantity: 'solution', difference: worst, allowed },
    { ...fitDifference(central, result), allowed: allowed + step },
  ];
  if (central.datum) {
    comparisons.push({ quantity: 'datum', difference: datumDifference(central, results), allowed });
  }
  comparisons.push(...compareErrors(central, results, allowed));
  const byAgent = new Map(topology.agents.map(({ id }, k) => [id, byCopy[k]]));
  const byRound = result.settings.trace ? await errorsByRound(central, out, results) : undefined;
  const agrees = comparisons.every(passes);
  return { agrees, central, result, comparisons, byAgent, rounding, byRound };
}

/** A result of an older release lacks the newer settings. */
const settingsOf = (topology: Topology, { settings }: Result): SolverSettings =>
  settingsWithin(topology, { ...DEFAULT_SETTINGS, ...settings });

const hasCoarseScale = ({ settings, method }: Result): boolean =>
  settings.loss === 'huber' && hidesRows(method);

function allowedFor(result: Result, rounding: number): number {
  // With a ridge no scale is stated, so the grid's point is not known.
  if (hasCoarseScale(result) && !result.residualStandardDeviation) return ALLOWED.most;
  return Math.min(Math.max(ALLOWED.usual, ALLOWED.margin * rounding), ALLOWED.most);
}
