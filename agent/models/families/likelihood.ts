// Maximum likelihood for the binomial and Poisson families, by Newton's method in the form of
// reweighted least squares: McCullagh and Nelder, Generalized Linear Models (1989), section 2.5.

import { InputError } from '../../base/errors.js';
import { counted, listSome, quote } from '../../base/wording.js';
import type { Block } from '../../data/block.js';
import type { Solution } from '../../methods/method.js';
import type { Script } from '../../script/peers.js';
import type { AgentSpec } from '../../topology/topology.js';
import { linearResiduals } from '../linear/residuals.js';
import { hasIntercept, partedResponse } from '../linear/responses.js';
import type { LinearFitting } from '../linear/solves.js';
import { solveInFull, solvePass, withObservations } from '../linear/solves.js';
import type { Estimate, Model } from '../model.js';
import { USUAL_SUM_WIDTH } from '../model.js';
import { after, boundedTerms, repeat, stalled } from '../passes.js';
import { ridgeCost } from '../penalty.js';
import type { Family } from './families.js';

/** About 6 are usual. Near separation a pass gains only 1 in the predictors. */
const MAX_PASSES = 100;
/** A fit has settled when no predictor moves by more than this share. Newton's next step would be its square. */
const SETTLED = 1e-4;
/** A Newton step that moves no predictor by more is sure to lower the deviance. */
const SURE_STEP = 1.5;
const MAX_HALVINGS = 60;
/** A row so far from its fit gets a little more weight, lest its residual swamp the rest. */
const MAX_WORKING_RESIDUAL = 1e8;
/** Under separation, each step moves some predictor by 1 or more, so one that gains this much may be running away. */
const RUNAWAY_STEP = 0.5;
/** A row that moves the wrong way by less than so many times the solve's error stands still. */
const STILL = { errors: 1000, least: 1e-10, most: 1e-4 };
/** An unknown that runs away grows by more than this share in a step. */
const RUNAWAY_GROWTH = 1e-3;

/** A z that has been accepted, with its predictors for the shared rows. */
type Point = {
  readonly z: Float64Array;
  readonly shared: Float64Array;
  readonly deviance: number;
  /** With the ridge term. */
  readonly cost: number;
};

type State = {
  readonly isOver: boolean;
  readonly passes: number;
  /** Its z is where Newton's step from `point` leads. */
  readonly solution: Solution;
  readonly point: Point | null;
  /** What the first pass found, whose weights hide nothing. */
  readonly first: Pick<Solution, 'rank' | 'unique'>;
  /** Whether the rows have ever moved nearly as separated ones do. */
  readonly looksSeparated: boolean;
};

export function likelihoodModel(family: Family): Model {
  return {
    title: family.title,
    hasKnownDispersion: family.hasKnownDispersion,
    needsWholeRows: true,
    reveals: {
      inEachPass: 'the deviance, and how many sites have rows that still move',
      ofSharedRows: family.isTwoValued ? 'the response' : undefined,
    },
    needs: () => ({ sumWidth: USUAL_SUM_WIDTH, reweighting: family.name }),
    refusal({ topology }) {
      const parted = partedResponse(topology);
      return (
        parted &&
        `the family ${family.name} needs each response whole, but that of the shared rows ${quote(parted)} comes in parts. Give it to one block, without additive.`
      );
    },
    checkBlocks: (agent, blocks) => checkResponses(family, agent, blocks),
    *fit(given) {
      const fitting = withObservations({
        ...given,
        request: { ...given.request, isOnUnitScale: true },
      });
      const estimate = yield* fitLikelihood(fitting, family);
      const residuals = (rootDispersion: number | null) =>
        linearResiduals(fitting, estimate.solution, rootDispersion, { family });
      return { ...estimate, residuals };
    },
  };
}

function checkResponses(family: Family, agent: AgentSpec, blocks: readonly Block[]): void {
  for (const [index, spec] of agent.blocks.entries()) {
    const { rhs, rowNumbers } = blocks[index];
    const row = rhs.findIndex((y) => !family.allows(y));
    if (row < 0) continue;
    const source = spec.rhs?.file ?? spec.file ?? `${agent.id}, block ${index + 1}`;
    const name = spec.rhs?.column === undefined ? '' : ` ${quote(spec.rhs.column)}`;
    throw new InputError(
      `${source}, row ${rowNumbers?.[row]}: the response${name} is ${rhs[row]}. With the family ${family.name} it must be ${family.expected}. ${family.cure}.`,
    );
  }
}

function* fitLikelihood(
  fitting: LinearFitting,
  family: Family,
): Script<Omit<Estimate, 'residuals'>> {
  const { context, observations } = fitting;
  const state = yield* repeat(
    context.peers,
    () => firstPass(fitting, family),
    (earlier) => nextPass(fitting, family, earlier),
  );
  const { point, passes } = state;
  if (!point || state.solution.status !== 'converged')
    return { solution: state.solution, figures: { passes } };

  fitting.begin(passes + 1);
  const predictors = observations.predictAgain(point.z, point.shared);
  const { scales, rhs } = yield* workingRows(fitting, family, predictors);
  const last = yield* solveInFull(fitting, scales, rhs, state.solution.warmStart);
  const likelihood = {
    deviance: point.deviance,
    nullDeviance: yield* nullDeviance(fitting, family),
  };
  return { solution: after(state.solution, last), figures: { passes: passes + 1, ...likelihood } };
}

/**
 * Fits the links of the responses. Their variances, as weights, would tell the responses to shared
 * rows' holders, and to all where one row alone makes a pooled total.
 */
function* firstPass(fitting: LinearFitting, family: Family): Script<State> {
  const { observations, request, abilities } = fitting;
  fitting.begin(1);
  const rhs = observations.response.map((y) => family.link.predictor(family.start(y)));
  const scales = observations.priorScales();
  const weightedCount = abilities.hidesRows ? 0 : observations.privateCount;
  linearise(family, observations.response, scales, rhs, weightedCount);
  const solution = yield* solvePass(fitting, scales, rhs, request.warmStart);
  const { status, rank, unique } = solution;
  const isOver = status !== 'converged';
  return {
    isOver,
    passes: 1,
    solution,
    point: null,
    first: { rank, unique },
    looksSeparated: false,
  };
}

function* nextPass(fitting: LinearFitting, family: Family, state: State): Script<State> {
  const { observations } = fitting;
  const { solution, point: from, passes } = state;
  const failure = (...notes: string[]) => ({
    ...state,
    isOver: true,
    solution: stalled(solution, ...notes),
  });
  fitting.begin(passes + 1);
  let { z } = solution;
  const base = from
    ? observations.predictAgain(from.z, from.shared)
    : new Float64Array(observations.response.length);
  let predictors = yield* observations.predict(z);
  let step = yield* assess(fitting, family, solution, base, predictors);
  if (step.isSeparated)
    return failure(separation(fitting, family, true), ...runaways(fitting, state));
  const looksSeparated = state.looksSeparated || step.looksSeparated;
  const isSettled = from !== null && step.isSettled;

  for (let halvings = 0; from && !step.isSure && !(step.cost < from.cost); halvings++) {
    if (halvings === MAX_HALVINGS) return failure(unsettled(fitting, family, state));
    z = z.map((value, position) => (value + from.z[position]) / 2);
    predictors = predictors.map((value, row) => (value + base[row]) / 2);
    step = yield* assess(fitting, family, { ...solution, z }, base, predictors);
  }
  const { deviance, cost } = step;
  const point = { z, shared: observations.sharedPart(predictors).slice(), deviance, cost };
  if (isSettled) return { ...state, isOver: true, point };
  if (passes === MAX_PASSES) return failure(unsettled(fitting, family, state));

  const { scales, rhs } = yield* workingRows(fitting, family, predictors);
  // From a warm start, an iteration would not notice rows whose weights are under its tolerance.
  const warmStart = looksSeparated ? undefined : solution.warmStart;
  const next = after(solution, yield* solvePass(fitting, scales, rhs, warmStart));
  const reached = { ...state, passes: passes + 1, solution: next, point, looksSeparated };
  const { rank, unique } = state.first;
  const hasLostRank = (unique && next.unique === false) || (next.rank ?? Infinity) < (rank ?? 0);
  if (!hasLostRank && next.status === 'converged') return reached;
  const notes = [
    unsettled(fitting, family, reached),
    ...(hasLostRank || looksSeparated ? [] : next.notes),
  ];
  const isCutShort = next.status === 'round-limit' && !hasLostRank && !looksSeparated;
  return { ...reached, isOver: true, solution: isCutShort ? next : stalled(next, ...notes) };
}

/**
 * The weights and the h whose least squares solution is Newton's step from these predictors. They
 * hold until the next call.
 */
function* workingRows({ observations }: LinearFitting, family: Family, predictors: Float64Array) {
  const { scales, rhs } = observations.scratch;
  scales.set(observations.scales);
  rhs.set(predictors);
  linearise(family, observations.response, scales, rhs, rhs.length);
  yield* observations.share(scales);
  return { scales, rhs };
}

/** For the first `count` rows: turns prior scales into working ones, and predictors into h. */
function linearise(
  family: Family,
  response: Float64Array,
  scales: Float64Array,
  rhs: Float64Array,
  count: number,
): void {
  for (let row = 0; row < count; row++) {
    const fitted = family.link.invert(rhs[row]);
    const residual = family.residual(response[row], fitted);
    const { slope } = fitted;
    const raisedSlope = Math.max(slope, Math.abs(residual) / MAX_WORKING_RESIDUAL);
    const weight = family.isCanonical
      ? raisedSlope
      : raisedSlope * (slope / family.variance(fitted));
    scales[row] *= Math.sqrt(weight);
    rhs[row] += residual / raisedSlope;
  }
}

/** Judges the step from the predictors `base` to those of a solution, in one sum. */
function* assess(
  { context: { plan, settings }, seam, observations: { response, scales } }: LinearFitting,
  family: Family,
  { z, errorEstimate }: Solution,
  base: Float64Array,
  predictors: Float64Array,
) {
  const noise = STILL.errors * (errorEstimate ?? 0);
  const still = Math.max(STILL.least, Math.min(noise, STILL.most));
  const own = tally(family, response, scales, base, predictors, still);
  const penalty = ridgeCost(plan, settings, z);
  const totals = yield* seam.sum(boundedTerms(penalty, ...own));
  const [ridgeTerm, deviance, moving, leaping, running, opposed, farOpposed, misplaced] = totals;
  // Albert and Anderson (1984): the likelihood has no maximum if some direction brings rows nearer
  // to their responses, and takes none further. The step is tried as one, and so is z itself.
  const isFree = settings.ridge === 0;
  return {
    deviance,
    cost: deviance + ridgeTerm,
    isSettled: moving === 0,
    isSure: leaping === 0,
    isSeparated: isFree && ((running > 0 && opposed === 0) || misplaced === 0),
    looksSeparated: running > 0 && farOpposed === 0,
  };
}

/**
 * This agent's deviance, and then 1 for each kind of row that it has, in the order in which `assess`
 * names them. Counts would say how many rows lie in a known half-space, which may be one.
 */
function tally(
  family: Family,
  response: Float64Array,
  scales: Float64Array,
  base: Float64Array,
  predictors: Float64Array,
  still: number,
): number[] {
  let deviance = 0;
  let [moving, leaping, running, opposed, farOpposed, misplaced] = [0, 0, 0, 0, 0, 0];
  for (let row = 0; row < scales.length; row++) {
    if (scales[row] === 0) continue;
    const eta = predictors[row];
    const side = family.side(response[row]);
    const size = Math.abs(eta - base[row]);
    const gain = side === 0 ? -size : side * (eta - base[row]);
    deviance += scales[row] ** 2 * family.deviance(response[row], eta);
    // With no branches, which the rows' responses would make unpredictable.
    moving |= +!(size <= SETTLED * Math.max(1, Math.abs(eta)));
    leaping |= +!(size <= SURE_STEP);
    running |= +(gain > RUNAWAY_STEP);
    opposed |= +(gain < -still);
    farOpposed |= +(gain < -STILL.most);
    misplaced |= +(side * eta < RUNAWAY_STEP);
  }
  return [deviance, moving, leaping, running, opposed, farOpposed, misplaced];
}

/** The deviance with the intercept alone, or with no unknown if there is no intercept. */
function* nullDeviance(
  { context, seam, observations }: LinearFitting,
  family: Family,
): Script<number> {
  const { response, scales } = observations;
  const weighted = (term: (y: number) => number) => weightedSum(response, scales, term);
  let eta = 0;
  if (hasIntercept(context.plan.whole.topology)) {
    const sums = [weighted(() => 1), weighted((y) => y)];
    const [weight, sum] = yield* seam.sum(boundedTerms(...sums));
    eta = family.link.predictor(sum / weight);
  }
  const [deviance] = yield* seam.sum(boundedTerms(weighted((y) => family.deviance(y, eta))));
  return deviance;
}

/** Most responses are 0 or 1, whose terms are worked out once. */
function weightedSum(response: Float64Array, scales: Float64Array, term: (y: number) => number) {
  const usual = Float64Array.of(term(0), term(1));
  let sum = 0;
  for (let row = 0; row < scales.length; row++) {
    const y = response[row];
    if (scales[row] !== 0) sum += scales[row] ** 2 * (y * (1 - y) === 0 ? usual[y | 0] : term(y));
  }
  return sum;
}

function separation(
  { context: { settings } }: LinearFitting,
  { separation: cause }: Family,
  isShown: boolean,
): string {
  const cure =
    settings.ridge > 0
      ? 'See that the responses are not all alike'
      : 'Drop or merge the columns or levels that do so, or add --ridge';
  return `The data ${isShown ? 'show' : 'appear to show'} separation: ${cause}, so some estimates grow without end, and no best fit exists. Do not rely on these values. ${cure}.`;
}

function unsettled(
  fitting: LinearFitting,
  family: Family,
  { looksSeparated, passes }: State,
): string {
  if (looksSeparated) return separation(fitting, family, false);
  return `The ${family.name} fit did not settle in ${counted(passes, 'weighted solve')}. Do not rely on these values. Look for separation and for wild values, centre columns that nearly repeat others, or add --ridge.`;
}

/** Each agent can name only those that it holds. */
function runaways(
  { context: { plan } }: LinearFitting,
  { solution: { z }, point }: State,
): string[] {
  if (!point) return [];
  const grows = (k: number) => Math.abs(z[k] - point.z[k]) > RUNAWAY_GROWTH * Math.abs(z[k]);
  const names = plan.unknowns.filter((_, k) => k < plan.heldCount && grows(k));
  return names.length > 0 ? [`Still growing: ${listSome(names)}.`] : [];
}
