import { InputError } from '../../../agent/base/errors.js';
import { listSome, quote } from '../../../agent/base/wording.js';
import type { DataFile } from '../../../agent/data/data-file.js';
import { isMissing, MissingMarks } from '../../../agent/data/missing.js';
import type { Table } from '../../../agent/data/read-table.js';
import { isIdHeading } from '../../../agent/data/table/names.js';
import { DATE, quantityOf } from '../../../agent/data/table/quantity.js';
import { areRowNumbers } from '../../../agent/data/table/row-names.js';
import { isNumber } from '../../../agent/data/table/spelling.js';
import { indices, numbered } from '../problem.js';

/** The flags that give a table's columns their roles. */
export interface ColumnChoice {
  readonly target: string;
  readonly by?: string;
  readonly use?: readonly string[];
  readonly ignore?: readonly string[];
  readonly indicators?: readonly string[];
  readonly weight?: string;
  readonly sigma?: string;
  /** Labels that look like marks of a missing value, and are not. */
  readonly keepLabels?: readonly string[];
}

/** Positions in the table, by role. */
export interface ColumnRoles {
  readonly names: readonly string[];
  readonly target: number;
  readonly by?: number;
  readonly weighting?: number;
  readonly numeric: readonly number[];
  readonly indicators: readonly number[];
  /** What was left out without being asked, in sentences. */
  readonly notes: readonly string[];
}

/** One number makes a column numeric, so that a slip in another cell is an error and not a loss. */
function isText({ rows }: Table, column: number): boolean {
  if (rows.some(({ cells }) => isNumber(cells[column]))) return false;
  // But among words, a percentage or an amount is one more label.
  return (
    2 * rows.filter(({ cells }) => quantityOf(cells[column])).length <=
    rows.filter(({ cells }) => !isMissing(cells[column])).length
  );
}

function holdsDates({ rows }: Table, column: number): boolean {
  const cells = rows.map((row) => row.cells[column]);
  return !cells.some(isNumber) && cells.some((cell) => quantityOf(cell)?.unit === DATE);
}

/** What R, pandas, readr, Stata, SAS and SPSS call the row numbers that they write or read back. */
const ROW_NUMBERS =
  /^(?:row[ _.]?(?:names?|num(?:ber)?|id)|rn|unnamed: ?0(?:\.\d)?|level_0|\.{3}1|_n_?|\$?casenum)$/i;

/**
 * Whether a column only numbers the rows. Its heading and its values must both say so: `day` may
 * count from 1, and `index` be a measure. R reads its own row names back as X.
 */
function numbersTheRows(table: Table, column: number): boolean | 'perhaps' {
  const { names = [] } = table;
  const name = names[column] ?? '';
  const cells = table.rows.map((row) => row.cells[column]);
  if (!cells.every((cell) => /^\d+$/.test(cell)) || new Set(cells).size < cells.length)
    return false;
  if (ROW_NUMBERS.test(name) || /^id$|[\s_.]id$/i.test(name)) return true;
  const isLoneX = name === 'X' && !names.some((other) => /^(?:X.?\d|Y)$/.test(other));
  const signs = Number(isLoneX || isIdHeading(name)) + Number(areRowNumbers(cells));
  return signs === 2 || (signs === 1 && 'perhaps');
}

export function assignRoles(file: DataFile, table: Table, choice: ColumnChoice): ColumnRoles {
  const names = table.names ?? numbered(1, table.width);
  // Without a header, columns go by their numbers.
  const columnOf = (name: string, find = table.columnOf): number =>
    !table.names && names.includes(name) ? names.indexOf(name) : find(name);
  const columnsOf = (list: readonly string[] = [], find = table.columnOf): number[] => [
    ...new Set(
      list
        .flatMap((item) => (names.includes(item) ? item : item.split(',')))
        .map((name) => columnOf(name, find)),
    ),
  ];
  const target = columnOf(choice.target);
  const by = choice.by === undefined ? undefined : columnOf(choice.by);
  const [used, indicators] = [columnsOf(choice.use), columnsOf(choice.indicators)];
  const ignored = columnsOf(choice.ignore, table.unreadColumnOf);

  const roles = new Map<number, string>([[target, '--target']]);
  const weighted = choice.weight ?? choice.sigma;
  const weighting = weighted === undefined ? undefined : columnOf(weighted);
  const lists = {
    '--use': used,
    '--ignore': ignored,
    '--indicators': indicators,
    [choice.weight === undefined ? '--sigma' : '--weight']:
      weighting === undefined ? [] : [weighting],
  };
  for (const [flag, columns] of Object.entries(lists)) {
    for (const column of columns) {
      if (roles.has(column)) {
        throw new InputError(
          `${file.name}: the column ${quote(names[column])} is given to both ${roles.get(column)} and ${flag}. Keep one.`,
        );
      }
      roles.set(column, flag);
    }
  }

  const notes: string[] = [];
  const missing = new MissingMarks(file);
  let numeric = choice.use ? used : indices(table.width).filter((c) => !roles.has(c) && c !== by);
  const leaveOut = (test: (column: number) => boolean, note: (columns: number[]) => string) => {
    const columns = choice.use ? [] : numeric.filter(test);
    if (columns.length > 0) notes.push(note(columns));
    numeric = numeric.filter((column) => !columns.includes(column));
  };
  const named = (columns: number[]): string => listSome(columns.map((c) => quote(names[c])));
  leaveOut(
    (column) => names[column] === '',
    (columns) => `Left out, as it has no heading: column ${columns.map((c) => c + 1).join(', ')}.`,
  );
  leaveOut(
    (column) => table.rows.every(({ cells }) => missing.has(cells[column])),
    (columns) => `Left out, as it has no values: ${named(columns)}.`,
  );
  // Most tables have their dates as a record, and not as a trend to fit.
  leaveOut(
    (column) => holdsDates(table, column),
    (columns) =>
      `Left out, as it holds dates: ${named(columns)}. To fit it, in days since 1970-01-01, name it in --use.`,
  );
  leaveOut(
    (column) => isText(table, column),
    (columns) =>
      `Left out, as it is text: ${named(columns)}. --indicators gives each value an unknown.`,
  );
  const hasOthers = numeric.length + indicators.length > 1;
  leaveOut(
    (column) => hasOthers && numbersTheRows(table, column) === true,
    (columns) =>
      `Left out, as it only numbers the rows: ${named(columns)}. To fit it, name it in --use.`,
  );
  const counters = numeric.filter((column) => !choice.use && numbersTheRows(table, column));
  if (counters.length > 0) {
    notes.push(
      `Fitted, though it may only number the rows: ${named(counters)}. Leave it out with --ignore, or name it in --use.`,
    );
  }
  // Two columns of one name would become one unknown, and the reader refuses that.
  for (const column of numeric) columnOf(names[column]);
  return { names, target, by, weighting, numeric, indicators, notes };
}
