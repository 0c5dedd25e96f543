// Linked rows are the ids that all the blocks of a partition have. Each block is cut down to them.
import { SparseBuilder } from '../algebra/sparse-matrix.js';
import { InputError } from '../base/errors.js';
import { quote } from '../base/wording.js';
import type { Topology } from '../topology/topology.js';
import type { Block } from './block.js';

/** In the order of the ids, which is that of every block's rows. */
export function idsInAll([first, ...others]: readonly Pick<Block, 'keys'>[]): readonly string[] {
  const sets = others.map(({ keys }) => new Set(keys));
  return (first.keys ?? []).filter((id) => sets.every((set) => set.has(id)));
}

export function keepRowsOf(block: Block, ids: ReadonlySet<string>): Block {
  const { matrix, rhs, keys = [], rowScales, rowNumbers } = block;
  const isKept = (_: unknown, row: number) => ids.has(keys[row]);
  const builder = new SparseBuilder(matrix.columnCount);
  for (const [row, id] of keys.entries()) {
    if (!ids.has(id)) continue;
    for (let at = matrix.rowStarts[row]; at < matrix.rowStarts[row + 1]; at++) {
      builder.add(matrix.columns[at], matrix.values[at]);
    }
    builder.endRow();
  }
  return {
    ...block,
    matrix: builder.build(),
    rhs: rhs.filter(isKept),
    rowCount: builder.rowCount,
    keys: keys.filter(isKept),
    rowScales: rowScales?.filter(isKept),
    ...(block.extras?.offset && { extras: { offset: block.extras.offset.filter(isKept) } }),
    rowNumbers: rowNumbers?.filter(isKept),
  };
}

export function noCommonId({ file }: Topology, partition: string): InputError {
  return new InputError(
    `${file}: the holders of ${quote(partition)} have no id in common. Check that each block's key names the same kind of id, spelt alike: 007 is not 7 without "numericIds: true", and case counts.`,
  );
}
