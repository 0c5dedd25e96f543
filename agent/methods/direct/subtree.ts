// One agent's part of the factorisation of H, in three eliminations:
//
//   own     the unknowns that only its private rows touch. It need not wait for the children.
//   closed  those of the front that end here, and that no open row touches.
//   open    those of the front that end here, and that open rows touch. See projection.ts.
//
// It sends nothing itself. Each method here is this agent's share of a sweep along the tree. The first
// elimination is most of the work, so a sweep does its part before the children have spoken on the
// way up, and after they have been told on the way down. All agents then work at the same time.

import type { Covariance, Root } from '../../algebra/covariance.js';
import type { Patterns } from '../../algebra/front-tree.js';
import { norm } from '../../algebra/norm.js';
import { PROBES } from '../../algebra/pivoting.js';
import { rowsOf, SparseBuilder, type SparseMatrix } from '../../algebra/sparse-matrix.js';
import { dot, joined, NONE, pick, scatter } from '../../algebra/vectors.js';
import type { Work } from '../../algebra/work.js';
import { assemble, type Numbering, type Part, type Placement } from './assembly.js';
import { Elimination, type Pulled, type Rotated } from './elimination.js';
import { draw, type OwnRows } from './own-rows.js';
import { Projection } from './projection.js';

/** What a subtree tells its parent of H. */
export type Reduced = {
  readonly norms: Float64Array;
  readonly probes: readonly Float64Array[];
  readonly triangle: SparseMatrix;
  readonly openRows: Float64Array;
  readonly dependentCount: number;
  /**
   * Estimated Frobenius norms, with columns scaled: of R⁻¹, and of the dependent columns' null
   * vectors.
   */
  readonly inverseNorm: number;
  readonly nullNorm: number;
};

/** What a subtree tells its parent of a right-hand side. `rest` is the norm of what nothing can explain. */
export type SubtreeRhs = {
  readonly closed: Float64Array;
  readonly open: Float64Array;
  readonly rest: number;
};

/** A vector with an entry for each row of R, in one part for each elimination. */
export type Coordinates = readonly [own: Float64Array, closed: Float64Array, open: Float64Array];

/** A vector by unknown or by shared row: the agent's own entries, and those that go to each child. */
export interface Shares<Vector = Float64Array> {
  readonly own: Vector;
  readonly children: readonly Vector[];
}

/** A step down the tree: what goes to each child, and the agent's own part, which is still to be found. */
export interface Descent<Own = Float64Array> {
  readonly children: readonly Float64Array[];
  own(): Own;
}

/** `children` has their unscaled errors. */
export interface CovarianceDescent
  extends Descent<Work<Pick<Covariance, 'unscaledErrors' | 'leverages'>>> {
  readonly roots: readonly Root[];
  readonly closingLeverages: Float64Array;
}

export class Subtree {
  readonly numbering: Numbering;
  /** How many dependent columns this agent's three eliminations found. */
  readonly dependentCount: number;
  private readonly eliminations: readonly Elimination[];

  private constructor(
    readonly own: OwnRows,
    readonly children: readonly Reduced[],
    private readonly placements: readonly Placement[],
    private readonly norms: Float64Array,
    /** The shared rows that close here, over the front's columns. */
    readonly closing: SparseMatrix,
    private readonly closed: Elimination,
    private readonly open: Projection | undefined,
  ) {
    this.numbering = own.numbering;
    this.eliminations = [own.elimination, closed, ...(open ? [open.elimination] : [])];
    this.dependentCount = this.eliminations.reduce(
      (sum, { dependentCount }) => sum + dependentCount,
      0,
    );
  }

  static *factor(own: OwnRows, children: readonly Reduced[], patterns?: Patterns): Work<Subtree> {
    const { numbering, rankTolerance } = own;
    const { keptCount, openRowCount } = numbering.crossing;
    const parts: Part[] = [
      { ...own.elimination.remainder, shared: own.shared },
      ...children.map(({ triangle, openRows, ...rest }) => ({
        ...rest,
        matrix: triangle,
        shared: openRows,
      })),
    ];
    const { placements, columnCount } = numbering.place(
      own.elimination.passed,
      children.map(({ norms }) => norms.length),
    );
    const front = assemble(parts, placements, columnCount, numbering.sharedRowCount);
    for (const [probe, g] of draw(own.digest, 'front', PROBES, numbering.namedCount).entries()) {
      for (let k = keptCount; k < g.length; k++) front.probes[probe][k] += g[k] * front.norms[k];
    }

    const closedCount = front.matrix.rowCount - openRowCount;
    const openRows = rowsOf(front.matrix, closedCount, front.matrix.rowCount);
    const keep = new Uint8Array(columnCount).fill(1, 0, keptCount);
    for (let at = openRows.rowStarts[0]; at < openRows.columns.length; at++)
      keep[openRows.columns[at]] = 1;
    const closed = yield* Elimination.factor(
      { ...front, matrix: rowsOf(front.matrix, 0, closedCount) },
      keep,
      { rankTolerance, patterns },
    );

    let open: Projection | undefined;
    if (openRowCount > 0) {
      const { matrix, ...ancestry } = closed.remainder;
      const builder = new SparseBuilder(
        matrix.columnCount,
        matrix.values.length + openRows.columns.length - openRows.rowStarts[0],
      );
      builder.addRows(matrix);
      builder.addRows(openRows, closed.places());
      const kept = new Uint8Array(matrix.columnCount).fill(1, 0, keptCount);
      open = yield* Projection.factor(
        { ...ancestry, matrix: builder.build() },
        kept,
        matrix.rowCount,
        rankTolerance,
        patterns,
      );
    }
    const closing = rowsOf(front.matrix, closedCount - numbering.closingCount, closedCount);
    return new Subtree(own, children, placements, front.norms, closing, closed, open);
  }

  /** R⁻ᵀg for each probe: this agent's part of it. */
  get solvedProbes(): Coordinates[] {
    return Array.from({ length: PROBES }, (_, probe) =>
      this.hidden(this.shaped((_length, k) => this.eliminations[k].probeCoordinates[probe])),
    );
  }

  get reduced(): Reduced {
    const { children, eliminations, open } = this;
    const { norms, probes, matrix } = (open ?? this.closed).remainder;
    const solved = this.solvedProbes.flat().map((vector) => norm(vector));
    const overProbes = (norms: number[]) => Math.hypot(...norms) / Math.sqrt(PROBES);
    return {
      norms,
      probes,
      triangle: matrix,
      openRows: open?.openRows ?? NONE,
      dependentCount: children.reduce(
        (sum, child) => sum + child.dependentCount,
        this.dependentCount,
      ),
      inverseNorm: Math.hypot(overProbes(solved), ...children.map((child) => child.inverseNorm)),
      nullNorm: Math.hypot(
        overProbes(eliminations.map((one) => one.nullNorm)),
        ...children.map((child) => child.nullNorm),
      ),
    };
  }

  /** Up: Qᵀb, from the first elimination's. `shared` has an entry for each of the front's shared rows. */
  forward(
    first: Rotated,
    shared: Float64Array,
    children: readonly Omit<SubtreeRhs, 'open'>[],
    isCorrection = false,
  ): { coordinates: Coordinates; up: SubtreeRhs } {
    const { closingCount } = this.numbering;
    const cliques = new Float64Array(this.placements.length);
    const second = this.closed.forward(
      joined([
        first.reduced,
        ...children.map(({ closed }) => closed),
        cliques,
        shared.subarray(0, closingCount),
      ]),
    );
    const third = this.open?.forward(
      joined([second.reduced, shared.subarray(closingCount)]),
      isCorrection,
    );
    const rest = Math.hypot(
      first.rest,
      second.rest,
      third?.rest ?? 0,
      ...children.map((child) => child.rest),
    );
    return {
      coordinates: [first.coordinates, second.coordinates, third?.coordinates ?? NONE],
      up: { closed: (third ?? second).reduced, open: third?.open ?? NONE, rest },
    };
  }

  /** Down: back-substitutes from the parent's values. `dependent` has a value for each own dependent column. */
  back(
    [own, closed, open]: Coordinates,
    given: Float64Array,
    dependent?: Float64Array,
  ): Descent & { front: Float64Array } {
    const ownDependent = this.own.elimination.dependentCount;
    const passed =
      this.open?.back(
        open,
        given,
        dependent?.subarray(ownDependent + this.closed.dependentCount),
      ) ?? given;
    const front = this.closed.back(closed, passed, dependent?.subarray(ownDependent));
    const [inFront, ...children] = this.placements.map(({ columns }) => pick(front, columns));
    return { own: () => this.own.elimination.back(own, inFront, dependent), children, front };
  }

  /** Up: R⁻ᵀ, the transpose of `back`, from the first elimination's. */
  pull(
    first: Pulled,
    children: readonly Float64Array[],
  ): { coordinates: Coordinates; up: Float64Array } {
    const front = new Float64Array(this.closed.columnCount);
    for (const [k, force] of [first.passed, ...children].entries()) {
      for (const [at, column] of this.placements[k].columns.entries()) front[column] += force[at];
    }
    const second = this.closed.pull(front);
    const third = this.open?.pull(second.passed);
    return {
      coordinates: [first.coordinates, second.coordinates, third?.coordinates ?? NONE],
      up: (third ?? second).passed,
    };
  }

  /** Down: the covariance, from its root for the parent's columns. */
  *covariance(given: Root, keptErrors: Float64Array, rows?: SparseMatrix): Work<CovarianceDescent> {
    const passed = this.open ? yield* this.open.covariance(given) : given;
    const front = yield* this.closed.covariance(
      passed,
      this.placements.map(({ columns }) => columns),
      rows && this.closing,
    );
    const [ownRoot, ...roots] = front.cliques;
    const { elimination } = this.own;
    const { own: inFront, children } = this.handDown(keptErrors, front.unscaledErrors);
    function* own() {
      const { unscaledErrors, leverages } = yield* elimination.covariance(ownRoot, [], rows);
      return { unscaledErrors: scatter(inFront, elimination.passed, unscaledErrors), leverages };
    }
    return { children, own, roots, closingLeverages: front.leverages };
  }

  /** Down: the columns' norms in the whole of H. */
  wholeNorms(given: Float64Array): Shares {
    const { elimination, norms } = this.own;
    const { own, children } = this.handDown(given, this.norms.slice());
    return { own: scatter(own, elimination.passed, norms.slice()), children };
  }

  /** gᵀx for each probe: this agent's terms, for the solution x that these coordinates give. */
  probed(coordinates: Coordinates): Float64Array {
    return new Float64Array(PROBES).map((_, probe) =>
      this.eliminations.reduce(
        (sum, { probeCoordinates }, k) =>
          sum + dot(probeCoordinates[probe], 0, coordinates[k], 0, coordinates[k].length),
        0,
      ),
    );
  }

  get zeros(): Coordinates {
    return this.shaped((length) => new Float64Array(length));
  }

  /** Coordinates whose solutions, network-wide, have the covariance (HᵀH)⁻¹. */
  noise(label: number): Coordinates {
    return this.hidden(
      this.shaped((length, k) => draw(this.own.digest, `noise ${label} ${k}`, 1, length)[0]),
    );
  }

  randomDependent(label: number): Float64Array {
    return draw(this.own.digest, `dead ${label}`, 1, this.dependentCount)[0];
  }

  /** Adds up the parts of each of the front's shared rows. `add` may keep what rounding loses. */
  sumRows(
    { own, children }: Shares,
    add?: (sums: Float64Array, row: number, term: number) => void,
  ): Float64Array {
    const sums = new Float64Array(this.numbering.sharedRowCount);
    for (const [k, part] of [own, ...children].entries()) {
      const { rows } = this.placements[k];
      for (let at = 0; at < rows.length; at++) {
        if (rows[at] < 0) continue;
        if (add) add(sums, rows[at], part[at]);
        else sums[rows[at]] += part[at];
      }
    }
    return sums;
  }

  /** Gives each part its entries of a vector over the front's shared rows. */
  shareRows(front: Float64Array): Shares {
    const [own, ...children] = this.placements.map(({ rows }) => pick(front, rows));
    return { own, children };
  }

  /** Hands down a value for each column of the front. That of the agent that eliminates it replaces the others'. */
  private handDown(given: Float64Array, front: Float64Array): Shares {
    front.set(given);
    const [own, ...children] = this.placements.map(({ columns }) => pick(front, columns));
    return {
      own,
      children: children.map((values, k) =>
        values.subarray(0, this.numbering.childCrossings[k].keptCount),
      ),
    };
  }

  /** Removes the part along V (see projection.ts), for which the parent has coordinates of its own. */
  private hidden([own, closed, open]: Coordinates): Coordinates {
    return [own, closed, this.open?.split(open).hidden ?? open];
  }

  private shaped(make: (length: number, elimination: number) => Float64Array): Coordinates {
    const [own, closed, open = NONE] = this.eliminations.map(({ columnCount }, k) =>
      make(columnCount, k),
    );
    return [own, closed, open];
  }
}
