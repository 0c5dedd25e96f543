import { counted, quote } from '../../base/wording.js';
import { namesOf } from '../../topology/name-list.js';
import type { SparseRows } from '../block.js';
import { forEachRow } from '../data-file.js';
import { isList, numberChecker } from './memory-source.js';
import { type BlockRequest, blockError, type RowSource } from './source.js';

/** Compressed rows that a program supplies. Nothing is assumed of them. */
export function sparseSource(request: BlockRequest, matrix: SparseRows): RowSource {
  const names = namesOf(request.spec.columns);
  const { rowStarts, columns, values } = matrix;
  const refuse = (problem: string) => blockError(request, `in the supplied matrix, ${problem}`);
  checkShape(matrix, refuse);
  const rowColumns = new Int32Array(names.length);
  const rowValues = new Float64Array(names.length);
  return {
    name: `the matrix supplied for ${request.spec.place}`,
    read(onRow) {
      /** For each column, the number of the last row that had it. */
      const lastRows = new Int32Array(names.length);
      let rowNumber = 0;
      const checked = numberChecker(
        request,
        (at) =>
          `row ${rowNumber}, column ${quote(names[indexOf(columns[at])])} of the supplied matrix`,
      );
      return forEachRow(rowStarts.length - 1, request.signal, (row) => {
        rowNumber = row + 1;
        const start = indexOf(rowStarts[row]);
        const count = indexOf(rowStarts[row + 1]) - start;
        for (let k = 0, at = start; k < count; k++, at++) {
          const column = indexOf(columns[at]);
          if (!Number.isInteger(column) || column < 0 || column >= names.length) {
            throw refuse(
              `columns[${at}] is ${shown(column)}, but the block lists ${counted(names.length, 'column')}. Number them from 0, without the intercept.`,
            );
          }
          if (lastRows[column] === rowNumber) {
            throw refuse(
              `row ${rowNumber} has the column ${quote(names[column])} again at columns[${at}]. Add its values up.`,
            );
          }
          lastRows[column] = rowNumber;
          rowColumns[k] = column;
          rowValues[k] = checked(values[at], at);
        }
        onRow({ values: rowValues.subarray(0, count), columns: rowColumns.subarray(0, count) });
        return count;
      });
    },
  };
}

function checkShape(matrix: SparseRows, refuse: (problem: string) => Error): void {
  for (const key of ['rowStarts', 'columns', 'values'] as const) {
    if (isList(matrix[key])) continue;
    throw refuse(
      `${key} is not an array. Supply {rowStarts, columns, values}, or an array for each row.`,
    );
  }
  const { rowStarts, columns, values } = matrix;
  if (columns.length !== values.length) {
    throw refuse(
      `columns has ${counted(columns.length, 'item')}, but values has ${values.length}. Give each value its column.`,
    );
  }
  const last = Math.max(0, rowStarts.length - 1);
  for (let row = 0; row <= last; row++) {
    const start = indexOf(rowStarts[row]);
    const isInOrder = row === 0 ? start === 0 : start >= rowStarts[row - 1];
    if (Number.isInteger(start) && isInOrder && (row < last || start === values.length)) continue;
    throw refuse(
      `rowStarts[${row}] is ${shown(start)}. They must be whole numbers that begin at 0, never fall, and end at ${values.length}, the number of values.`,
    );
  }
}

/** SciPy and Arrow give indices of 64 bits. Any other type is left for the checks to refuse. */
function indexOf(item: number | bigint): number {
  return typeof item === 'bigint' ? Number(item) : item;
}

function shown(value: unknown): string {
  return typeof value === 'number' ? String(value) : `of the type ${typeof value}`;
}
