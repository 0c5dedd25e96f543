// Robust and clustered errors, as in R's `sandwich`: Zeileis (2006), and Zeileis, Köll and Graham
// (2020). With B = (HᵀH)⁻¹ and a score s for each row or cluster, the covariance is Σ (Bs)(Bs)ᵀ. Each
// site adds up its own terms, so a cluster must lie within one site.

import { BATCH_ROWS } from '../algebra/row-folder.js';
import { productOf, rowsOf, SparseBuilder, type SparseMatrix } from '../algebra/sparse-matrix.js';
import { dot, joined } from '../algebra/vectors.js';
import { weighRows } from '../algebra/weighted-equations.js';
import { Pace, type Work } from '../algebra/work.js';
import { counted } from '../base/wording.js';
import type { Covariance, Solution } from '../methods/method.js';
import type { Script } from '../script/peers.js';
import { positionsInOrder } from '../topology/plan-agent.js';
import type { Fitting } from './model.js';
import { sumInParts } from './passes.js';
import { reportedLeverage } from './residuals.js';
import { freedomOf } from './statistics.js';

/** With fewer, clustered errors are known to be too small. */
const FEW_CLUSTERS = 30;

/** The widest sum, for so many unknowns. A larger triangle goes in parts. */
export const sandwichWidth = (unknownCount: number): number =>
  Math.min(packed(unknownCount, 2), 4096);

export interface Sandwich {
  /** Null where there can be none. */
  readonly covariance: Covariance | null;
  readonly clusters?: number;
  readonly notes: readonly string[];
}

/** `scores` has a row for each private row. Of least squares, clusters take HC1 unless told otherwise. */
export function* sandwichOf(
  { context: { plan, settings }, seam, blocks }: Fitting,
  solution: Solution,
  scores: SparseMatrix,
  isLeastSquares: boolean,
): Script<Sandwich> {
  const { errors, cluster } = settings;
  const bread = solution.covariance as Covariance;
  const size = plan.whole.unknownCount;
  const leverages = errors === 'HC3' ? solution.leverages?.own.map(reportedLeverage) : undefined;
  const ids = joined(blocks.map(({ extras }) => extras?.cluster ?? new Float64Array()));
  const matrix = cluster ? yield* byCluster(scores, ids) : scores;
  const scales = new Float64Array(matrix.rowCount).map((_, row) =>
    leverages?.[row] === 1 ? 0 : 1 / (1 - (leverages?.[row] ?? 0)),
  );
  // A triangle with the same sums of products will do.
  const folded = yield* weighRows({ matrix, rhs: new Float64Array(matrix.rowCount) }, scales);
  const own = yield* lowerProducts(folded.matrix, bread.rows, size);
  const counts = Float64Array.of(cluster ? matrix.rowCount : 0, Number(scales.includes(0)));
  const totals = yield* sumInParts(seam, joined([counts, own]), sandwichWidth(size));

  const [clusters, sitesWithLoneRows] = totals;
  const [rows] = solution.totals;
  const freedom = freedomOf(solution) ?? 0;
  const isHC1 = errors === 'HC1' || (errors === 'classical' && isLeastSquares);
  const forRank = isHC1 ? (cluster ? rows - 1 : rows) / freedom : 1;
  const factor = forRank * (cluster ? clusters / (clusters - 1) : 1);
  const lack = (why: string): Sandwich => ({
    covariance: null,
    notes: [`There are no standard errors: ${why}`],
  });
  if (cluster && clusters < 2) return lack('all the rows are in one cluster.');
  if (freedom === 0) return lack('no rows are left over to estimate them from.');
  if (sitesWithLoneRows > 0)
    return lack(
      'HC3 divides by 0 at a row that alone fixes an unknown. Use HC1, or merge its level.',
    );

  const entry = (i: number, j: number) =>
    factor * totals[counts.length + packed(Math.max(i, j), Math.min(i, j))];
  const positions = positionsInOrder(plan);
  const covariance = {
    ...bread,
    rows: bread.rows.map((row, position) => {
      const i = positions.indexOf(position);
      return row.map((_, j) => entry(i, j));
    }),
  };
  if (!cluster) return { covariance, notes: [] };
  const warning = `There are only ${counted(clusters, 'cluster')}. With under ${FEW_CLUSTERS}, clustered errors tend to be too small.`;
  return { covariance, clusters, notes: clusters < FEW_CLUSTERS ? [warning] : [] };
}

const packed = (i: number, j: number): number => (i * (i + 1)) / 2 + j;

/** The sum of each cluster's rows. */
function* byCluster(scores: SparseMatrix, ids: Float64Array): Work<SparseMatrix> {
  const { columnCount, rowStarts, columns, values } = scores;
  const order = [...ids.keys()].sort((a, b) => ids[a] - ids[b] || a - b);
  const builder = new SparseBuilder(columnCount);
  const sum = new Float64Array(columnCount);
  const pace = new Pace();
  for (const [k, row] of order.entries()) {
    for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++) sum[columns[at]] += values[at];
    if (ids[order[k + 1]] === ids[row]) continue;
    for (let column = 0; column < columnCount; column++) builder.add(column, sum[column]);
    builder.endRow();
    sum.fill(0);
    if (pace.isDueAfter(10 * columnCount)) yield;
  }
  return builder.build();
}

/** The lower triangle of UᵀU, where U is `matrix` times `bread`. */
function* lowerProducts(
  matrix: SparseMatrix,
  bread: readonly Float64Array[],
  size: number,
): Work<Float64Array> {
  const products = new Float64Array(packed(size, 0));
  const breadColumns = Array.from({ length: size }, (_, i) =>
    new Float64Array(matrix.columnCount).map((_, position) => bread[position]?.[i] ?? 0),
  );
  const pace = new Pace();
  for (let top = 0; top < matrix.rowCount; top += BATCH_ROWS) {
    const batch = rowsOf(matrix, top, Math.min(top + BATCH_ROWS, matrix.rowCount));
    const U = breadColumns.map((column) => productOf(batch, column));
    for (let i = 0; i < size; i++) {
      for (let j = 0; j <= i; j++) products[packed(i, j)] += dot(U[i], 0, U[j], 0, batch.rowCount);
      if (pace.isDueAfter(i * batch.rowCount)) yield;
    }
  }
  return products;
}
