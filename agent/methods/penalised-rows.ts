// A penalty as rows of H, which is how every method solves with one.

import { stackRows } from '../algebra/sparse-matrix.js';
import { joined, pick } from '../algebra/vectors.js';
import type { AgentPlan } from '../topology/plan-agent.js';
import type { Penalty } from './method.js';
import type { Rows } from './rows.js';

export interface PenalisedRows extends Rows {
  /** The private rows that come from the data. Those of the penalty follow them. */
  readonly measuredCount: number;
}

/** Only an unknown's owner adds its row, so that it counts once however many agents hold it. */
export function penalise(
  { ownerLinks }: AgentPlan,
  rows: Rows,
  penalty: Penalty | undefined,
): PenalisedRows {
  const { matrix, rhs } = rows.own;
  const measuredCount = matrix.rowCount;
  if (!penalty) return { ...rows, measuredCount };
  const { roots, centre } = penalty;
  const columns = Int32Array.from(roots.keys()).filter((k) => roots[k] !== 0 && ownerLinks[k] < 0);
  const diagonal = {
    rowCount: columns.length,
    columnCount: matrix.columnCount,
    rowStarts: new Int32Array(columns.length + 1).map((_, row) => row),
    columns,
    values: pick(roots, columns),
  };
  const targets = Float64Array.from(columns, (k) => (centre ? roots[k] * centre[k] : 0));
  const own = { matrix: stackRows([matrix, diagonal]), rhs: joined([rhs, targets]) };
  return { ...rows, own, measuredCount };
}
