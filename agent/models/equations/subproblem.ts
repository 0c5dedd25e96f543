// The linear problem of one pass, and the one sum that shows what its step would do.

import type { Equations, SparseMatrix } from '../../algebra/sparse-matrix.js';
import {
  overColumnScales,
  productOf,
  SparseBuilder,
  stackRows,
  transposedProductOf,
} from '../../algebra/sparse-matrix.js';
import { joined, NONE, sumOfSquares } from '../../algebra/vectors.js';
import { weighRows } from '../../algebra/weighted-equations.js';
import type { Work } from '../../algebra/work.js';
import { listSome } from '../../base/wording.js';
import type { Datum, Penalty, Request, Solution } from '../../methods/method.js';
import type { Rows } from '../../methods/rows.js';
import type { Script } from '../../script/peers.js';
import { HUBER_CONSTANT } from '../huber/psi.js';
import type { Scale } from '../huber/scale.js';
import { boundedTerms } from '../passes.js';
import { ridgeCost } from '../penalty.js';
import { Constraints } from './constraints.js';
import type { Linearisation, RowInspection } from './evaluator.js';
import {
  columnSquares,
  type EquationFitting,
  type Iterate,
  movedBy,
  unmovedIn,
} from './iterate.js';
import type { Starts } from './starts.js';
import { valuesIn } from './starts.js';

/** Residuals under this share of the state's size may be its rounding. */
const EXACT_FIT = 1e-14;

/** What shapes a pass's rows, beside z. Huber's scale is 0 for least squares. */
export type Weighting = Scale & {
  readonly stiffness: number;
  /** The multiplier of each of this agent's constraints, or none if all are 0. */
  readonly forces: Float64Array;
};

/** Some total at the pass's z, after its step by the linear model, and after its step in truth. */
type Change = { readonly before: number; readonly predicted: number; readonly after: number };

export interface Trial {
  /** Where the step leads; undefined if that is outside the model's domain at any site. */
  readonly iterate: Iterate | undefined;
  /** This agent's first row that is undefined there, in words. */
  readonly outside: string | undefined;
  /** The weighted sum of squares, with the ridge. */
  readonly cost: Change;
  /** For a network's file: how much Huber's loss exceeds the weighted sum of squares, before the step. */
  readonly excess: number;
  /** The norms of the constraints' residuals, and of their forces after the step, in `Constraints.units`. */
  readonly violation: Change;
  readonly forceNorm: number;
  /** This agent's. */
  readonly forces: Float64Array;
  /**
   * ‖J δ‖: how far the step moves the fit, and how far it moves the constraints alone. The first counts
   * each row only beyond its own rounding, so that one very heavy row cannot hide the others.
   */
  readonly movement: number;
  readonly constraintMovement: number;
  /** How far the true residuals after the step are from the linear model's, beyond their rounding. */
  readonly curvature: number;
}

/** What a solve is asked for beside its step. */
export type StepRequest = Partial<
  Pick<Request, 'unscaledErrors' | 'covariance' | 'leveragesOf' | 'keep'>
> & {
  /** √λ D, for a damped step. */
  readonly damping?: Float64Array;
  /** Rows of stated zeros, each of which makes its unknowns meet in the factors. */
  readonly cliques?: SparseMatrix;
  /** Says that the step will not be taken. */
  readonly isAtAnswer?: boolean;
};

export class Subproblem {
  readonly constraints: Constraints;
  /** The root of each observation's robust weight; 0 for a constraint. */
  readonly weights: Float64Array;

  private constructor(
    private readonly fitting: EquationFitting,
    private readonly iterate: Iterate,
    readonly here: Linearisation,
    private readonly weighting: Weighting,
  ) {
    const { constraintRows, scales } = fitting.evaluator;
    this.constraints = new Constraints(constraintRows, here.matrix, iterate.columnNorms);
    const limit = HUBER_CONSTANT * weighting.scale || Infinity;
    this.weights = (limit < Infinity ? fitting.distances.of(here.rhs) : here.rhs).map(
      (distance, row) =>
        scales[row] === Infinity ? 0 : Math.sqrt(Math.min(1, limit / Math.abs(distance))),
    );
  }

  static *at(fitting: EquationFitting, iterate: Iterate, weighting: Weighting): Work<Subproblem> {
    return new Subproblem(fitting, iterate, yield* fitting.evaluator.at(iterate.z), weighting);
  }

  /** The solution's z is the step. Its errors are in the unknowns' own units. */
  *solve({ damping, cliques, isAtAnswer, ...wanted }: StepRequest = {}): Script<Solution> {
    const { fitting, iterate, weighting } = this;
    const { seam, request, abilities, starts, constraintCount } = fitting;
    const { z, columnNorms } = iterate;
    // Powers of two, so that scaling rounds nothing.
    const units = abilities.isScaleFree
      ? undefined
      : columnNorms.map((size) => 2 ** Math.round(Math.log2(size || 1)));
    const penalty = penaltyOfStep(z, request.penalty, damping);
    const stiffness = constraintCount > 0 ? weighting.stiffness : 1;
    const solution = yield* seam.solve(yield* this.rows(units, cliques), {
      terms: request.terms,
      unscaledErrors: false,
      penalty: units && penalty ? inUnits(penalty, units) : penalty,
      datum:
        request.datum && !damping ? datumOfStep(request.datum, starts, z, isAtAnswer) : undefined,
      stateNorm: Math.hypot(iterate.size, iterate.residualNorm) * stiffness,
      stiffness,
      ...wanted,
    });
    const unscale = (vector: Float64Array) =>
      units ? vector.map((value, k) => value / units[k]) : vector;
    const { unscaledErrors } = solution;
    return {
      ...solution,
      z: unscale(solution.z),
      unscaledErrors: unscaledErrors && unscale(unscaledErrors),
      warmStart: null,
    };
  }

  /** Evaluates the equations after a step, and adds up all that any decision needs. */
  *try(step: Float64Array): Script<Trial> {
    const { fitting, here, weights, constraints, weighting } = this;
    const {
      evaluator,
      seam,
      geometry,
      context: { plan, settings },
    } = fitting;
    const from = this.iterate.z;
    const z = movedBy(fitting, from, step);
    const there = yield* evaluator.at(z);
    const isDefined = there.undefinedRow < 0 && z.every(Number.isFinite);
    const change = productOf(here.matrix, step);
    const forces = constraints.forcesAfter(here.rhs, change, weighting.forces, weighting.stiffness);

    const predicted = here.rhs.map((residual, row) => residual - change[row]);
    const { rhs: after, sizes, roundings } = isDefined ? there : { ...here, rhs: predicted };
    const beyondRounding = (entries: Float64Array) =>
      entries.map((entry, row) =>
        Math.max(0, Math.abs(entry) - here.roundings[row] - roundings[row]),
      );
    const observed = (entries: Float64Array) => weightedSquares(weights, entries);
    const exact = (entries: Float64Array) => constraints.squares((row) => entries[row]);
    const all = (entries: Float64Array) => observed(entries) + exact(entries);
    const own = {
      outside: Number(!isDefined),
      costBefore: observed(here.rhs),
      costPredicted: observed(predicted),
      costAfter: observed(after),
      excess: geometry ? this.excess() : 0,
      ridgeBefore: ridgeCost(plan, settings, from),
      ridgeAfter: ridgeCost(plan, settings, z),
      violationBefore: exact(here.rhs),
      violationPredicted: exact(predicted),
      violationAfter: exact(after),
      forceNorm: sumOfSquares(forces.map((force, k) => force / constraints.units[k])),
      movement: all(beyondRounding(change)) + ridgeCost(plan, settings, step),
      constraintMovement: exact(change),
      curvature: all(beyondRounding(after.map((residual, row) => residual - predicted[row]))),
      size: all(sizes),
      misfit: observed(beyondRounding(after)),
      unmoved: Number(unmovedIn(fitting, { ...this.iterate, z }).length > 0),
    };
    const { terms, byUnknown } = yield* seam.sumByUnknown({
      terms: boundedTerms(...Object.values(own)),
      byUnknown: columnSquares(there, evaluator.scales, z.length),
    });
    const total = Object.fromEntries(
      Object.keys(own).map((name, k) => [name, terms[k]]),
    ) as typeof own;

    const { sqrt } = Math;
    const reached = {
      z,
      columnNorms: byUnknown.map(sqrt),
      residualNorm: sqrt(total.costAfter),
      size: sqrt(total.size),
      isExact:
        4 * total.misfit <= total.costAfter && total.costAfter <= EXACT_FIT ** 2 * total.size,
      hasUnmoved: total.unmoved > 0,
    };
    return {
      iterate: total.outside === 0 ? reached : undefined,
      outside:
        there.undefinedRow < 0 ? undefined : describeRow(evaluator.inspect(there.undefinedRow, z)),
      cost: {
        before: total.costBefore + total.ridgeBefore,
        predicted: total.costPredicted + total.ridgeAfter,
        after: total.costAfter + total.ridgeAfter,
      },
      excess: total.excess,
      violation: {
        before: sqrt(total.violationBefore),
        predicted: sqrt(total.violationPredicted),
        after: sqrt(total.violationAfter),
      },
      forceNorm: sqrt(total.forceNorm),
      forces,
      movement: sqrt(total.movement),
      constraintMovement: sqrt(total.constraintMovement),
      curvature: sqrt(total.curvature),
    };
  }

  /** This agent's part of Jᵀ W² r, which is 0 outside the model's domain. Constraints have no part. */
  gradient(): Float64Array {
    const { here, weights, iterate } = this;
    if (here.undefinedRow >= 0) return new Float64Array(iterate.z.length);
    const pulls = here.rhs.slice();
    for (let row = 0; row < pulls.length; row++) pulls[row] *= weights[row] * weights[row];
    return transposedProductOf(here.matrix, pulls, iterate.z.length);
  }

  /** This agent's part of the sum of squares, or of Huber's loss. */
  loss(): number {
    const { here, weights } = this;
    return here.undefinedRow < 0 ? weightedSquares(weights, here.rhs) + this.excess() : Infinity;
  }

  private excess(): number {
    const { here, weights, weighting } = this;
    if (weighting.scale === 0) return 0;
    const beyond = here.rhs.map((residual, row) => residual * Math.sqrt(1 - weights[row] ** 2));
    return weightedSquares(weights, beyond);
  }

  /** `units` divide the columns. */
  private *rows(units: Float64Array | undefined, cliques: SparseMatrix | undefined): Work<Rows> {
    const {
      fitting: { evaluator, context },
      here,
      constraints,
      weighting: { forces, stiffness },
    } = this;
    const scales = this.weights.slice();
    const rhs = here.rhs.slice();
    for (const [k, shift] of constraints.shifts(forces, stiffness).entries()) {
      scales[constraints.rows[k]] = stiffness * constraints.units[k];
      rhs[constraints.rows[k]] += shift;
    }
    const jacobian = units ? overColumnScales(here.matrix, units) : here.matrix;
    const { sample, ...weighted } = yield* weighRows({ matrix: jacobian, rhs }, scales);
    const own = cliques
      ? {
          matrix: stackRows([weighted.matrix, cliques]),
          rhs: joined([weighted.rhs, new Float64Array(cliques.rowCount)]),
        }
      : weighted;
    const witness = {
      matrix: sample ?? weighted.matrix,
      positions: new Int32Array(context.plan.heldCount).map((_, position) => position),
      isSample: sample !== undefined,
      nameOf: (row: number) => evaluator.placeOf(row),
    };
    return { ...privateRows(own), witnesses: [witness] };
  }
}

export function privateRows(own: Equations): Rows {
  return { own, shared: { matrix: new SparseBuilder(own.matrix.columnCount).build(), rhs: NONE } };
}

export function weightedSquares(roots: Float64Array, entries: Float64Array): number {
  let sum = 0;
  for (let row = 0; row < roots.length; row++) sum += (roots[row] * entries[row]) ** 2;
  return sum;
}

/**
 * A member whose start was found counts as if that were its answer, so that how it was found moves
 * nothing. It therefore takes no part in the steps, and a full one in the standard errors.
 */
function datumOfStep(
  { members }: Datum,
  { stated, isFound }: Starts,
  z: Float64Array,
  isAtAnswer = false,
): Datum {
  return {
    members: isAtAnswer ? members : members.map((is, k) => (isFound?.[k] ? 0 : is)),
    centre: stated.map((start, k) => (isFound?.[k] ? 0 : start - z[k])),
  };
}

/** A ridge pulls z + δ towards 0, and damping pulls δ towards 0. Together they are one penalty on δ. */
function penaltyOfStep(
  z: Float64Array,
  ridge: Penalty | undefined,
  damping: Float64Array | undefined,
): Penalty | undefined {
  if (!ridge) return damping && { roots: damping };
  const roots = ridge.roots.map((root, k) => Math.hypot(root, damping?.[k] ?? 0));
  return {
    roots,
    centre: z.map((value, k) => (roots[k] > 0 ? -value * (ridge.roots[k] / roots[k]) ** 2 : 0)),
  };
}

function inUnits({ roots, centre }: Penalty, units: Float64Array): Penalty {
  return {
    roots: roots.map((root, k) => root / units[k]),
    centre: centre?.map((value, k) => value * units[k]),
  };
}

function describeRow(row: RowInspection): string {
  return `${row.place}, where ${listSome(valuesIn(row))}`;
}
