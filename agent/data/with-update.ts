import type { BlockSpec } from '../topology/topology.js';
import type { BlockValues } from './block.js';
import { isColumnMap } from './blocks/memory-source.js';
import { namedColumns, withOwnTable } from './blocks/source.js';

export type ListKey = 'rhs' | 'sigma' | 'weight';

/** The column of the block's own table that each list stands in for, if there is one. */
export function columnsOfLists(spec: BlockSpec): Record<ListKey, string | undefined> {
  const { rhs, weighting } = namedColumns(withOwnTable(spec));
  return { rhs, sigma: weighting, weight: weighting };
}

/**
 * What a block has been supplied with, after an update. What is left out stays, and of two ways to
 * state one thing the later holds. Whatever is not an object is left to be refused.
 */
export function withUpdate(spec: BlockSpec, earlier: BlockValues, given: BlockValues): BlockValues {
  if (typeof given !== 'object' || Array.isArray(given)) return given;
  const kept = { ...(given.matrix === undefined ? earlier : withoutTable(spec, earlier)) };
  if (given.table !== undefined) kept.matrix = undefined;
  if (cellsFor('rhs', spec, given)) kept.rhs = undefined;
  if (given.sigma ?? given.weight ?? cellsFor('sigma', spec, given)) {
    kept.sigma = undefined;
    kept.weight = undefined;
  }
  const updated = { ...stated(kept), ...stated(given) };
  if (!kept.table || !isColumnMap(given.table)) return updated;
  return { ...updated, table: { ...kept.table, ...stated(given.table) } };
}

/** A matrix takes the place of a table, but not of its right-hand side or its weights. */
function withoutTable(spec: BlockSpec, values: BlockValues): BlockValues {
  const { table, ...lists } = values;
  const weighting = spec.sigma ? 'sigma' : 'weight';
  const listOf = (key: ListKey) => asNumbers(cellsFor(key, spec, values));
  return {
    rhs: listOf('rhs'),
    ...(!lists.sigma && !lists.weight && { [weighting]: listOf(weighting) }),
    ...lists,
  };
}

/** The supplied table's column that states what this list would. */
function cellsFor(key: ListKey, spec: BlockSpec, { table }: BlockValues) {
  const column = columnsOfLists(spec)[key];
  return table && column !== undefined && Object.hasOwn(table, column) ? table[column] : undefined;
}

function asNumbers(cells: ArrayLike<unknown> | undefined): Float64Array | undefined {
  return cells && Float64Array.from(cells, (cell) => Number(cell ?? Number.NaN));
}

function stated<Fields extends object>(fields: Fields): Fields {
  return Object.fromEntries(
    Object.entries(fields).filter(([, value]) => value !== undefined),
  ) as Fields;
}
