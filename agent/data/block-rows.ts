// A block's rows as the guards on privacy see them: unweighted, whether they stream in or were kept.
import { type BlockSpec, INTERCEPT, unknownsOf } from '../topology/topology.js';

export interface RowObserver {
  add(entries: Entries, rhs: number, row: number): void;
}

/**
 * A row's entries are `values` from `start` up to `end`, without the intercept. Entry `at` is in the
 * observed column `offset + columns[at]`, or with no `columns` in `offset + at`.
 */
export interface Entries {
  values: Float64Array;
  columns: Int32Array | undefined;
  start: number;
  end: number;
  offset: number;
}

/** Those of its matrix, after any constant that it implies; for equations, the columns that they read. */
export function observedColumns(spec: BlockSpec): readonly string[] {
  const names = spec.equation?.numberColumns ?? unknownsOf(spec);
  return impliesOnes(spec) ? [INTERCEPT, ...names] : names;
}

/** Whether the first of them is all ones. */
export const hasOnes = (spec: BlockSpec): boolean => spec.intercept || impliesOnes(spec);

/** An equation may add a constant to any column, and in Cox's model the baseline hazard does. */
export const impliesOnes = ({ equation, design }: BlockSpec): boolean =>
  equation !== undefined || design?.time !== undefined;

/** Of a row as its source gives it. */
export function entriesOf(
  { values, columns }: { values: Float64Array; columns?: Int32Array },
  intercept: boolean,
): Entries {
  return { values, columns, start: 0, end: values.length, offset: Number(intercept) };
}
