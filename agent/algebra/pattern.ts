import type { SparseMatrix } from './sparse-matrix.js';

/** Numbered lists of integers: list k has the items from `starts[k]` up to `starts[k + 1]`. */
export interface Lists {
  readonly starts: Int32Array;
  readonly items: Int32Array;
}

/** For each item, the lists that hold it, in rising order. */
export function invert({ starts: bounds, items: held }: Lists, itemCount: number): Lists {
  const listCount = bounds.length - 1;
  const starts = new Int32Array(itemCount + 1);
  for (let at = bounds[0]; at < bounds[listCount]; at++) starts[held[at]]++;
  for (let item = 0; item < itemCount; item++) starts[item + 1] += starts[item];
  const items = new Int32Array(starts[itemCount]);
  for (let list = listCount - 1; list >= 0; list--) {
    for (let at = bounds[list]; at < bounds[list + 1]; at++) items[--starts[held[at]]] = list;
  }
  return { starts, items };
}

/** The rows in which each column has an entry. */
export function rowsByColumn({ rowCount, columnCount, rowStarts, columns }: SparseMatrix): Lists {
  return invert({ starts: rowStarts.subarray(0, rowCount + 1), items: columns }, columnCount);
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
