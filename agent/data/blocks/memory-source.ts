import { counted, quote } from '../../base/wording.js';
import { namesOf } from '../../topology/name-list.js';
import { forEachRow, notFinite } from '../data-file.js';
import { MissingMarks } from '../missing.js';
import { type BlockRequest, blockError, type RowSource } from './source.js';

/** Rows that a program supplies. Its types may not have been checked, so nothing is assumed. */
export function memorySource(request: BlockRequest, matrix: unknown): RowSource {
  const { place } = request.spec;
  const columns = namesOf(request.spec.columns);
  if (!Array.isArray(matrix)) {
    throw blockError(
      request,
      'the supplied matrix is not a list. Give it an array for each row, or {rowStarts, columns, values}.',
    );
  }
  const values = new Float64Array(columns.length);
  let rowNumber = 0;
  const checked = numberChecker(
    request,
    (at) => `row ${rowNumber}, column ${quote(columns[at])} of the supplied matrix`,
  );
  return {
    name: `the matrix supplied for ${place}`,
    read: (onRow) =>
      forEachRow(matrix.length, request.signal, (index) => {
        const row = matrix[index];
        rowNumber = index + 1;
        if (!isList(row) || row.length !== columns.length) {
          const found = isList(row) ? `has ${counted(row.length, 'value')}` : 'is not an array';
          throw blockError(
            request,
            `row ${rowNumber} of the supplied matrix ${found}, but the block lists ${counted(columns.length, 'column')}. Give it a number for each.`,
          );
        }
        for (let at = 0; at < values.length; at++) values[at] = checked(row[at], at);
        onRow({ values });
        return values.length;
      }),
  };
}

/** The supplied `rhs`, `sigma` or `weight`. */
export function suppliedList(request: BlockRequest, key: 'rhs' | 'sigma' | 'weight'): Float64Array {
  const list = request.values?.[key];
  if (key === 'rhs' && !request.spec.rhs) {
    throw blockError(
      request,
      'a right-hand side was supplied, but this block has none. Add rhs: {} to it, or leave it out.',
    );
  }
  if (!isList(list)) {
    throw blockError(
      request,
      `the supplied ${key} is not an array. Give it a number for each row.`,
    );
  }
  const checked = numberChecker(
    request,
    (at) => `row ${at + 1} of the supplied ${key}`,
    key === 'sigma',
  );
  const values = new Float64Array(list.length);
  for (let at = 0; at < values.length; at++) values[at] = checked(list[at], at);
  return values;
}

/** Not a list of rows, and not a Map, whose columns would go unseen. */
export function isColumnMap(table: unknown): table is object {
  return typeof table === 'object' && table !== null && !(Symbol.iterator in table);
}

export function isList(value: unknown): value is ArrayLike<unknown> {
  return typeof value === 'object' && value !== null && Number.isInteger((value as []).length);
}

/** A Float64Array would take "3" for 3 and null for 0. Here null and undefined are missing. */
export function numberChecker(
  request: BlockRequest,
  placeOf: (at: number) => string,
  isSigma = false,
) {
  const missing = new MissingMarks(request.spec);
  return (given: unknown, at: number): number => {
    const value = given ?? Number.NaN;
    if (typeof value !== 'number') {
      throw blockError(request, `${placeOf(at)} has the type ${typeof value}. Supply a number.`);
    }
    const number = missing.hasNumber(value) ? Number.NaN : value;
    const problem = notFinite(number, request.spec.missing, isSigma);
    if (problem) throw blockError(request, `${placeOf(at)}: ${given} ${problem}`);
    return number;
  };
}
