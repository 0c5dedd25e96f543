// What a table's columns hold, as text: for `init`, and for a refusal's cure.
import { isTruthValue, visibleText } from '../../formula/levels.js';
import type { DataFile } from '../data-file.js';
import { meansNothing } from '../label-marks.js';
import { MissingMarks } from '../missing.js';
import { faultOfDate, isMonthOfYear } from '../table/dates.js';
import { findLayout } from '../table/layout.js';
import { findColumns } from '../table/names.js';
import { quantityOf } from '../table/quantity.js';
import { readRows } from '../table/rows.js';
import { isNumber } from '../table/spelling.js';
import { isSumLabel } from '../table/totals.js';

/** A column with more values than this is more likely a name or an id than a category. */
export const MAX_FOUND_LEVELS = 1000;
/** Numbers with words, such as 1, 2 and 3+ or 5 mg and 10 mg, may be a scale only if they are few. */
export const MAX_SCALE_LEVELS = 12;

/** As in `5 kg`, `<0.01`, `$1.2M`, `08:30`, `1 1/2` and `5 ± 2`; but not the band `20-29`. */
const MEASUREMENT =
  /^[<>≤≥~≈=(]*\s*(?:\p{L}{1,3}\.? (?=[\d.,]*[.,]\d\d$))?[-+−]?\p{Sc}?\s*[.,]?\d(?![\d.,]*\s*(?:[-–]|to)\s*\p{Sc}?\d)/u;

export interface Found {
  readonly cell: string;
  readonly line: number;
}

/** What one column holds. */
export interface ColumnSurvey {
  /** Its position in the table. */
  readonly column: number;
  /** The line where each value first stands. It ends one past MAX_FOUND_LEVELS. */
  readonly lines: Map<string, number>;
  /** The same for the marks of a missing value, but for None, which is among the values. */
  readonly marks: Map<string, number>;
  /** Whether any cell may be missing, be it a None. */
  hasGaps?: boolean;
  /** The first percentage, date or amount in each unit. */
  readonly units: Map<string, Found>;
  /** The first plain number other than 0, or else 0. */
  number?: Found;
  /** The first cell that is none of these. */
  word?: Found;
}

/** Whether text states a number or a date, be it in a way that is not read. */
export function isNumberLike(cell: string): boolean {
  if (MEASUREMENT.test(cell) || isMonthOfYear(cell)) return true;
  return (quantityOf(cell) ?? faultOfDate(cell)) !== undefined;
}

/** Gives `onRow` the cells of these columns. Their `ids` may hold any text. */
export async function readCells(
  file: DataFile,
  names: readonly string[],
  onRow: (cells: readonly string[], line: number) => void,
  ids: readonly string[] = [],
): Promise<number[]> {
  const layout = await findLayout(file, names, { ids });
  const positions = findColumns(file, layout, names);
  // A sheet gives 1.001 a fourth decimal, so that it cannot pass for a thousand.
  const asTyped = (cell: string) => (layout.sheet?.padded.has(cell) ? cell.slice(0, -1) : cell);
  for await (const rows of readRows(file, layout)) {
    for (const { cells, line } of rows) {
      onRow(
        positions.map((column) => asTyped(cells[column])),
        line,
      );
    }
  }
  return positions;
}

export async function surveyColumns(
  file: DataFile,
  names: readonly string[],
  ids?: readonly string[],
): Promise<{ rowCount: number; columns: ColumnSurvey[] }> {
  const missing = new MissingMarks(file);
  const columns = names.map(
    (): Omit<ColumnSurvey, 'column'> => ({ lines: new Map(), marks: new Map(), units: new Map() }),
  );
  const see = (column: (typeof columns)[number], cell: string, line: number): void => {
    if (column.lines.has(cell) || column.marks.has(cell)) return;
    const isPlain = isNumber(cell);
    if (missing.has(isPlain ? cell : visibleText(cell))) {
      column.hasGaps = true;
      if (!meansNothing(file, cell)) return void column.marks.set(cell, line);
    } else if (isPlain) {
      if (!/[1-9]/.test(column.number?.cell ?? '')) column.number = { cell, line };
    } else {
      if (file.totals === 'drop' && isSumLabel(cell)) return;
      const unit = quantityOf(cell, file.dateOrder)?.unit;
      if (unit) column.units.set(unit, column.units.get(unit) ?? { cell, line });
      else if (!isTruthValue(cell)) column.word ??= { cell, line };
    }
    if (column.lines.size <= MAX_FOUND_LEVELS) column.lines.set(cell, line);
  };
  let rowCount = 0;
  const onRow = (cells: readonly string[], line: number) => {
    rowCount++;
    for (let at = 0; at < columns.length; at++) see(columns[at], cells[at], line);
  };
  const positions = await readCells(file, names, onRow, ids);
  return { rowCount, columns: columns.map((one, at) => ({ ...one, column: positions[at] })) };
}
