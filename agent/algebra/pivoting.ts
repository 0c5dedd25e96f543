import type { Front } from './front.js';
import { mix } from './mix.js';
import type { SparseMatrix } from './sparse-matrix.js';
import type { Work } from './work.js';

/**
 * How many random vectors estimate a column's growth (see `Pivoting`). Four rarely all fall ten
 * times short.
 */
export const PROBES = 4;
/** What rounding leaves of a dependent column, as a share of its growth. */
const ROUNDING = 16 * Number.EPSILON;
/** A column is weak, and waits for better pivots, if under this share of its first norm is left. */
const WEAK_SHARE_OF_NORM = 1e-3;
/** A column is also weak if what is left of it is under this share of its growth. */
const WEAK_SHARE_OF_GROWTH = 1e-6;
/** A column is also weak if what is left of it is under this multiple of the threshold. */
const WEAK_MULTIPLE_OF_THRESHOLD = 1e5;
/** A weak column is taken once it is known to be at least this share of the strongest. */
const NEARLY_STRONGEST = 0.5;

/** What pivoting must know of earlier eliminations, when the matrix is their remainder. */
export interface Ancestry {
  /** The columns' norms before any elimination. */
  readonly norms: Float64Array;
  /** For each random vector g: by column, g less what the earlier rows of R account for in Rᵀy = g. */
  readonly probes: readonly Float64Array[];
}

/** Local columns of a front: those that got a row, in order, the undecided, and the dependent. */
interface Decisions {
  readonly pivots: number[];
  readonly postponed: number[];
  readonly dependent: number[];
}

/**
 * Decides which columns get a row of R, and which are dependent.
 *
 * Strong columns are taken in their given order, which keeps the fronts sparse. Weak ones wait,
 * and are then taken strongest first. A column's growth is the size of the combination of earlier
 * columns that comes closest to it: rounding leaves that much times ε of a dependent column. It is
 * estimated by solving Rᵀy = g for a few fixed random g while R is made.
 */
export class Pivoting {
  private readonly norms: Float64Array;
  /** For each column and probe: g, less what the rows of finished fronts account for; y for a pivot. */
  private readonly probes: Float64Array;
  /** For each row of the current front and each probe: the solution y of Rᵀy = g. */
  private solved = new Float64Array(0);
  /** The probes of the column last measured, less what all rows so far account for. */
  private readonly residues = new Float64Array(PROBES);

  /** A column is dependent at or under `threshold`, or `relativeThreshold` times its growth. */
  constructor(
    { norms, probes }: Ancestry,
    private readonly threshold: number,
    private readonly relativeThreshold = 0,
  ) {
    this.norms = norms;
    this.probes = new Float64Array(PROBES * norms.length);
    for (const [probe, g] of probes.entries()) {
      for (let at = 0; at < norms.length; at++) this.probes[PROBES * at + probe] = g[at];
    }
  }

  /**
   * Chooses pivots among the first `count` columns of a fresh front, whose numbers in the matrix
   * are `names`, and leaves at most `mayPostpone` undecided. Dependent columns are set to zero
   * below the triangle.
   */
  *choose(front: Front, names: Int32Array, count: number, mayPostpone: number): Work<Decisions> {
    if (this.solved.length < PROBES * count) this.solved = new Float64Array(2 * PROBES * count);
    const pivots: number[] = [];
    const weak: number[] = [];
    const dependent: number[] = [];
    const discard = (column: number): void => {
      front.discard(column);
      dependent.push(column);
    };
    /** The weak columns' norms when last measured. Norms only fall, so these are upper bounds. */
    const bounds: number[] = [];
    yield* front.sweep(0, count, (column) => {
      const name = names[column];
      const norm = front.remainingNorm(column);
      const growth = this.measureGrowth(front, column, name, pivots.length);
      if (this.isDependent(norm, growth)) discard(column);
      else if (this.isWeak(norm, growth, name)) {
        weak.push(column);
        bounds.push(norm);
      } else this.take(front, column, name, pivots);
    });

    while (weak.length > mayPostpone) {
      let best = 0;
      for (let k = 1; k < weak.length; k++) if (bounds[k] > bounds[best]) best = k;
      const column = weak[best];
      if (front.pace.isDueAfter(front.update(column) + weak.length)) yield;
      const norm = front.remainingNorm(column);
      if (this.isDependent(norm, this.measureGrowth(front, column, names[column], pivots.length))) {
        discard(column);
      } else if (norm < NEARLY_STRONGEST * bounds[best]) {
        bounds[best] = norm;
        continue;
      } else this.take(front, column, names[column], pivots);
      weak.splice(best, 1);
      bounds.splice(best, 1);
    }
    return { pivots, postponed: weak, dependent };
  }

  /** Accounts for the front's `rank` rows of R in a column that a later front decides. */
  carry(front: Front, column: number, name: number, rank: number): void {
    this.measureGrowth(front, column, name, rank);
    for (let probe = 0; probe < PROBES; probe++) {
      this.probes[PROBES * name + probe] = this.residues[probe];
    }
  }

  /** Once R is whole: what `solveTransposed`, with the dependent columns freed, makes of each probe. */
  solvedProbes(): Float64Array[] {
    const { probes, norms } = this;
    return Array.from({ length: PROBES }, (_, probe) => {
      const solved = new Float64Array(norms.length);
      for (let at = 0; at < solved.length; at++) solved[at] = probes[PROBES * at + probe];
      return solved;
    });
  }

  private isDependent(norm: number, growth: number): boolean {
    return norm <= Math.max(this.threshold, Math.max(ROUNDING, this.relativeThreshold) * growth);
  }

  private isWeak(norm: number, growth: number, name: number): boolean {
    return (
      norm < WEAK_SHARE_OF_NORM * this.norms[name] ||
      norm < WEAK_SHARE_OF_GROWTH * growth ||
      norm < WEAK_MULTIPLE_OF_THRESHOLD * this.threshold
    );
  }

  private measureGrowth(front: Front, column: number, name: number, rank: number): number {
    const { probes, solved, residues } = this;
    const { values } = front;
    const base = column * front.height;
    let r0 = probes[PROBES * name];
    let r1 = probes[PROBES * name + 1];
    let r2 = probes[PROBES * name + 2];
    let r3 = probes[PROBES * name + 3];
    for (let row = base, at = 0; row < base + rank; row++, at = (at + 4) | 0) {
      const entry = values[row];
      r0 -= entry * solved[at];
      r1 -= entry * solved[(at + 1) | 0];
      r2 -= entry * solved[(at + 2) | 0];
      r3 -= entry * solved[(at + 3) | 0];
    }
    residues[0] = r0;
    residues[1] = r1;
    residues[2] = r2;
    residues[3] = r3;
    return Math.sqrt((r0 * r0 + r1 * r1 + r2 * r2 + r3 * r3) / PROBES);
  }

  /** Makes a pivot of the column last measured. */
  private take(front: Front, column: number, name: number, pivots: number[]): void {
    const diagonal = front.reflect(column);
    for (let probe = 0; probe < PROBES; probe++) {
      const solved = this.residues[probe] / diagonal;
      this.solved[PROBES * pivots.length + probe] = solved;
      this.probes[PROBES * name + probe] = solved;
    }
    pivots.push(column);
  }
}

/** The ancestry of columns that no elimination has touched. */
export function freshAncestry(matrix: SparseMatrix): Ancestry {
  const { columnCount, rowCount, rowStarts, columns, values } = matrix;
  const squares = new Float64Array(columnCount);
  for (let at = rowStarts[0]; at < rowStarts[rowCount]; at++) {
    squares[columns[at]] += values[at] * values[at];
  }
  const norms = squares.map(Math.sqrt);
  const probes = Array.from({ length: PROBES }, (_, probe) =>
    norms.map((norm, column) => norm * fixedRandom(PROBES * column + probe)),
  );
  return { norms, probes };
}

/** A fixed number for each index, spread evenly with mean 0 and variance 1. */
export function fixedRandom(index: number): number {
  return (Math.sqrt(3) * mix(0, index + 1)) / 2 ** 31;
}
