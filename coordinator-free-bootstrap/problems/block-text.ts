// Blocks as the text of files, line by line. JavaScript prints the shortest decimal that reads back
// as the same number, so values keep every bit.
import type { SparseMatrix } from '../../agent/algebra/sparse-matrix.js';
import { denseRow, type ProblemBlock, type ProblemTable } from './problem.js';

export function* matrixMarketLines(matrix: SparseMatrix): Iterable<string> {
  const { rowCount, columnCount, rowStarts, columns, values } = matrix;
  yield '%%MatrixMarket matrix coordinate real general';
  yield `${rowCount} ${columnCount} ${rowStarts[rowCount]}`;
  for (let row = 0; row < rowCount; row++) {
    for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++) {
      yield `${row + 1} ${columns[at] + 1} ${values[at]}`;
    }
  }
}

export function* vectorLines(values: Float64Array): Iterable<string> {
  yield '%%MatrixMarket matrix array real general';
  yield `${values.length} 1`;
  for (const value of values) yield String(value);
}

const quoted = (text: string): string =>
  /^\w[\w.-]*$/.test(text) ? text : `"${text.replaceAll('"', '""')}"`;

export function* tableLines({
  columns,
  matrix,
  rhs,
  weights,
  table,
}: ProblemBlock): Iterable<string> {
  const key = table?.key;
  const headings = [...(key ? [key.column] : []), ...columns];
  if (rhs && table) headings.push(table.target);
  if (weights && table?.weighting) headings.push(table.weighting.column);
  yield headings.map(quoted).join(',');
  for (let row = 0; row < matrix.rowCount; row++) {
    const cells: (string | number)[] = [...denseRow(matrix, row)];
    if (key) cells.unshift(quoted(key.ids[row]));
    if (rhs) cells.push(rhs[row]);
    if (weights) cells.push(weights[row]);
    yield cells.join(',');
  }
}

export function* columnLines({ columns }: ProblemTable): Iterable<string> {
  const cellOf = (value: number | string) =>
    value && typeof value === 'string' ? quoted(value) : value;
  const lists = Object.values(columns);
  yield Object.keys(columns).map(quoted).join(',');
  for (const row of lists[0].keys()) yield lists.map((list) => cellOf(list[row])).join(',');
}
