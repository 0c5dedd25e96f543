// Rows that need no closer look pass from a file to a block many at once, and are copied only once.

/** Rows of finite numbers. Value k of row r is `numbers[start + r * stride + places[k]]`. */
export interface RowRun {
  readonly numbers: Float64Array;
  readonly start: number;
  readonly stride: number;
  readonly count: number;
  /** From a block's source: those of the block's columns, and then that of the rhs, if it has one. */
  readonly places: Int32Array;
}

/** By place: the sum of a run's numbers, and the largest of their sizes. */
export interface RunSummary {
  readonly sums: Float64Array;
  readonly sizes: Float64Array;
}

/** It must not keep the run's arrays. */
export type RunTaker = (run: RowRun) => void;

/** Rows that are filled in a column at a time, as many at once as there is `room` for. */
interface ColumnTarget {
  readonly room: number;
  setColumn(
    column: number,
    count: number,
    source: Float64Array,
    start: number,
    stride: number,
  ): void;
  endRows(count: number): void;
}

const ONE = Float64Array.of(1);

/** Copies the run's first `width` values, after a column of ones if there is an `intercept`. */
export function copyRun(
  run: RowRun,
  width: number,
  intercept: boolean,
  target: ColumnTarget,
): void {
  const { numbers, start, stride, count, places } = run;
  for (let done = 0; done < count; ) {
    const rows = Math.min(count - done, target.room);
    const first = start + done * stride;
    if (intercept) target.setColumn(0, rows, ONE, 0, 0);
    for (let at = 0; at < width; at++) {
      target.setColumn(Number(intercept) + at, rows, numbers, first + places[at], stride);
    }
    target.endRows(rows);
    done += rows;
  }
}

/** Copies one row's first values, as many as `values` has room for. */
export function copyRow(
  { numbers, start, stride, places }: RowRun,
  row: number,
  values: Float64Array,
): void {
  const first = start + row * stride;
  for (let at = 0; at < values.length; at++) values[at] = numbers[first + places[at]];
}

export function rowsFrom(run: RowRun, row: number): RowRun {
  return { ...run, start: run.start + row * run.stride, count: run.count - row };
}

/** Of a block with `width` columns. */
export function rhsOf(
  { numbers, start, stride, places }: RowRun,
  row: number,
  width: number,
): number {
  return places.length > width ? numbers[start + row * stride + places[width]] : 0;
}
