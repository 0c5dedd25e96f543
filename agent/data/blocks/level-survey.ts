// Reads a table's categorical columns, and finds their values: for `init`, and for a refusal's cure.
import { InputError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import type { Design } from '../../formula/design.js';
import { isTruthValue, type Levels, levelFinder, sortedLevels } from '../../formula/levels.js';
import { levelEntries } from '../../topology/yaml-text.js';
import type { DataFile } from '../data-file.js';
import { MissingMarks } from '../missing.js';
import { findLayout } from '../table/layout.js';
import { findColumns } from '../table/names.js';
import { CellError, type Coding } from '../table/number-reader.js';
import { readRows } from '../table/rows.js';
import { isNumber } from '../table/spelling.js';
import { isSumLabel } from '../table/totals.js';

/** A column with more values than this is more likely a name or an id than a category. */
export const MAX_FOUND_LEVELS = 1000;
/** Numbers with a word among them may be a scale, such as 1, 2 and 3+, only if they are few. */
const MAX_MIXED_LEVELS = 12;

/** Among numbers these mark a missing value. Among words they are as a rule a category. */
const NOTHING = /^(?:none|nil)$/i;

/** What one column holds. */
export interface ColumnSurvey {
  /** The line where each value first stands. It ends one past MAX_FOUND_LEVELS. */
  readonly lines: Map<string, number>;
  hasNumbers: boolean;
  /** The first cell that cannot be read as a number. */
  word?: { readonly cell: string; readonly line: number };
}

class UndeclaredLevel extends InputError {}

type Source = Pick<DataFile, 'name' | 'missingValues'>;

function meansNothing({ missingValues = [] }: Source, cell: string): boolean {
  const isDeclared = (mark: string) => mark.toLowerCase() === cell.toLowerCase();
  return NOTHING.test(cell) && !missingValues.some(isDeclared);
}

/** Reads a cell as its level's position. An undeclared None is refused, and not dropped. */
export function codingOf(file: Source, name: string, levels: readonly string[]): Coding {
  const find = levelFinder(levels);
  return (cell) => {
    const code = find(cell);
    if (code !== undefined || !meansNothing(file, cell)) return code;
    throw new UndeclaredLevel(
      `${file.name}, column ${quote(name)}: ${quote(cell)} is not one of its levels. Declare it, or list it in missingValues.`,
    );
  };
}

export async function surveyColumns(
  file: DataFile,
  names: readonly string[],
): Promise<{ rowCount: number; columns: ColumnSurvey[] }> {
  const layout = await findLayout(file, names);
  const positions = findColumns(file, layout, names);
  const missing = new MissingMarks(file);
  const columns = names.map((): ColumnSurvey => ({ lines: new Map(), hasNumbers: false }));
  const see = (column: ColumnSurvey, cell: string, line: number): void => {
    if (column.lines.has(cell)) return;
    if (missing.has(cell)) {
      if (!meansNothing(file, cell)) return;
    } else if (isNumber(cell)) column.hasNumbers = true;
    else if (file.totals === 'drop' && isSumLabel(cell)) return;
    else if (!isTruthValue(cell)) column.word ??= { cell, line };
    if (column.lines.size <= MAX_FOUND_LEVELS) column.lines.set(cell, line);
  };
  let rowCount = 0;
  for await (const rows of readRows(file, layout)) {
    rowCount += rows.length;
    for (const { cells, line } of rows) {
      for (let at = 0; at < columns.length; at++) see(columns[at], cells[positions[at]], line);
    }
  }
  return { rowCount, columns };
}

/** Adds the line that declares all of a table's levels to an error for want of one of them. */
export async function withLevelsToPaste(
  error: unknown,
  file: DataFile,
  design: Design,
  declared: Levels,
): Promise<unknown> {
  if (!(error instanceof CellError || error instanceof UndeclaredLevel)) return error;
  const bare = design.variables.filter(({ expression }) => expression.kind === 'column');
  const { columns } = await surveyColumns(
    file,
    bare.map(({ name }) => name),
  );
  const cured = new Map(declared);
  let opening: string | undefined;
  for (const [at, { lines, word, hasNumbers }] of columns.entries()) {
    const { name, levels } = bare[at];
    const find = levelFinder(levels ?? []);
    const strangers = [...lines.keys()].filter((cell) => find(cell) === undefined);
    if (levels ? strangers.length === 0 : !word) continue;
    const isMixed = !levels && hasNumbers;
    if (lines.size > (isMixed ? MAX_MIXED_LEVELS : MAX_FOUND_LEVELS)) continue;
    cured.set(name, [...(levels ?? []), ...sortedLevels(strangers)]);
    if (error instanceof CellError && lines.get(error.cell) !== error.line) continue;
    const cell = `${file.name}, line ${lines.get(strangers[0])}, column ${quote(name)}: ${quote(strangers[0])}`;
    if (isMixed) opening ??= `${error.message} If the column is a category,`;
    else if (levels) opening ??= `${cell} is not one of its levels. Correct it, or`;
    else opening ??= `${cell} is text, but the column has no levels. To make it a category,`;
  }
  if (opening === undefined) return error;
  return new InputError(
    `${opening} give every site's topology this line, with any values that only other sites have: levels: {${levelEntries(cured).join(', ')}}`,
  );
}
