// A network's own file is one block, which stands for several: some tables of equations, and one
// table of points.

import { SparseBuilder } from '../algebra/sparse-matrix.js';
import { NONE } from '../algebra/vectors.js';
import type { BlockSpec } from '../topology/topology.js';
import type { Block, NetworkFile } from './block.js';
import type { NamedTable, WantedColumns } from './blocks/named-table.js';
import { openTable, openTableFile } from './blocks/open-table.js';
import { type BlockRequest, blockError, fileOf } from './blocks/source.js';
import { withSuppliedLists } from './blocks/supplied-values.js';
import type { DataFile } from './data-file.js';

/** What a format reads. */
export interface NetworkSource<File = NetworkFile> {
  readonly file: DataFile;
  /** Only for meters: their case, the column that labels them, and what an open agent last read. */
  readonly grid?: DataFile;
  readonly key?: string;
  readonly earlier?: File;
  /** The file as a table, with any columns that a program supplies. */
  openTable(wanted: WantedColumns): Promise<NamedTable>;
}

export function sourceOfBlock(request: BlockRequest): NetworkSource {
  const { spec, values, earlier } = withSuppliedLists(request);
  if (values && spec.grid === undefined)
    throw blockError(request, 'this block is read from its file. Supply no values for it.');
  return {
    file: fileOf(request, spec.file ?? spec.place),
    grid: spec.grid === undefined ? undefined : fileOf(request, spec.grid),
    key: spec.key,
    earlier: earlier?.network,
    // An empty cell means something in some columns, so it must come through.
    openTable: (wanted) => openTable({ ...request, spec: { ...spec, missing: 'drop' } }, wanted),
  };
}

export function sourceOfFiles(file: DataFile, grid?: DataFile): NetworkSource {
  return { file, grid, openTable: (wanted) => openTableFile({ ...file, missing: 'drop' }, wanted) };
}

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
  return blockWith({ rowCount, droppedRows: network.droppedRows ?? 0, network });
}

/** The ordinary blocks that a block stands for: itself, unless it is a network's file. */
export function partsOf(spec: BlockSpec, block: Block): Part[] {
  if (!block.network) return [{ spec, block }];
  const { tables, points } = block.network;
  return [
    ...tables.map(({ equation, rows, lines, keys }) => ({
      spec: { ...spec, equation },
      block: blockWith({ rowCount: lines.length, rowNumbers: lines, keys, equationRows: rows }),
    })),
    { spec: { ...spec, points: 'id' }, block: blockWith({ pointTable: points }) },
  ];
}
