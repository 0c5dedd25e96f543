import { counted, nearest, quote } from '../../base/wording.js';
import type { BlockValues } from '../block.js';
import { forEachRow, notFinite } from '../data-file.js';
import { MissingMarks } from '../missing.js';
import { type BlockRequest, blockError, type RowSource } from './source.js';

const KEYS: readonly (keyof BlockValues)[] = ['matrix', 'rhs', 'sigma', 'weight'];

/** Checks the keys of supplied values. A supplied `sigma` or `weight` replaces the topology's. */
export function withSuppliedWeighting(request: BlockRequest): BlockRequest {
  const { spec, values, topology } = request;
  if (!values) return request;
  if (typeof values !== 'object' || Array.isArray(values)) {
    throw blockError(request, 'the supplied values must be an object, such as {matrix, rhs}.');
  }
  const stranger = Object.keys(values).find((key) => !KEYS.some((known) => known === key));
  if (stranger !== undefined) {
    throw blockError(
      request,
      `the supplied values have the unknown key ${quote(stranger)}. Did you mean "${nearest(stranger, KEYS)}"? The keys are ${KEYS.join(', ')}.`,
    );
  }
  const [key, other] = (['sigma', 'weight'] as const).filter((name) => values[name] !== undefined);
  if (!key) return request;
  if (other) throw blockError(request, 'supply weight or sigma (a weight of 1/σ²), not both.');
  const holders = topology.agents
    .flatMap(({ blocks }) => blocks)
    .filter(({ rows }) => rows === spec.rows);
  if (spec.rows !== undefined && !holders.some(({ sigma, weight }) => sigma ?? weight)) {
    throw blockError(
      request,
      `${key} was supplied for shared rows, whose other holders must know that they are weighted. Add ${key}: {} to this block, in every site's topology.`,
    );
  }
  return { ...request, spec: { ...spec, sigma: undefined, weight: undefined, [key]: {} } };
}

/** Rows that a program supplies. Its types may not have been checked, so nothing is assumed. */
export function memorySource(request: BlockRequest, { matrix }: BlockValues): RowSource {
  const { columns, place } = request.spec;
  if (!Array.isArray(matrix)) {
    throw blockError(request, 'the supplied matrix is not a list. Give it an array for each row.');
  }
  const values = new Float64Array(columns.length);
  const copyChecked = copierFor(request);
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
        copyChecked(row, values, (at) => {
          return `row ${index + 1}, column ${quote(columns[at])} of the supplied matrix`;
        });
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
  const values = new Float64Array(list.length);
  copierFor(request, key === 'sigma')(list, values, (at) => `row ${at + 1} of the supplied ${key}`);
  return values;
}

function isList(value: unknown): value is ArrayLike<unknown> {
  return typeof value === 'object' && value !== null && Number.isInteger((value as []).length);
}

/** A Float64Array would take "3" for 3 and null for 0. Here null and undefined are missing. */
function copierFor(request: BlockRequest, isSigma = false) {
  const missing = new MissingMarks(request.spec);
  return (from: ArrayLike<unknown>, to: Float64Array, placeOf: (at: number) => string): void => {
    for (let at = 0; at < to.length; at++) {
      const value = from[at] ?? Number.NaN;
      if (typeof value !== 'number') {
        throw blockError(request, `${placeOf(at)} has the type ${typeof value}. Supply a number.`);
      }
      to[at] = missing.hasNumber(value) ? Number.NaN : value;
      const problem = notFinite(to[at], request.spec.missing, isSigma);
      if (problem) throw blockError(request, `${placeOf(at)}: ${from[at]} ${problem}`);
    }
  };
}
