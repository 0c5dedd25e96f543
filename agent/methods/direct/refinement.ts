// The second pair of sweeps. The residual is computed again from the rows, in twice the precision,
// and solved for a correction. That mends the last digits, and is the evidence for the verdict.

import { exactResidual, lostInSum } from '../../algebra/exact-residual.js';
import { norm } from '../../algebra/norm.js';
import { matrixWith, productOf, type SparseMatrix } from '../../algebra/sparse-matrix.js';
import { NONE } from '../../algebra/vectors.js';
import type { Context } from '../../script/context.js';
import type { Script } from '../../script/peers.js';
import type { Request } from '../method.js';
import type { PenalisedRows } from '../penalised-rows.js';
import { type Rows, residualOf } from '../rows.js';
import { type Analysis, ownedLength } from './analysis.js';
import { datumTriangle, stackTriangles } from './datum.js';
import type { Subtree } from './subtree.js';
import type { Evidence } from './verdict.js';

type Up = {
  readonly closed: Float64Array;
  /** The open rows' residuals so far, and what rounding has left out of them. */
  readonly open: Float64Array;
  readonly low: Float64Array;
  /** Only if H is rank-deficient: the open rows' parts of `Movement`. */
  readonly movement?: readonly Float64Array[];
  readonly evidence: Evidence;
  readonly datum?: SparseMatrix;
};

type Down = {
  readonly correction: Float64Array;
  /** The residual norm of each open partition. */
  readonly norms: Float64Array;
  readonly evidence: Evidence;
  readonly datum?: SparseMatrix;
};

export interface Refined {
  /** The network's `datumTriangle`, if it has one. */
  readonly datum: SparseMatrix | undefined;
  readonly z: Float64Array;
  readonly evidence: Evidence;
  readonly ownResidualNorm: number;
  /** By position in the plan, for the partitions in this agent's front. */
  readonly partitionNorms: ReadonlyMap<number, number>;
  /** Names the network's heaviest row among those that hold undetermined unknowns, if it is here. */
  readonly heaviestRow: string | undefined;
}

export function* refine(
  { plan, peers }: Context,
  subtree: Subtree,
  analysis: Analysis,
  rows: PenalisedRows,
  z: Float64Array,
  { terms, datum: wanted }: Request,
): Script<Refined> {
  const { closingCount, firstRows, crossing, childCrossings } = subtree.numbering;
  const own = exactResidual(rows.own, z).high;
  const rotated = subtree.own.elimination.forward(own);
  const part = exactResidual(rows.shared, z);
  const ownDatum = yield* datumTriangle(plan, analysis, z, wanted);
  const children = yield* peers.fromChildren<Up>();
  const datumSoFar =
    ownDatum &&
    children.map((child) => child.datum as SparseMatrix).reduce(stackTriangles, ownDatum);

  // The parts of a shared row are far larger than their sum. So they are added up exactly, and
  // enter the factors only where the row closes.
  const low = subtree.sumRows({ own: part.low, children: children.map((child) => child.low) });
  const add = (sums: Float64Array, row: number, term: number): void => {
    const sum = sums[row] + term;
    low[row] += lostInSum(sums[row], term, sum);
    sums[row] = sum;
  };
  const high = subtree.sumRows(
    { own: part.high, children: children.map((child) => child.open) },
    add,
  );
  const closing = high.map((value, row) => (row < closingCount ? value + low[row] : 0));
  const below = children.map(({ closed, evidence }) => ({ closed, rest: evidence.residualNorm }));
  const { coordinates, up } = subtree.forward(rotated, closing, below, true);
  for (const [row, term] of up.open.entries()) add(high, closingCount + row, term);

  const nullTest = testNullVectors(subtree, analysis, rows, children);
  const mine = {
    residualNorm: up.rest,
    solutionNorm: ownedLength(plan, analysis.norms, z),
    responseNorm: analysis.responseNorm,
    solvedNorm: analysis.solvedNorm,
    isFolded: rows.witnesses?.some(({ isSample }) => isSample) ?? true,
    correction: subtree.probed(coordinates),
    terms,
    ...nullTest.worst,
  };
  const subtotal = children.map((child) => child.evidence).reduce(combine, mine);
  yield* peers.toParent({
    closed: up.closed,
    open: high.subarray(closingCount),
    low: low.subarray(closingCount),
    movement: nullTest.open,
    evidence: subtotal,
    datum: datumSoFar,
  } satisfies Up);

  const { correction, norms, evidence, datum } = yield* peers.fromParent<Down>(() => ({
    correction: NONE,
    norms: NONE,
    evidence: subtotal,
    datum: datumSoFar,
  }));
  const step = subtree.back(coordinates, correction);
  const left = residualOf({ matrix: subtree.closing, rhs: closing }, step.front);
  const partitionNorms = new Map(
    Array.from(firstRows, ([partition, first]) => [
      partition,
      first < closingCount
        ? norm(left, first, first + plan.whole.partitions[partition].rowCount)
        : norms[crossing.partitions.indexOf(partition)],
    ]),
  );
  yield* peers.toChildren(
    (child): Down => ({
      correction: step.children[child],
      norms: Float64Array.from(
        childCrossings[child].partitions,
        (index) => partitionNorms.get(index) as number,
      ),
      evidence,
      datum,
    }),
  );
  const ownStep = step.own();
  const ownLeft = residualOf({ matrix: rows.own.matrix, rhs: own }, ownStep);
  return {
    z: addTo(ownStep, z),
    evidence,
    datum,
    ownResidualNorm: norm(ownLeft, 0, rows.measuredCount),
    partitionNorms,
    heaviestRow: nullTest.worst.heaviest === evidence.heaviest ? nullTest.heaviestRow : undefined,
  };
}

function addTo(sums: Float64Array, terms: Float64Array): Float64Array {
  for (let k = 0; k < sums.length; k++) sums[k] += terms[k];
  return sums;
}

/**
 * Adds a child's evidence. The residual norm is not added: a subtree's already holds its
 * children's.
 */
function combine(sum: Evidence, next: Evidence): Evidence {
  return {
    residualNorm: sum.residualNorm,
    solutionNorm: Math.hypot(sum.solutionNorm, next.solutionNorm),
    responseNorm: Math.hypot(sum.responseNorm, next.responseNorm),
    solvedNorm: Math.hypot(sum.solvedNorm, next.solvedNorm),
    isFolded: sum.isFolded || next.isFolded,
    correction: sum.correction.map((term, k) => term + next.correction[k]),
    terms: sum.terms.map((term, k) => term + next.terms[k]),
    movement: Math.max(sum.movement, next.movement),
    heaviest: Math.max(sum.heaviest, next.heaviest),
  };
}

/** The rows' products with each null vector, and last the size of the terms in those products. */
type Movement = readonly Float64Array[];

function movementOf(
  matrix: SparseMatrix,
  nulls: readonly Float64Array[],
  sizes: Float64Array,
): Movement {
  return [
    ...nulls.map((vector) => productOf(matrix, vector)),
    productOf(matrixWith(matrix, { values: matrix.values.map(Math.abs) }), sizes),
  ];
}

/**
 * A true null vector moves no row, however light. Beside a row that is far heavier than the rest,
 * sound columns look dependent, and their "null vector" moves the light rows by its whole size.
 */
function testNullVectors(
  subtree: Subtree,
  { nulls, norms }: Analysis,
  rows: Rows,
  children: readonly Up[],
): { worst: Pick<Evidence, 'movement' | 'heaviest'>; open?: Movement; heaviestRow?: string } {
  const worst = { movement: 0, heaviest: 0 };
  if (nulls.length === 0) return { worst };
  let heaviestRow: string | undefined;
  const examine = (movement: Movement, rowCount: number, nameOf: (row: number) => string): void => {
    const sizes = movement[nulls.length];
    for (let row = 0; row < rowCount; row++) {
      if (sizes[row] === 0) continue;
      const moved = Math.hypot(...nulls.map((_, k) => movement[k][row]));
      worst.movement = Math.max(worst.movement, moved / sizes[row]);
      if (sizes[row] > worst.heaviest) [worst.heaviest, heaviestRow] = [sizes[row], nameOf(row)];
    }
  };
  const sizes = norms.map((_, position) => Math.hypot(...nulls.map((vector) => vector[position])));
  for (const { matrix, positions, nameOf } of rows.witnesses ?? []) {
    const [size, ...vectors] = [sizes, ...nulls].map((vector) =>
      Float64Array.from(positions, (position) => vector[position]),
    );
    examine(movementOf(matrix, vectors, size), matrix.rowCount, nameOf);
  }
  const shared = movementOf(rows.shared.matrix, nulls, sizes).map((own, k) =>
    subtree.sumRows({ own, children: children.map(({ movement }) => (movement as Movement)[k]) }),
  );
  const { numbering } = subtree;
  examine(shared, numbering.closingCount, (row) => numbering.nameOfRow(row));
  return { worst, open: shared.map((sums) => sums.subarray(numbering.closingCount)), heaviestRow };
}
