// Reads a table's categorical columns, and says which levels to declare where one is lacking.
import { InputError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import { codeOf, levelFinder, sortedLevels } from '../../formula/levels.js';
import type { Variable } from '../../formula/variables.js';
import { levelEntries } from '../../topology/yaml-text.js';
import type { DataFile } from '../data-file.js';
import { isMissingLabel, isProperName, mayBeLabel } from '../label-marks.js';
import { isMissing, MissingMarks } from '../missing.js';
import { withText } from '../row-sketch.js';
import { CellError } from '../table/cell-messages.js';
import type { Coding } from '../table/number-reader.js';
import {
  isNumberLike,
  MAX_FOUND_LEVELS,
  MAX_SCALE_LEVELS,
  surveyColumns,
} from './column-survey.js';
import { detached } from './named-table.js';
import { type BlockRequest, fileOf, tableNameOf } from './source.js';

type Source = Pick<DataFile, 'name' | 'missingValues' | 'notes'>;

/** By its levels, or if it has none, by `wordCode`. */
export function columnCoding(request: BlockRequest, name: string): Coding {
  const { spec, topology, notes } = request;
  const source = { name: tableNameOf(request), missingValues: spec.missingValues, notes };
  const levels = topology.levels.get(name);
  if (levels) return codingOf(source, name, levels);
  const missing = new MissingMarks(spec);
  const known = new Map<string, number | undefined>();
  return (cell) => {
    if (known.has(cell)) return known.get(cell);
    if (known.size === MAX_FOUND_LEVELS) known.clear();
    const code = isMissingLabel(spec, missing, cell) ? undefined : wordCode(cell);
    known.set(detached(cell), code);
    return code;
  };
}

/** A hash of 53 bits, so that a word has the same number in every file with no list of words. */
export function wordCode(cell: string): number {
  const text = codeOf(cell);
  return (withText(1, text) >>> 0) * 2 ** 21 + (withText(0x9e3779b9, text) >>> 11);
}

/** Reads a cell as its level's position, with a note where a level may have gone undeclared. */
function codingOf(file: Source, name: string, levels: readonly string[]): Coding {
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
  request: BlockRequest,
  variables: readonly Variable[],
): Promise<unknown> {
  const { spec, values: supplied, topology } = request;
  if (!(error instanceof CellError) || supplied?.table || spec.file === undefined) return error;
  const file = fileOf(request, spec.file);
  const bare = variables.flatMap(({ expression, levels }) =>
    expression.kind === 'column' ? { name: expression.name, levels } : [],
  );
  const { columns } = await surveyColumns(
    file,
    bare.map(({ name }) => name),
  );
  const cured = new Map(topology.levels);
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
