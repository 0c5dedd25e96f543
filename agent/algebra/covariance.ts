// Chosen parts of (RᵀR)⁻¹, front by front from the last. They are kept as square roots and never
// squared, so a small variance beside large ones loses no more digits than the solution does.
import type { Trapezoid } from './factorisation.js';
import { Front } from './front.js';
import { norm } from './norm.js';
import type { SparseMatrix } from './sparse-matrix.js';
import type { Work } from './work.js';

/**
 * A square root of a covariance matrix: a vector for each column, whose inner products are the
 * covariances. A short vector counts as padded with zeros.
 */
export type Root = readonly Float64Array[];

export interface CovarianceRequest {
  /** By column: its vector in the `Root` of the kept columns; undefined if it was not kept. */
  readonly kept: readonly (Float64Array | undefined)[];
  /** Sets of columns whose joint root is wanted. Each must have been a row of the matrix. */
  readonly cliques: readonly Int32Array[];
  readonly rows?: SparseMatrix;
}

export interface Covariance {
  /** The square root of each column's variance. */
  readonly unscaledErrors: Float64Array;
  readonly cliques: readonly Root[];
  /** For each row a of `rows`, the variance of a·x; NaN if no one front holds all its columns. */
  readonly leverages: Float64Array;
}

const NOTHING = new Float64Array(0);
/** Stands for the front of a dependent column, which no front eliminates. */
const DEPENDENT = 2 ** 31 - 1;

export function covarianceOf(
  trapezoids: readonly Trapezoid[],
  request: CovarianceRequest,
): Work<Covariance> {
  return new Descent(trapezoids, request).run();
}

class Descent {
  private readonly front = new Front();
  /** The front that eliminates each column. The kept columns are a last front. */
  private readonly homes: Int32Array;
  /** The vectors of the front that is loaded, by column. */
  private readonly vectors: Float64Array[];
  private readonly loadedBy: Int32Array;
  private loaded = -1;

  constructor(
    private readonly trapezoids: readonly Trapezoid[],
    private readonly request: CovarianceRequest,
  ) {
    const { kept } = request;
    this.homes = Int32Array.from(kept, (vector) => (vector ? trapezoids.length : DEPENDENT));
    for (const [index, { columns, rowCount }] of trapezoids.entries()) {
      for (let row = 0; row < rowCount; row++) this.homes[columns[row]] = index;
    }
    this.vectors = new Array(kept.length).fill(NOTHING);
    this.loadedBy = new Int32Array(kept.length).fill(-1);
  }

  *run(): Work<Covariance> {
    const { trapezoids, request, vectors } = this;
    const { kept, rows } = request;
    const top = trapezoids.length;
    const borders = trapezoids.map(({ columns, rowCount }) => columns.subarray(rowCount));
    const childrenOf = this.byHome(top, (k) => this.homeOf(borders[k]));
    const cliquesOf = this.byHome(request.cliques.length, (k) => this.homeOf(request.cliques[k]));
    const rowsOf = this.byHome(rows?.rowCount ?? 0, (row) => {
      const { columns, rowStarts } = rows as SparseMatrix;
      return this.homeOf(columns, rowStarts[row], rowStarts[row + 1]);
    });

    const unscaledErrors = new Float64Array(kept.length);
    const leverages = new Float64Array(rows?.rowCount ?? 0);
    const cliques: Root[] = [];
    const borderRoots = new Map<number, Root>();
    for (let index = top; index >= 0; index--) {
      const columns =
        index === top
          ? Int32Array.from(kept.keys()).filter((k) => kept[k])
          : trapezoids[index].columns;
      const root =
        index === top
          ? Array.from(columns, (column) => kept[column] as Float64Array)
          : yield* this.extend(trapezoids[index], borderRoots.get(index) as Root);
      borderRoots.delete(index);
      this.load(index, columns, root);
      for (const column of columns) {
        if (this.homes[column] === index) unscaledErrors[column] = norm(vectors[column]);
      }
      for (const child of childrenOf[index] ?? []) {
        borderRoots.set(child, yield* this.condense(borders[child]));
      }
      for (const k of cliquesOf[index] ?? []) cliques[k] = yield* this.condense(request.cliques[k]);
      const ownRows = rowsOf[index];
      if (!ownRows) continue;
      const sum = new Float64Array(root.reduce((most, { length }) => Math.max(most, length), 0));
      for (const row of ownRows) {
        leverages[row] = this.leverageOf(rows as SparseMatrix, row, sum);
        if (this.front.pace.isDueAfter(sum.length * columns.length)) yield;
      }
    }
    return { unscaledErrors, cliques, leverages };
  }

  /** The first front that eliminates one of these columns. It holds all of a clique. */
  private homeOf(columns: Int32Array, from = 0, to = columns.length): number {
    let home = this.trapezoids.length;
    for (let at = from; at < to; at++) home = Math.min(home, this.homes[columns[at]]);
    return home;
  }

  private byHome(count: number, homeOf: (item: number) => number): (number[] | undefined)[] {
    const lists: (number[] | undefined)[] = new Array(this.trapezoids.length + 1);
    for (let item = 0; item < count; item++) {
      const home = homeOf(item);
      lists[home] ??= [];
      lists[home].push(item);
    }
    return lists;
  }

  private load(index: number, columns: Int32Array, root: Root): void {
    this.loaded = index;
    for (let k = 0; k < columns.length; k++) {
      this.vectors[columns[k]] = root[k];
      this.loadedBy[columns[k]] = index;
    }
  }

  private leverageOf(
    { rowStarts, columns, values }: SparseMatrix,
    row: number,
    sum: Float64Array,
  ): number {
    sum.fill(0);
    for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++) {
      if (this.homes[columns[at]] === DEPENDENT) continue;
      if (this.loadedBy[columns[at]] !== this.loaded) return Number.NaN;
      subtract(sum, values[at], this.vectors[columns[at]]);
    }
    return norm(sum) ** 2;
  }

  /** A triangular root for some of the loaded columns. Short vectors go first, and cost least. */
  private *condense(columns: Int32Array): Work<Root> {
    const { front } = this;
    const long = Array.from(columns, (column) =>
      this.homes[column] === DEPENDENT ? NOTHING : this.vectors[column],
    );
    const order = Array.from(long.keys()).sort((a, b) => long[a].length - long[b].length);
    const height = long[order[order.length - 1]]?.length ?? 0;
    front.reset(height, order.length);
    for (let k = 0; k < order.length; k++) {
      front.values.set(long[order[k]], k * height);
      front.stair[k] = long[order[k]].length;
    }
    const storage = new Float64Array((order.length * (order.length + 1)) / 2);
    const root = new Array<Float64Array>(order.length);
    let used = 0;
    yield* front.sweep(0, order.length, (k) => {
      front.reflectUnlessZero(k);
      const start = used;
      for (let row = 0; row < front.rowCount; row++)
        storage[used++] = front.values[k * height + row];
      root[order[k]] = storage.subarray(start, used);
    });
    return root;
  }

  /** Back-substitutes whole vectors: each row of R brings one new direction of unit variance. */
  private *extend({ rowCount, columns, values }: Trapezoid, border: Root): Work<Root> {
    const { front } = this;
    const width = columns.length;
    const base = border.reduce((most, { length }) => Math.max(most, length), 0);
    const height = base + rowCount;
    front.reset(height, width);
    for (let k = 0; k < border.length; k++) {
      front.values.set(border[k], (rowCount + k) * height);
      front.stair[rowCount + k] = border[k].length;
    }
    const storage = new Float64Array(rowCount * base + (rowCount * (rowCount + 1)) / 2);
    const root = new Array<Float64Array>(rowCount).concat(border);
    for (let row = rowCount - 1, end = values.length, used = 0; row >= 0; row--) {
      const [top, length, diagonal] = [row * height, height - row, end - (width - row)];
      front.subtractLater(row, values.subarray(diagonal + 1, end));
      front.stair[row] = length;
      const solved = front.values;
      solved[top + length - 1] = 1;
      root[row] = storage.subarray(used, used + length);
      for (let at = top; at < top + length; at++) {
        solved[at] /= values[diagonal];
        storage[used++] = solved[at];
      }
      end = diagonal;
      if (front.pace.isDueAfter(length * (width - row))) yield;
    }
    return root;
  }
}

function subtract(target: Float64Array, factor: number, vector: Float64Array): void {
  for (let k = 0; k < vector.length; k++) target[k] -= factor * vector[k];
}
