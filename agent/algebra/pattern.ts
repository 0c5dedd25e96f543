import type { SparseMatrix } from './sparse-matrix.js';

/** Numbered lists of integers: list k has the items from `starts[k]` up to `starts[k + 1]`. */
export interface Lists {
  readonly starts: Int32Array;
  readonly items: Int32Array;
}

/** The rows in which each column has an entry. */
export function rowsByColumn({ rowCount, columnCount, rowStarts, columns }: SparseMatrix): Lists {
  const starts = new Int32Array(columnCount + 1);
  for (let at = rowStarts[0]; at < rowStarts[rowCount]; at++) starts[columns[at]]++;
  for (let column = 0; column < columnCount; column++) starts[column + 1] += starts[column];
  const items = new Int32Array(starts[columnCount]);
  for (let row = rowCount - 1; row >= 0; row--) {
    for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++) items[--starts[columns[at]]] = row;
  }
  return { starts, items };
}

/** For each key, the indices that have it, in rising order. Negative keys are left out. */
export function indicesByKey(keys: Int32Array, keyCount: number): Lists {
  const starts = new Int32Array(keyCount + 1);
  for (let index = 0; index < keys.length; index++) if (keys[index] >= 0) starts[keys[index]]++;
  for (let key = 0; key < keyCount; key++) starts[key + 1] += starts[key];
  const items = new Int32Array(starts[keyCount]);
  for (let index = keys.length - 1; index >= 0; index--) {
    if (keys[index] >= 0) items[--starts[keys[index]]] = index;
  }
  return { starts, items };
}
