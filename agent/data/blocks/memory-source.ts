import { counted, quote } from '../../wording.js';
import type { BlockValues } from '../block.js';
import { forEachRow, notFinite } from '../data-file.js';
import { type BlockRequest, blockError, type RowSource } from './source.js';

/** Rows that a program supplies. Its types may not have been checked, so nothing is assumed. */
export function memorySource(request: BlockRequest, { matrix }: BlockValues): RowSource {
  const { columns, place } = request.spec;
  if (!Array.isArray(matrix)) {
    throw blockError(request, 'the supplied matrix is not a list. Give it an array for each row.');
  }
  const values = new Float64Array(columns.length);
  return {
    name: `the matrix supplied for ${place}`,
    read: (onRow) =>
      forEachRow(matrix.length, request.signal, (index) => {
        const row = matrix[index];
        if (!isList(row) || row.length !== columns.length) {
          const found = isList(row) ? `has ${counted(row.length, 'value')}` : 'is not an array';
          throw blockError(
            request,
            `row ${index + 1} of the supplied matrix ${found}, but the block lists ${counted(columns.length, 'column')}. Give it a number for each.`,
          );
        }
        copyChecked(request, row, values, (at) => {
          return `row ${index + 1}, column ${quote(columns[at])} of the supplied matrix`;
        });
        onRow({ values });
        return values.length;
      }),
  };
}

export function suppliedRhs(request: BlockRequest, rhs: ArrayLike<number>): Float64Array {
  if (!request.spec.rhs) {
    throw blockError(
      request,
      'a right-hand side was supplied, but this block has none. Add rhs: {} to it, or leave it out.',
    );
  }
  if (!isList(rhs)) {
    throw blockError(request, 'the supplied rhs is not an array. Give it a number for each row.');
  }
  const values = new Float64Array(rhs.length);
  copyChecked(request, rhs, values, (at) => `row ${at + 1} of the supplied rhs`);
  return values;
}

function isList(value: unknown): value is ArrayLike<unknown> {
  return typeof value === 'object' && value !== null && Number.isInteger((value as []).length);
}

/** A Float64Array would take "3" for 3 and null for 0. Here null and undefined are missing. */
function copyChecked(
  request: BlockRequest,
  from: ArrayLike<unknown>,
  to: Float64Array,
  placeOf: (at: number) => string,
): void {
  for (let at = 0; at < to.length; at++) {
    const value = from[at] ?? Number.NaN;
    if (typeof value !== 'number') {
      throw blockError(request, `${placeOf(at)} has the type ${typeof value}. Supply a number.`);
    }
    const problem = notFinite(value, request.spec.missing);
    if (problem) throw blockError(request, `${placeOf(at)}: ${from[at]} ${problem}`);
    to[at] = value;
  }
}
