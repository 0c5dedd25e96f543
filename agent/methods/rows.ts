import { createHash } from 'node:crypto';
import {
  type Equations,
  overColumnScales,
  productOf,
  SparseBuilder,
  type SparseMatrix,
} from '../algebra/sparse-matrix.js';
import { joined } from '../algebra/vectors.js';
import type { Block } from '../data/block.js';
import type { AgentPlan } from '../topology/plan-agent.js';
import { unknownListOf } from '../topology/topology.js';

/** All of an agent's blocks, weighted, in the numbering of its plan. */
export interface Rows {
  /** Its private rows. */
  readonly own: Equations;
  readonly shared: Equations;
  readonly witnesses?: readonly Witness[];
  /** Whether H is known to be that of the last solve with the same `Memory`. */
  readonly hasLastMatrix?: boolean;
}

/**
 * Weighted private rows that have not been folded into a triangle, so that null vectors can be
 * tested against each one, however light.
 */
export interface Witness {
  readonly matrix: SparseMatrix;
  /** The position of each of its columns among the agent's unknowns. */
  readonly positions: Int32Array;
  /** Whether they are a sample of rows that reach the solver folded. */
  readonly isSample?: boolean;
  nameOf(row: number): string;
}

interface PlacedBlock extends Block {
  readonly partition: string | undefined;
  readonly positions: Int32Array;
}

/** `rowScales` has the square root of each shared row's weight. */
export function assembleRows(
  plan: AgentPlan,
  blocks: readonly Block[],
  rowScales: Float64Array,
): Rows {
  const placed = plan.spec.blocks.map((spec, index) => ({
    ...blocks[index],
    partition: spec.rows,
    positions: plan.positions.getAll(unknownListOf(spec)),
  }));
  const witnesses = plan.spec.blocks.flatMap(({ rows, file, place }, index): Witness[] => {
    const { matrix, sample, positions, rowNumbers, droppedRows } = placed[index];
    const among = rowNumbers || droppedRows === 0 ? '' : ', not counting the dropped ones';
    const nameOf = (row: number) =>
      `row ${rowNumbers?.[row] ?? row + 1} of ${file ?? `the block at ${place}`}${among}`;
    return rows === undefined
      ? [{ matrix: sample ?? matrix, positions, isSample: sample !== undefined, nameOf }]
      : [];
  });
  return {
    own: stackOwn(plan, placed),
    shared: joinShared(plan, placed, rowScales),
    witnesses,
  };
}

function entriesOf(blocks: readonly Block[]): number {
  return blocks.reduce((count, { matrix }) => count + matrix.values.length, 0);
}

function stackOwn(plan: AgentPlan, blocks: readonly PlacedBlock[]): Equations {
  const own = blocks.filter((block) => block.partition === undefined);
  const builder = new SparseBuilder(plan.unknowns.length, entriesOf(own));
  for (const block of own) builder.addRows(block.matrix, block.positions);
  return { matrix: builder.build(), rhs: joined(own.map(({ rhs }) => rhs)) };
}

function joinShared(
  plan: AgentPlan,
  blocks: readonly PlacedBlock[],
  rowScales: Float64Array,
): Equations {
  const held = blocks.filter((block) => block.partition !== undefined);
  const builder = new SparseBuilder(plan.unknowns.length, entriesOf(held));
  const rhs = new Float64Array(plan.sharedRowCount);
  for (const { shared, firstRow } of plan.partitions) {
    const parts = blocks.filter((block) => block.partition === shared.name);
    for (let row = 0; row < shared.rowCount; row++) {
      const scale = rowScales[firstRow + row];
      for (const { matrix, positions, rhs: part } of parts) {
        for (let at = matrix.rowStarts[row]; at < matrix.rowStarts[row + 1]; at++) {
          builder.add(positions[matrix.columns[at]], scale * matrix.values[at]);
        }
        rhs[firstRow + row] += scale * part[row];
      }
      builder.endRow();
    }
  }
  return { matrix: builder.build(), rhs };
}

/** A hash of `prefix` and the agent's part of H. Stored warm starts hold it, so it must not change. */
export function digestOf({ own, shared }: Rows, prefix = ''): string {
  const hash = createHash('sha256').update(prefix);
  for (const { rowStarts, columns, values } of [own.matrix, shared.matrix]) {
    hash.update(rowStarts).update(columns).update(values);
  }
  return hash.digest('hex');
}

/** Safe for entries whose squares would overflow or vanish. */
export function columnNorms({ own, shared }: Rows): Float64Array {
  const largest = new Float64Array(own.matrix.columnCount);
  const sums = new Float64Array(largest.length);
  for (const { matrix } of [own, shared]) raiseToLargest(largest, matrix);
  for (const { matrix } of [own, shared]) addSquaredShares(sums, largest, matrix);
  return largest.map((value, column) => value * Math.sqrt(sums[column]));
}

function raiseToLargest(largest: Float64Array, { columns, values }: SparseMatrix): void {
  for (let at = 0; at < values.length; at++) {
    largest[columns[at]] = Math.max(largest[columns[at]], Math.abs(values[at]));
  }
}

function addSquaredShares(
  sums: Float64Array,
  largest: Float64Array,
  { columns, values }: SparseMatrix,
): void {
  for (let at = 0; at < values.length; at++) {
    // A column of a Jacobian may have stated zeros alone.
    const share = values[at] / (largest[columns[at]] || 1);
    sums[columns[at]] += share * share;
  }
}

/** The same rows, for the unknowns z · columnScales / rhsScale. */
export function scaleRows<Given extends Rows>(
  rows: Given,
  columnScales: Float64Array,
  rhsScale: number,
): Given {
  const scale = ({ matrix, rhs }: Equations): Equations => ({
    matrix: overColumnScales(matrix, columnScales),
    rhs: rhs.map((value) => value / rhsScale),
  });
  return { ...rows, own: scale(rows.own), shared: scale(rows.shared), witnesses: undefined };
}

/** Hz − h */
export function residualOf({ matrix, rhs }: Equations, z: Float64Array): Float64Array {
  const residual = productOf(matrix, z);
  for (let row = 0; row < residual.length; row++) residual[row] -= rhs[row];
  return residual;
}
