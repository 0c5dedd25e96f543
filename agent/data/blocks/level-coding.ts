// Reads a table's categorical columns, and says which levels to declare where one is lacking.
import { InputError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import type { Design } from '../../formula/design.js';
import { codeOf, type Levels, levelFinder, sortedLevels } from '../../formula/levels.js';
import { levelEntries } from '../../topology/yaml-text.js';
import type { DataFile } from '../data-file.js';
import { isProperName, mayBeLabel } from '../label-marks.js';
import { isMissing } from '../missing.js';
import { CellError } from '../table/cell-messages.js';
import type { Coding } from '../table/number-reader.js';
import {
  isNumberLike,
  MAX_FOUND_LEVELS,
  MAX_SCALE_LEVELS,
  surveyColumns,
} from './column-survey.js';
import { detached } from './named-table.js';

type Source = Pick<DataFile, 'name' | 'missingValues' | 'notes'>;

/** Reads a cell as its level's position, with a note where a level may have gone undeclared. */
export function codingOf(file: Source, name: string, levels: readonly string[]): Coding {
  const find = levelFinder(levels);
  const known = new Map<string, number | undefined>();
  const firstSpellings = new Map<number, string>();
  const note = (text: string) => file.notes?.add(`${file.name}, column ${quote(name)}: ${text}`);
  return (given) => {
    const seen = known.get(given);
    if (seen !== undefined || known.has(given)) return seen;
    const cell = detached(given);
    const level = find(cell);
    if (known.size < levels.length + MAX_FOUND_LEVELS) known.set(cell, level);
    if (level === undefined) {
      if (isMissing(cell) && mayBeLabel(file, cell, levels)) {
        note(
          `took ${quote(cell)} for a missing value. If it is a level, add it to levels in every site's topology; if not, list it in missingValues.`,
        );
      }
      return level;
    }
    const first = firstSpellings.get(level) ?? cell;
    firstSpellings.set(level, first);
    if (codeOf(first) !== codeOf(cell)) {
      note(
        `took ${quote(first)} and ${quote(cell)} for one level, as they are the same number. If they are two, list both under levels in every site's topology.`,
      );
    }
    return level;
  };
}

/** Adds the line that declares all of a table's levels to an error for want of one of them. */
export async function withLevelsToPaste(
  error: unknown,
  file: DataFile,
  design: Design,
  declared: Levels,
): Promise<unknown> {
  if (!(error instanceof CellError)) return error;
  const bare = design.variables.filter(({ expression }) => expression.kind === 'column');
  const { columns } = await surveyColumns(
    file,
    bare.map(({ name }) => name),
  );
  const cured = new Map(declared);
  let opening: string | undefined;
  for (const [at, { column, lines, marks, word, number }] of columns.entries()) {
    const { name, levels } = bare[at];
    const find = levelFinder(levels ?? []);
    const values = [...lines.keys(), ...[...marks.keys()].filter((m) => isProperName(file, m))];
    const strangers = values.filter((cell) => find(cell) === undefined);
    if (levels ? strangers.length === 0 : !word) continue;
    const isMixed = !levels && (number !== undefined || values.some(isNumberLike));
    const count = isMixed && !number ? values.filter(isNumberLike).length : lines.size;
    if (count > (isMixed ? MAX_SCALE_LEVELS : MAX_FOUND_LEVELS)) continue;
    cured.set(name, [...(levels ?? []), ...sortedLevels(strangers)]);
    if (column !== error.column) continue;
    const cell = `${file.name}, line ${error.line}, column ${quote(name)}: ${quote(error.cell)}`;
    if (isMixed) opening = `${error.message} If the column is a category,`;
    else if (levels) opening = `${cell} is not one of its levels. Correct it, or`;
    else opening = `${cell} is text, but the column has no levels. To make it a category,`;
  }
  if (opening === undefined) return error;
  return new InputError(
    `${opening} give every site's topology this line, with any values that only other sites have: levels: {${levelEntries(cured).join(', ')}}`,
  );
}
