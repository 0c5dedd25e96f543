import { setImmediate } from 'node:timers/promises';
import { InputError } from '../base/errors.js';
import type { BlockSpec, FileOptions } from '../topology/topology.js';

/** A file to read, with the block options that say how. */
export interface DataFile extends FileOptions, Partial<Pick<BlockSpec, 'missing'>> {
  readonly path: string;
  /** As the user wrote it, for messages. */
  readonly name: string;
  /** Whether a table may be a header and no more. */
  readonly mayHaveNoRows?: boolean;
  /** Whether its rows are paired with others by their order, which ids would do better. */
  readonly isMatchedByPosition?: boolean;
  /** Whether it holds standard deviations and nothing else, so that infinity is a value. */
  readonly holdsSigmas?: boolean;
  /** Takes what was skipped or guessed. A file may be read twice, and says the same each time. */
  readonly notes?: Set<string>;
  readonly signal?: AbortSignal;
}

/**
 * Takes one row, and keeps neither array. `columns` places the values of a sparse row. A missing
 * value is NaN, and comes only with `missing: drop`.
 */
export type RowHandler = (values: Float64Array, columns?: Int32Array) => void;

/** A few milliseconds of work on entries in memory. */
const ENTRIES_BETWEEN_PAUSES = 1 << 16;

export function errorAt(file: DataFile, line: number, message: string): InputError {
  return new InputError(`${file.name}, line ${line}: ${message}`);
}

export function noteAt(file: DataFile, line: number, message: string): void {
  file.notes?.add(`${file.name}, line ${line}: ${message}`);
}

export function emptyError(file: DataFile): InputError {
  return new InputError(`${file.name} is empty. Save its data again.`);
}

/** Why a value is refused, and the cure; undefined if it is finite, to be dropped, or a σ. */
export function notFinite(
  value: number,
  missing?: BlockSpec['missing'],
  isSigma = false,
): string | undefined {
  if (Number.isFinite(value) || (isSigma && value > 0)) return undefined;
  if (!Number.isNaN(value)) return 'is not a finite number. Correct it.';
  if (missing === 'drop') return undefined;
  return 'is a missing value, not a finite number. Fill it in, or set "missing: drop" on a block of private rows.';
}

/** Calls `visit` on each row in turn, and lets the event loop run. `visit` returns its work. */
export async function forEachRow(
  rowCount: number,
  signal: AbortSignal | undefined,
  visit: (row: number) => number,
): Promise<void> {
  let entries = 0;
  for (let row = 0; row < rowCount; row++) {
    entries += 1 + visit(row);
    if (entries < ENTRIES_BETWEEN_PAUSES) continue;
    entries = 0;
    await setImmediate();
    signal?.throwIfAborted();
  }
}

/** Sees a matrix's shape before its entries are read, and throws if it will not do. */
export type ShapeCheck = (rowCount: number, columnCount: number) => void;
