import type { Factorisation, Trapezoid } from './factorisation.js';
import { norm } from './norm.js';
import { PackedFactors } from './packed-factors.js';
import type { Rotation } from './reflectors.js';
import type { SparseMatrix } from './sparse-matrix.js';
import { dot } from './vectors.js';

/** Factors that have served this many vectors are likely to serve many more, which repays packing. */
const USES_BEFORE_PACKING = 40;

interface FactorParts {
  readonly rowCount: number;
  /** The rotations of eliminated columns, and then those that only compress the remainder. */
  readonly eliminating: readonly Rotation[];
  readonly compressing: readonly Rotation[];
  readonly trapezoids: readonly Trapezoid[];
  /** Where each column's coordinate lies in a rotated right-hand side; −1 if it has none. */
  readonly pivotSlots: Int32Array;
  readonly dependentColumns: Int32Array;
  readonly undecidedColumns: Int32Array;
  readonly remainder: SparseMatrix;
  readonly remainderSlots: Int32Array;
}

/** Q and R as the fronts left them. */
export class Factors implements Factorisation {
  readonly rank: number;
  readonly dependentColumns: Int32Array;
  readonly undecidedColumns: Int32Array;
  readonly trapezoids: readonly Trapezoid[];
  readonly remainder: SparseMatrix;
  private readonly rotated: Float64Array;
  /** One front's entries of a vector, side by side. */
  private readonly gathered: Float64Array;
  private uses = 0;
  private packed: PackedFactors | undefined;

  constructor(private readonly parts: FactorParts) {
    const { eliminating, compressing, trapezoids } = parts;
    this.rank = trapezoids.reduce((sum, { rowCount }) => sum + rowCount, 0);
    this.dependentColumns = parts.dependentColumns;
    this.undecidedColumns = parts.undecidedColumns;
    this.trapezoids = trapezoids;
    this.remainder = parts.remainder;
    this.rotated = new Float64Array(parts.rowCount);
    let longest = 0;
    for (const { slots } of [...eliminating, ...compressing]) {
      longest = Math.max(longest, slots.length);
    }
    for (const { columns } of trapezoids) longest = Math.max(longest, columns.length);
    this.gathered = new Float64Array(longest);
  }

  toCoordinates(b: Float64Array, coordinates: Float64Array, reduced?: Float64Array): void {
    const { rotated } = this;
    const { eliminating, compressing, pivotSlots, remainderSlots } = this.parts;
    this.countUse();
    for (let row = 0; row < rotated.length; row++) rotated[row] = b[row];
    this.rotate(eliminating);
    for (let column = 0; column < pivotSlots.length; column++) {
      coordinates[column] = pivotSlots[column] < 0 ? 0 : rotated[pivotSlots[column]];
    }
    if (!reduced) return;
    this.rotate(compressing);
    gather(rotated, remainderSlots, reduced);
  }

  reduce(b: Float64Array, coordinates: Float64Array, reduced: Float64Array): number {
    const { rotated } = this;
    const { pivotSlots, remainderSlots } = this.parts;
    this.toCoordinates(b, coordinates, reduced);
    for (const slots of [pivotSlots, remainderSlots]) {
      for (let k = 0; k < slots.length; k++) if (slots[k] >= 0) rotated[slots[k]] = 0;
    }
    return norm(rotated);
  }

  fromCoordinates(coordinates: Float64Array, b: Float64Array): void {
    const { gathered } = this;
    const { eliminating, pivotSlots, rowCount } = this.parts;
    b.fill(0, 0, rowCount);
    for (let column = 0; column < pivotSlots.length; column++) {
      if (pivotSlots[column] >= 0) b[pivotSlots[column]] = coordinates[column];
    }
    for (let k = eliminating.length - 1; k >= 0; k--) {
      const { slots, reflectors } = eliminating[k];
      gather(b, slots, gathered);
      reflectors.apply(gathered);
      scatter(gathered, slots, b);
    }
  }

  solve(x: Float64Array, freesDependent = false): void {
    this.countUse();
    if (!freesDependent) this.clearDependent(x);
    if (this.packed) this.packed.backSubstitute(x);
    else this.backSubstitute(x);
  }

  private backSubstitute(x: Float64Array): void {
    const { gathered } = this;
    const { trapezoids } = this.parts;
    for (let k = trapezoids.length - 1; k >= 0; k--) {
      const { rowCount, columns, values } = trapezoids[k];
      gather(x, columns, gathered);
      for (let row = rowCount - 1, at = values.length; row >= 0; row--) {
        const later = columns.length - row - 1;
        at -= later + 1;
        gathered[row] =
          (gathered[row] - dot(values, at + 1, gathered, row + 1, later)) / values[at];
        x[columns[row]] = gathered[row];
      }
    }
  }

  solveTransposed(x: Float64Array, freesDependent = false): void {
    const { gathered } = this;
    const { trapezoids } = this.parts;
    for (let k = 0; k < trapezoids.length; k++) {
      const { rowCount, columns, values } = trapezoids[k];
      gather(x, columns, gathered);
      for (let row = 0, at = 0; row < rowCount; row++) {
        const solved = gathered[row] / values[at++];
        gathered[row] = solved;
        for (let column = row + 1; column < columns.length; column++) {
          gathered[column] -= values[at++] * solved;
        }
      }
      scatter(gathered, columns, x);
    }
    if (!freesDependent) this.clearDependent(x);
  }

  private countUse(): void {
    if (++this.uses !== USES_BEFORE_PACKING) return;
    const { eliminating, compressing, trapezoids, rowCount, pivotSlots } = this.parts;
    const length = Math.max(rowCount, pivotSlots.length, this.gathered.length);
    this.packed = PackedFactors.of([eliminating, compressing], trapezoids, length);
  }

  private rotate(rotations: readonly Rotation[]): void {
    const { rotated, gathered, packed } = this;
    if (packed) {
      packed.rotate(rotations, rotated);
      return;
    }
    for (let k = 0; k < rotations.length; k++) {
      const { slots, reflectors } = rotations[k];
      gather(rotated, slots, gathered);
      reflectors.applyTransposed(gathered);
      scatter(gathered, slots, rotated);
    }
  }

  private clearDependent(x: Float64Array): void {
    const { dependentColumns } = this.parts;
    for (let k = 0; k < dependentColumns.length; k++) x[dependentColumns[k]] = 0;
  }
}

function gather(source: Float64Array, indices: Int32Array, target: Float64Array): void {
  for (let k = 0; k < indices.length; k++) target[k] = source[indices[k]];
}

function scatter(source: Float64Array, indices: Int32Array, target: Float64Array): void {
  for (let k = 0; k < indices.length; k++) target[indices[k]] = source[k];
}
