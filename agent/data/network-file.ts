// A network's own file is one block, which stands for several: some tables of equations, and one
// table of points.

import { SparseBuilder } from '../algebra/sparse-matrix.js';
import { NONE } from '../algebra/vectors.js';
import type { BlockSpec } from '../topology/topology.js';
import type { Block, NetworkFile } from './block.js';

export interface Part {
  readonly spec: BlockSpec;
  readonly block: Block;
}

const blockWith = (fields: Partial<Block>): Block => ({
  matrix: new SparseBuilder(0).build(),
  rhs: NONE,
  rowCount: 0,
  droppedRows: 0,
  ...fields,
});

export function blockOfNetwork(network: NetworkFile): Block {
  const rowCount = network.tables.reduce((count, { lines }) => count + lines.length, 0);
  return blockWith({ rowCount, network });
}

/** The ordinary blocks that a block stands for: itself, unless it is a network's file. */
export function partsOf(spec: BlockSpec, block: Block): Part[] {
  if (!block.network) return [{ spec, block }];
  const { tables, points } = block.network;
  return [
    ...tables.map(({ equation, rows, lines }) => ({
      spec: { ...spec, equation },
      block: blockWith({ rowCount: lines.length, rowNumbers: lines, equationRows: rows }),
    })),
    { spec: { ...spec, points: 'id' }, block: blockWith({ pointTable: points }) },
  ];
}
