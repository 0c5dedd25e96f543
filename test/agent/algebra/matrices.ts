import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import { SparseBuilder } from '../../../agent/algebra/sparse-matrix.js';

/** Uniform in (−1, 1), from a xorshift generator. */
export function randomSource(seed) {
  let state = Math.imul(seed, 0x9e3779b1) | 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return state / 2 ** 31;
  };
}

export const randomVector = (length, random) => Float64Array.from({ length }, random);

export const randomMatrix = (rows, columns, random, density = 1) =>
  new Matrix(rows, columns).apply(function (row, column) {
    if (Math.abs(random()) <= density) this.set(row, column, random());
  });

/** From rows that are lists of [column, value]. */
export function fromEntries(columnCount, rows) {
  const builder = new SparseBuilder(columnCount);
  for (const row of rows) {
    for (const [column, value] of row) builder.add(column, value);
    builder.endRow();
  }
  return builder.build();
}

export const toSparse = (dense) =>
  fromEntries(
    dense.columns,
    dense.to2DArray().map((row) => [...row.entries()].reverse()),
  );

export function toDense({ rowCount, columnCount, rowStarts, columns, values }) {
  const dense = new Matrix(rowCount, columnCount);
  for (let row = 0; row < rowCount; row++) {
    for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++) {
      dense.set(row, columns[at], values[at]);
    }
  }
  return dense;
}

export const gram = (dense) => dense.transpose().mmul(dense);

export const singularValues = (dense) =>
  dense.isEmpty() ? [] : new SingularValueDecomposition(dense, { autoTranspose: true }).diagonal;

export const largest = (values) => values.reduce((most, x) => Math.max(most, Math.abs(x)), 0);

export const distance = (a, b) => largest(Array.from(a, (value, k) => value - b[k]));

/** Height differences between the neighbours of a square grid, with no datum. */
export function levellingGrid(side, weigh = () => 0.5) {
  const rows = [];
  const join = (from, to, weight = weigh()) =>
    rows.push([
      [from, -weight],
      [to, weight],
    ]);
  for (let point = 0; point < side * side; point++) {
    if ((point + 1) % side > 0) join(point, point + 1);
    if (point + side < side * side) join(point, point + side);
  }
  return fromEntries(side * side, rows);
}

/** Keeps the last row and the last column of a grid, as one agent of four would. */
export const gridBorder = (side) =>
  Uint8Array.from({ length: side * side }, (_, point) =>
    Number((point + 1) % side === 0 || point + side >= side * side),
  );

/** Upper triangles with a strong diagonal, one for each [first column, width]. */
export function stackedTriangles(columnCount, spans, random) {
  const rows = spans.flatMap(([first, width]) =>
    Array.from({ length: width }, (_, row) =>
      Array.from({ length: width - row }, (_, k) => [
        first + row + k,
        k === 0 ? 1 : random() / Math.sqrt(width),
      ]),
    ),
  );
  return fromEntries(columnCount, rows);
}
