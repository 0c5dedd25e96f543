import { triangle } from '../../algebra/dense-qr.js';
import { SparseBuilder, type SparseMatrix } from '../../algebra/sparse-matrix.js';
import type { Work } from '../../algebra/work.js';

export function triangleLength(width: number): number {
  return (width * (width + 1)) / 2;
}

/** An upper triangle, row after row. */
export function packTriangle({
  rowCount,
  columnCount,
  rowStarts,
  columns,
  values,
}: SparseMatrix): Float64Array {
  const packed = new Float64Array(triangleLength(columnCount));
  for (let row = 0, start = 0; row < rowCount; start += columnCount - row, row++) {
    for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++) {
      packed[start + columns[at] - row] = values[at];
    }
  }
  return packed;
}

export function unpackTriangle(packed: Float64Array, width: number): SparseMatrix {
  const builder = new SparseBuilder(width);
  for (let row = 0, at = 0; row < width; row++) {
    for (let column = row; column < width; column++) builder.add(column, packed[at++]);
    builder.endRow();
  }
  return builder.build();
}

/** The packed triangle with the same Gram matrix as `matrix`, whose entries all lie in `slots`. */
export function* foldToTriangle(matrix: SparseMatrix, slots: Int32Array): Work<Float64Array> {
  const places = new Int32Array(matrix.columnCount);
  for (const [place, slot] of slots.entries()) places[slot] = place;
  const columns = matrix.columns.map((slot) => places[slot]);
  return packTriangle(yield* triangle({ ...matrix, columnCount: slots.length, columns }));
}
