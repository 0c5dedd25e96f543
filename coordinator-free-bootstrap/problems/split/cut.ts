// Every cut is the same two steps: the rows are cut into bands, and each band into parts of columns.
import { rowsByColumn } from '../../../agent/algebra/pattern.js';
import { agentId, indices, type ProblemAgent, type ProblemBlock } from '../problem.js';
import { blockOf, columnsUsed, type Whole } from '../submatrix.js';
import { cutIntoParts } from './parts.js';

/** Where more of a matrix than this is filled, no cut can keep anything private. */
const DENSE_SHARE = 0.5;

export interface Cut {
  /** The number of bands, or the rows of each. */
  readonly bands: number | readonly (readonly number[])[];
  readonly columnParts: number;
  /** Equal runs of rows and columns, with no partitioner. */
  readonly inOrder?: boolean;
  /**
   * For a table: every band holds this many leading columns, and every part all the rows of its
   * band, zeros or not.
   */
  readonly fullColumns?: number;
}

/** The rows of a band, grouped by the parts that have an entry in them. Empty rows go to the first. */
function rowsByHolders(
  { matrix }: Whole,
  band: readonly number[],
  owners: ReadonlyMap<number, number>,
): { holders: number[]; rows: number[] }[] {
  const groups = new Map<string, { holders: number[]; rows: number[] }>();
  for (const row of band) {
    const touching = new Set(columnsUsed(matrix, [row]).map((column) => owners.get(column) ?? 0));
    const holders = touching.size > 0 ? [...touching].sort((a, b) => a - b) : [0];
    const group = groups.get(holders.join()) ?? { holders, rows: [] };
    group.rows.push(row);
    groups.set(holders.join(), group);
  }
  return [...groups.values()].sort((a, b) => a.holders.length - b.holders.length);
}

/** The agents, band by band. The first holder of shared rows has their right-hand side. */
export function cutWhole(whole: Whole, cut: Cut): ProblemAgent[] {
  const { matrix } = whole;
  const { rowCount, columnCount } = matrix;
  const isDense = matrix.values.length > DENSE_SHARE * rowCount * columnCount;
  const wholeRows = isDense || cut.fullColumns !== undefined;
  const fullColumns = cut.fullColumns ?? (isDense ? columnCount : 0);
  const byRow = { starts: matrix.rowStarts, items: matrix.columns };
  const [rowTies, columnTies] =
    wholeRows || cut.inOrder
      ? []
      : [
          { lists: rowsByColumn(matrix), itemCount: rowCount },
          { lists: byRow, itemCount: columnCount },
        ];
  const bands =
    typeof cut.bands === 'number'
      ? cutIntoParts({ noun: 'rows', items: indices(rowCount), ties: rowTies }, cut.bands)
      : cut.bands;

  // A column of zeros is an unknown all the same, and the first block takes it.
  const inUse = new Set(matrix.columns);
  let unused = indices(columnCount).filter((column) => !inUse.has(column));
  let partitionCount = 0;
  const blocksByAgent = bands.flatMap((band) => {
    const rest = columnsUsed(matrix, band).filter((column) => column >= fullColumns);
    const used = indices(fullColumns).concat(rest);
    // A block needs a column, even if its rows are empty.
    const items = used.length > 0 ? used : [0];
    const parts = cutIntoParts({ noun: 'columns', items, ties: columnTies }, cut.columnParts);
    const owners = new Map(parts.flatMap((part, k) => part.map((column) => [column, k] as const)));
    unused = unused.filter((column) => !owners.has(column));
    const groups =
      wholeRows || parts.length === 1
        ? [{ holders: indices(parts.length), rows: band }]
        : rowsByHolders(whole, band, owners);

    const blocks = parts.map((): ProblemBlock[] => []);
    for (const { holders, rows } of groups) {
      const shared = holders.length > 1 && { rows: `rows${++partitionCount}` };
      const touched = wholeRows ? items : columnsUsed(matrix, rows);
      for (const part of holders) {
        const own = touched.filter((column) => owners.get(column) === part);
        const columns = (own.length > 0 ? own : [parts[part][0]]).concat(unused.splice(0));
        const { rhs, weights, ...block } = blockOf(
          whole,
          rows,
          columns.sort((a, b) => a - b),
        );
        blocks[part].push({ ...block, ...shared, ...(part === holders[0] && { rhs, weights }) });
      }
    }
    return blocks;
  });
  return blocksByAgent.map((blocks, k) => ({ id: agentId(k), blocks }));
}
