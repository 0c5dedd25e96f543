// Eliminates unknowns from rows that are still open. With A = [A_P A_S b] over closed and open rows:
//
//   1. A_P = QR.
//   2. [C c] = Qᵀ[A_S b], and [A_S b] ← [A_S b] − Q[C c]. The new variable is u = R x_P + C x_S − c.
//   3. V spans the row space of Q's open rows. The rest of the network can move only y = Vᵀu. The
//      other directions of u are orthogonal to everything, so they are 0 at the optimum.
//   4. [QV A_S b] goes up: its closed rows as a triangle, and its open rows as they are.

import type { Root } from '../../algebra/covariance.js';
import type { Factorisation } from '../../algebra/factorisation.js';
import { Front } from '../../algebra/front.js';
import type { Patterns } from '../../algebra/front-tree.js';
import { fixedRandom } from '../../algebra/pivoting.js';
import { SparseBuilder, type SparseMatrix } from '../../algebra/sparse-matrix.js';
import { factorise } from '../../algebra/sparse-qr.js';
import { joined, pick, scatter } from '../../algebra/vectors.js';
import type { Work } from '../../algebra/work.js';
import { type Columns, Elimination } from './elimination.js';

/** The orthogonal matrix [V V⊥], on the coordinates of the pivots. */
class Basis {
  private readonly front = new Front();
  private readonly pivots: Int32Array;
  /** The number of entries of y. */
  readonly size: number;

  constructor(
    private readonly elimination: Elimination,
    private readonly closedCount: number,
    private readonly openCount: number,
  ) {
    const { trapezoids } = elimination.factors;
    this.pivots = Int32Array.from(
      trapezoids.flatMap(({ columns, rowCount }) => [...columns.subarray(0, rowCount)]),
    );
    this.size = Math.min(this.pivots.length, openCount);
  }

  get rank(): number {
    return this.pivots.length;
  }

  /**
   * V comes from a QR of public combinations of Q's open rows, with a positive diagonal. So QV
   * depends on the span of the columns alone, where Q's first column would be a column of data.
   */
  *find(): Work<void> {
    const { front, pivots, size, closedCount, openCount, elimination } = this;
    const combination = new Float64Array(closedCount + openCount);
    const coordinates = new Float64Array(elimination.columnCount);
    front.reset(pivots.length, size);
    for (let k = 0; k < size; k++) {
      for (let row = 0; row < openCount; row++) {
        combination[closedCount + row] =
          size === openCount ? Number(row === k) : fixedRandom(k * openCount + row);
      }
      elimination.factors.toCoordinates(combination, coordinates);
      front.values.set(pick(coordinates, pivots), k * pivots.length);
      yield;
    }
    yield* front.triangularise();
  }

  /** V y + V⊥ w, where `turned` is y and then w. */
  toCoordinates(turned: Float64Array): Float64Array {
    const vector = new Float64Array(this.rank);
    vector.set(turned);
    this.front.reflectors.apply(this.signed(vector));
    return scatter(vector, this.pivots, new Float64Array(this.elimination.columnCount));
  }

  turn(coordinates: Float64Array): Float64Array {
    const vector = pick(coordinates, this.pivots);
    this.front.reflectors.applyTransposed(vector);
    return this.signed(vector);
  }

  private signed(vector: Float64Array): Float64Array {
    const { values, height } = this.front;
    for (let k = 0; k < this.size; k++) if (values[k * height + k] < 0) vector[k] = -vector[k];
    return vector;
  }
}

/** Steps 1 to 4 for one front. The parent gets the elimination's passed columns, and then y. */
export class Projection {
  private constructor(
    readonly elimination: Elimination,
    private readonly basis: Basis,
    private readonly closedCount: number,
    private readonly folding: Factorisation,
    /** The open rows of [QV A_S], dense, row after row. */
    readonly openRows: Float64Array,
  ) {}

  /** The first `closedCount` rows are closed. */
  static *factor(
    given: Columns,
    keep: Uint8Array,
    closedCount: number,
    rankTolerance: number,
    patterns?: Patterns,
  ): Work<Projection> {
    const openCount = given.matrix.rowCount - closedCount;
    const elimination = yield* Elimination.factor(given, keep, {
      rankTolerance,
      hasOpenRows: true,
      patterns,
    });
    const basis = new Basis(elimination, closedCount, openCount);
    yield* basis.find();

    const { passed, factors } = elimination;
    const width = passed.length + basis.size;
    const rows = densely(given.matrix, elimination.places(), width);
    const column = new Float64Array(given.matrix.rowCount);
    for (let k = 0; k < width; k++) {
      if (k < passed.length) {
        for (let row = 0; row < column.length; row++) column[row] = rows[row * width + k];
        projectOff(elimination, column);
      } else {
        const y = new Float64Array(basis.size);
        y[k - passed.length] = 1;
        factors.fromCoordinates(basis.toCoordinates(y), column);
      }
      for (let row = 0; row < column.length; row++) rows[row * width + k] = column[row];
      yield;
    }

    const closed = new SparseBuilder(width);
    for (let row = 0; row < closedCount; row++) {
      for (let k = 0; k < width; k++) closed.add(k, rows[row * width + k]);
      closed.endRow();
    }
    const folding = yield* factorise(closed.build(), {
      keep: new Uint8Array(width).fill(1),
      threshold: 0,
      patterns,
    });
    return new Projection(
      elimination,
      basis,
      closedCount,
      folding,
      rows.subarray(closedCount * width),
    );
  }

  get remainder(): Columns {
    const { basis, elimination } = this;
    const { norms, probes } = elimination.remainder;
    return {
      matrix: this.folding.remainder,
      norms: joined([norms, new Float64Array(basis.size).fill(1)]),
      probes: probes.map((probe, k) =>
        joined([probe, this.split(elimination.probeCoordinates[k]).y]),
      ),
    };
  }

  /**
   * Steps 2 and 4 for b, which it overwrites. A correction keeps its part along QV, so that y = 0
   * means no change: a dependent entry of y would otherwise move the solution along the null space.
   */
  forward(
    b: Float64Array,
    isCorrection: boolean,
  ): { coordinates: Float64Array; reduced: Float64Array; open: Float64Array; rest: number } {
    const { folding, closedCount } = this;
    const coordinates = projectOff(
      this.elimination,
      b,
      isCorrection ? (all) => this.split(all).hidden : undefined,
    );
    const reduced = new Float64Array(folding.remainder.rowCount);
    const rest = folding.reduce(b, new Float64Array(folding.remainder.columnCount), reduced);
    return { coordinates, reduced, open: b.subarray(closedCount), rest };
  }

  /** x_P = R⁻¹(V y − C x_S + c) */
  back(coordinates: Float64Array, given: Float64Array, dependent?: Float64Array): Float64Array {
    const { length } = this.elimination.passed;
    const sum = this.basis.toCoordinates(given.subarray(length)).map((u, k) => u + coordinates[k]);
    return this.elimination.back(sum, given.subarray(0, length), dependent);
  }

  /** The transpose of `back`. What V takes up goes to the parent, and leaves the coordinates. */
  pull(force: Float64Array): { coordinates: Float64Array; passed: Float64Array } {
    const { coordinates, passed } = this.elimination.pull(force);
    const { y, hidden } = this.split(coordinates);
    return { coordinates: hidden, passed: joined([passed, y]) };
  }

  /** The parts of some coordinates along V, and along V⊥. */
  split(coordinates: Float64Array): { y: Float64Array; hidden: Float64Array } {
    const { basis } = this;
    const turned = basis.turn(coordinates);
    const y = turned.slice(0, basis.size);
    return { y, hidden: basis.toCoordinates(turned.fill(0, 0, basis.size)) };
  }

  /**
   * The root of the covariance of all the columns: R⁻¹[V F_y − C F_S, V⊥], from the parent's root
   * F.
   */
  *covariance(given: Root): Work<Root> {
    const { basis, elimination } = this;
    const inherited = given.reduce((most, { length }) => Math.max(most, length), 0);
    const height = inherited + basis.rank - basis.size;
    const root = Array.from({ length: elimination.columnCount }, () => new Float64Array(height));
    for (let row = 0; row < height; row++) {
      const turned = new Float64Array(basis.rank);
      if (row >= inherited) turned[basis.size + row - inherited] = 1;
      const top = Float64Array.from(given, (vector) => (row < vector.length ? vector[row] : 0));
      const x = this.back(basis.toCoordinates(turned), top);
      for (let column = 0; column < x.length; column++) root[column][row] = x[column];
      yield;
    }
    return root;
  }
}

/** b ← b − Qc, where c is Qᵀb or a part of it. Gives c. */
function projectOff(
  { factors, columnCount }: Elimination,
  b: Float64Array,
  partOf = (all: Float64Array): Float64Array => all,
): Float64Array {
  const all = new Float64Array(columnCount);
  const fitted = new Float64Array(b.length);
  factors.toCoordinates(b, all);
  const coordinates = partOf(all);
  factors.fromCoordinates(coordinates, fitted);
  for (let row = 0; row < b.length; row++) b[row] -= fitted[row];
  return coordinates;
}

/** The columns that have a place, in rows of `width` entries. */
function densely(matrix: SparseMatrix, places: Int32Array, width: number): Float64Array {
  const { rowCount, rowStarts, columns, values } = matrix;
  const rows = new Float64Array(rowCount * width);
  for (let row = 0; row < rowCount; row++) {
    for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++) {
      if (places[columns[at]] >= 0) rows[row * width + places[columns[at]]] = values[at];
    }
  }
  return rows;
}
