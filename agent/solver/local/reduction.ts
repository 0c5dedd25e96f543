import type { Factorisation } from '../../algebra/factorisation.js';
import { SparseBuilder, type SparseMatrix } from '../../algebra/sparse-matrix.js';
import { factorise } from '../../algebra/sparse-qr.js';
import type { Work } from '../../algebra/work.js';
import type { AgentPlan } from '../../topology/plan-agent.js';
import type { Rows } from '../rows.js';

/** A column of norm 1 that is this close to the span of others counts as dependent on them. */
export const DEPENDENCE_THRESHOLD = 2e-13;

/**
 * An agent's scaled rows, with the unknowns that only its private rows touch eliminated once.
 * The rest are its interface, and they alone take part in a round.
 */
export interface Reduction {
  readonly rows: Rows;
  readonly factor: Factorisation;
  /** The position of each interface unknown among the agent's unknowns. */
  readonly interface: Int32Array;
  /** For each link, the interface slots of the unknowns that it shares. */
  readonly linkSlots: readonly Int32Array[];
  /** What the private rows say about the interface. */
  readonly own: SparseMatrix;
  /** The shared rows, on the interface. */
  readonly shared: SparseMatrix;
}

export function* reduce(plan: AgentPlan, rows: Rows, keepAll: boolean): Work<Reduction> {
  const keep = new Uint8Array(plan.unknowns.length).fill(Number(keepAll));
  for (const link of plan.links) for (const position of link.unknowns) keep[position] = 1;
  for (const position of rows.shared.matrix.columns) keep[position] = 1;
  const positions = Int32Array.from(keep.keys()).filter((position) => keep[position] === 1);
  const slots = new Int32Array(keep.length);
  for (const [slot, position] of positions.entries()) slots[position] = slot;
  const onInterface = (matrix: SparseMatrix): SparseMatrix => ({
    ...matrix,
    columnCount: positions.length,
    columns: matrix.columns.map((position) => slots[position]),
  });

  const factor = yield* factorise(rows.own.matrix, { keep, threshold: DEPENDENCE_THRESHOLD });
  return {
    rows,
    factor,
    interface: positions,
    linkSlots: plan.links.map((link) => link.unknowns.map((position) => slots[position])),
    own: onInterface(factor.remainder),
    shared: onInterface(rows.shared.matrix),
  };
}

/** Starts a matrix with M: the private rows, then each partition's shared rows times its factor. */
export function stackData(
  plan: AgentPlan,
  { own, shared }: Reduction,
  factors: readonly number[],
): SparseBuilder {
  const builder = new SparseBuilder(own.columnCount);
  builder.addRows(own);
  for (const [index, { firstRow, shared: partition }] of plan.partitions.entries()) {
    const { rowCount } = partition;
    const rowStarts = shared.rowStarts.subarray(firstRow, firstRow + rowCount + 1);
    builder.addRows({ ...shared, rowCount, rowStarts }, undefined, factors[index]);
  }
  return builder;
}
