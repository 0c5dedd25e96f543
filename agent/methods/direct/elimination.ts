import { type Covariance, covarianceOf, type Root } from '../../algebra/covariance.js';
import type { Factorisation } from '../../algebra/factorisation.js';
import type { Patterns } from '../../algebra/front-tree.js';
import { norm } from '../../algebra/norm.js';
import type { Ancestry } from '../../algebra/pivoting.js';
import {
  matrixWith,
  overColumnScales,
  type SparseMatrix,
  withColumnsAt,
} from '../../algebra/sparse-matrix.js';
import { DEPENDENCE_THRESHOLD, factoriseWithProbes } from '../../algebra/sparse-qr.js';
import { pick, scatter } from '../../algebra/vectors.js';
import type { Work } from '../../algebra/work.js';
import { MOST_UNDECIDED } from './crossings.js';

/** Rows to eliminate from, with the column norms and probes that earlier eliminations handed on. */
export interface Columns extends Ancestry {
  readonly matrix: SparseMatrix;
}

interface EliminationOptions {
  readonly rankTolerance: number;
  /** With open rows, any column may matter outside, so any may be passed on if it is weak. */
  readonly hasOpenRows?: boolean;
  readonly patterns?: Patterns;
}

/** Qᵀb: the part beside R, the part beside the remainder, and the norm of the rest. */
export type Rotated = { coordinates: Float64Array; reduced: Float64Array; rest: number };

export type Pulled = Record<'coordinates' | 'passed' | 'dependent', Float64Array>;

/**
 * One QR that eliminates some columns and passes the rest on: those that are kept, and a few weak
 * ones. It scales by powers of two inside, and takes and gives everything in the user's units.
 */
export class Elimination {
  /** The columns that are passed on, in rising order. */
  readonly passed: Int32Array;
  /** The triangle that is left, over the passed columns. */
  readonly remainder: Columns;
  /** R⁻ᵀg for each probe, and the size of the null vectors that the dependent columns stand for. */
  readonly probeCoordinates: readonly Float64Array[];
  readonly nullNorm: number;

  private constructor(
    readonly factors: Factorisation,
    private readonly scales: Float64Array,
    keep: Uint8Array,
    norms: Float64Array,
    solvedProbes: readonly Float64Array[],
  ) {
    const passes = keep.slice();
    for (const column of factors.undecidedColumns) passes[column] = 1;
    const passed: number[] = [];
    for (let column = 0; column < passes.length; column++) if (passes[column]) passed.push(column);
    this.passed = Int32Array.from(passed);

    const pulls = solvedProbes.map((solved) => this.partsOf(solved));
    this.probeCoordinates = pulls.map(({ coordinates }) => coordinates);
    this.nullNorm = Math.hypot(...pulls.map(({ dependent }) => norm(dependent)));
    const { columns, values } = factors.remainder;
    const matrix = matrixWith(withColumnsAt(factors.remainder, this.places(), passed.length), {
      values: timesScales(values, columns, scales),
    });
    this.remainder = {
      matrix,
      norms: pick(norms, this.passed),
      probes: pulls.map(({ passed }) => passed),
    };
  }

  static *factor(
    given: Columns,
    keep: Uint8Array,
    { rankTolerance, hasOpenRows = false, patterns }: EliminationOptions,
  ): Work<Elimination> {
    const scales = given.norms.map((size) =>
      size > 0 ? 2 ** Math.min(1023, Math.round(Math.log2(size))) : 1,
    );
    const scaled = (vector: Float64Array) => quotients(vector, scales);
    const { factors, solvedProbes } = yield* factoriseWithProbes(
      overColumnScales(given.matrix, scales),
      {
        keep,
        patterns,
        rankTolerance,
        threshold: DEPENDENCE_THRESHOLD,
        ancestry: { norms: scaled(given.norms), probes: given.probes.map(scaled) },
        mayLeave: MOST_UNDECIDED,
        leavesUnconnected: hasOpenRows,
      },
    );
    return new Elimination(factors, scales, keep, given.norms, solvedProbes);
  }

  get columnCount(): number {
    return this.scales.length;
  }

  get dependentCount(): number {
    return this.factors.dependentColumns.length;
  }

  /** Each column's position among the passed ones; −1 if it ends here. */
  places(): Int32Array {
    const places = new Int32Array(this.columnCount).fill(-1);
    for (const [place, column] of this.passed.entries()) places[column] = place;
    return places;
  }

  forward(b: Float64Array): Rotated {
    const coordinates = new Float64Array(this.columnCount);
    const reduced = new Float64Array(this.factors.remainder.rowCount);
    return { coordinates, reduced, rest: this.factors.reduce(b, coordinates, reduced) };
  }

  /** x_P = R⁻¹(coordinates − C x_S). Dependent columns are 0, or `dependent` over their norms. */
  back(coordinates: Float64Array, given: Float64Array, dependent?: Float64Array): Float64Array {
    const { passed, scales, factors } = this;
    const x = coordinates.slice();
    for (let k = 0; k < passed.length; k++) x[passed[k]] = given[k] * scales[passed[k]];
    if (dependent) scatter(dependent, factors.dependentColumns, x);
    factors.solve(x, dependent !== undefined);
    for (let column = 0; column < x.length; column++) x[column] /= scales[column];
    // A passed value comes back to the bit, even where its scaled form has underflowed.
    scatter(given, passed, x);
    return x;
  }

  /** The transpose of `back`. */
  pull(force: Float64Array): Pulled {
    const solved = quotients(force, this.scales);
    this.factors.solveTransposed(solved, true);
    return this.partsOf(solved);
  }

  /** Takes apart what `solveTransposed` left. The array becomes the coordinates. */
  private partsOf(coordinates: Float64Array): Pulled {
    const { scales, factors } = this;
    const passed = pick(coordinates, this.passed).map((value, k) => value * scales[this.passed[k]]);
    const dependent = pick(coordinates, factors.dependentColumns);
    for (const column of this.passed) coordinates[column] = 0;
    for (const column of factors.dependentColumns) coordinates[column] = 0;
    return { coordinates, passed, dependent };
  }

  /** `given` is the root of the passed columns' covariance. */
  *covariance(given: Root, cliques: readonly Int32Array[], rows?: SparseMatrix): Work<Covariance> {
    const { scales } = this;
    const kept = new Array<Float64Array | undefined>(this.columnCount).fill(undefined);
    for (const [k, column] of this.passed.entries())
      kept[column] = given[k].map((value) => value * scales[column]);
    const scaled = yield* covarianceOf(this.factors.trapezoids, {
      kept,
      cliques,
      rows: rows && overColumnScales(rows, scales),
    });
    const { leverages } = scaled;
    for (let row = 0; row < leverages.length; row++) {
      if (!Number.isNaN(leverages[row])) continue;
      leverages[row] = this.leverageBySolving(given, rows as SparseMatrix, row);
      yield;
    }
    return {
      unscaledErrors: scaled.unscaledErrors.map((value, column) => value / scales[column]),
      cliques: scaled.cliques.map((root, k) =>
        root.map((vector, at) => vector.map((value) => value / scales[cliques[k][at]])),
      ),
      leverages,
    };
  }

  /** The leverage of a row whose columns no one front holds, as where folding left an exact zero. */
  private leverageBySolving(
    given: Root,
    { rowStarts, columns, values }: SparseMatrix,
    row: number,
  ): number {
    const force = new Float64Array(this.columnCount);
    for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++) force[columns[at]] = values[at];
    const { coordinates, passed } = this.pull(force);
    const sum = new Float64Array(given.reduce((most, { length }) => Math.max(most, length), 0));
    for (const [k, vector] of given.entries()) {
      for (let at = 0; at < vector.length; at++) sum[at] += passed[k] * vector[at];
    }
    return norm(coordinates) ** 2 + norm(sum) ** 2;
  }
}

function quotients(vector: Float64Array, scales: Float64Array): Float64Array {
  const scaled = new Float64Array(vector.length);
  for (let at = 0; at < scaled.length; at++) scaled[at] = vector[at] / scales[at];
  return scaled;
}

function timesScales(
  values: Float64Array,
  columns: Int32Array,
  scales: Float64Array,
): Float64Array {
  const scaled = new Float64Array(values.length);
  for (let at = 0; at < values.length; at++) scaled[at] = values[at] * scales[columns[at]];
  return scaled;
}
