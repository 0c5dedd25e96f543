// Which columns are categories, and what their values are.
import { InputError } from '../../../agent/base/errors.js';
import { counted, quote } from '../../../agent/base/wording.js';
import {
  isNumberLike,
  MAX_FOUND_LEVELS,
  MAX_SCALE_LEVELS,
} from '../../../agent/data/blocks/column-survey.js';
import {
  arePlaces,
  isProperName,
  mayBeLabel,
  meansNothing,
} from '../../../agent/data/label-marks.js';
import { faultOfDate, isMonthOfYear } from '../../../agent/data/table/dates.js';
import { folded } from '../../../agent/data/table/names.js';
import { quantityOf, readingOfUnit } from '../../../agent/data/table/quantity.js';
import {
  codeOf,
  isTruthValue,
  type Levels,
  sortedLevels,
  valueKey,
  visibleText,
} from '../../../agent/formula/levels.js';
import { compareUnits, type FoundColumn } from '../../check/check-units.js';

type Columns = ReadonlyMap<string, readonly FoundColumn[]>;

/** What the formula and the flags say of the columns. */
export interface Roles {
  readonly computedWith: ReadonlySet<string>;
  readonly categorical: ReadonlySet<string>;
  /** Marks of a missing value that are levels. */
  readonly keptLabels: readonly string[];
}

/** A cell, and where it first stands. */
interface Value {
  readonly cell: string;
  readonly place: string;
}

const valuesOf = (found: readonly FoundColumn[], kind: 'lines' | 'marks' = 'lines'): Value[] =>
  found.flatMap((column) =>
    Array.from(column[kind], ([cell, line]) => ({
      cell,
      place: `${column.file.name}, line ${line}`,
    })),
  );

const about = (name: string, { cell, place }: Value): string =>
  `${place}, column ${quote(name)}: ${quote(cell)}`;

/** As in R, text and TRUE or FALSE are categories. Numbers are so only if the user says it. */
export function findLevels(columns: Columns, roles: Roles, notes: string[]): Levels {
  const levels = new Map<string, string[]>();
  for (const [name, found] of columns) {
    const values = valuesOf(found);
    const isAsked = roles.categorical.has(name);
    const isComputed = roles.computedWith.has(name);
    if (!isAsked) refuseStrayText(name, found, isComputed);
    if (!isAsked && !found.some(({ word }) => word) && (isComputed || !isScaleFromNone(found))) {
      const isTruth = values.length > 0 && values.every(({ cell }) => isTruthValue(cell));
      if (isTruth && !isComputed) levels.set(name, ['FALSE', 'TRUE']);
      notes.push(...describeUnit(name, found, isComputed), ...compareUnits(name, found));
      continue;
    }
    if (!isAsked) checkNumberLike(name, values, notes);
    const labels = labelsAmongMarks(name, columns, roles, notes);
    const sorted = sortedLevels(labels, ...found.map(({ lines }) => [...lines.keys()]));
    if (sorted.length > MAX_FOUND_LEVELS) {
      throw new InputError(
        `the column ${quote(name)} has more than ${counted(MAX_FOUND_LEVELS, 'value')}, too many for a category. Leave it out of --formula.`,
      );
    }
    if (sorted.length < 2) throw nothingToCompare(name, sorted);
    if (!isAsked) refuseTwins(name, values);
    notes.push(...describeSameNumbers(name, values, sorted));
    levels.set(name, sorted);
  }
  return levels;
}

function nothingToCompare(name: string, [only]: readonly string[]): Error {
  return new InputError(
    `the column ${quote(name)} has ${only === undefined ? 'no value' : `only the value ${quote(only)}`} in these files, so there is nothing to compare. Leave it out of --formula, or give all its values with --levels.`,
  );
}

/** As in None, 5% and 10%, where None is a dose and not a gap. */
function isScaleFromNone(found: readonly FoundColumn[]): boolean {
  const cells = new Set(found.flatMap(({ lines }) => [...lines.keys()]));
  return (
    cells.size <= MAX_SCALE_LEVELS &&
    found.some(({ units }) => units.size > 0) &&
    found.every(({ number }) => !number) &&
    [...cells].some((cell) => meansNothing(found[0].file, cell))
  );
}

function describeUnit(name: string, found: readonly FoundColumn[], isComputed: boolean): string[] {
  const [unit] = found.flatMap(({ units }) => [...units.keys()]);
  const choice = isComputed ? '' : ' If it is a category, name it in --categorical.';
  return unit === undefined ? [] : [`${quote(name)} is ${readingOfUnit(unit)}${choice}`];
}

/** One slip among numbers would otherwise turn each of them into a category. */
function refuseStrayText(name: string, found: readonly FoundColumn[], isComputed: boolean): void {
  const { file, word } = found.find((column) => column.word) ?? {};
  if (!file || !word) return;
  const opening = about(name, { cell: word.cell, place: `${file.name}, line ${word.line}` });
  const fault = faultOfDate(word.cell, file.dateOrder);
  if (fault) {
    const choice = isComputed ? '' : ' If the column is a category, name it in --categorical.';
    throw new InputError(`${opening} ${fault}${choice}`);
  }
  if (!isComputed && !found.some(({ number }) => number)) return;
  const problem = isComputed
    ? 'but the formula computes with this column. Correct it'
    : 'unlike other values of this column. Correct it, or name the column in --categorical';
  throw new InputError(`${opening} is not a number, ${problem}.`);
}

/** A few doses such as 5 mg are a category. Dozens of them are measurements. */
function checkNumberLike(name: string, values: readonly Value[], notes: string[]): void {
  const distinct = [...new Set(values.map(({ cell }) => visibleText(cell)))];
  const numberLike = distinct.filter(isNumberLike);
  const isMostly = 2 * numberLike.length > distinct.length;
  const stray = values.find(({ cell }) => !quantityOf(cell));
  const cure = 'write plain numbers in one unit, or dates as in 2024-01-31';
  if (stray && isMostly && mostOfOneShape(numberLike) > MAX_SCALE_LEVELS) {
    const gap = /\d/.test(stray.cell)
      ? ''
      : ' If it marks a missing value, add it to --missing-values.';
    throw new InputError(
      `${about(name, stray)} is not a number, though the column has ${counted(numberLike.length, 'value')} that look like numbers.${gap} To fit a slope, ${cure}; to fit each value, name the column in --categorical.`,
    );
  }
  // Such as 2024-W05 and 20-29.
  const withDigits = distinct.filter((cell) => /\d/.test(cell)).length;
  if (stray && (isMostly || withDigits > MAX_SCALE_LEVELS)) {
    notes.push(
      `${about(name, stray)} is not a number, so each value of the column is a level. To fit a slope, ${cure}.`,
    );
  }
}

/** Measurements differ in their numbers alone, unlike the classes 1A, 1B and 2A. */
function mostOfOneShape(cells: readonly string[]): number {
  const counts = new Map<string, number>();
  const shapeOf = (cell: string) => (isMonthOfYear(cell) ? '' : cell.replace(/-?\d[\d.,]*/g, '0'));
  for (const shape of cells.map(shapeOf)) counts.set(shape, (counts.get(shape) ?? 0) + 1);
  return Math.max(...counts.values());
}

/** The marks of a missing value that are levels here. Each guess earns a note. */
function labelsAmongMarks(name: string, columns: Columns, roles: Roles, notes: string[]): string[] {
  const found = columns.get(name) ?? [];
  const [{ file }] = found;
  const labels = [...new Set(valuesOf(found).map(({ cell }) => visibleText(cell)))];
  const firsts = new Map<string, Value>();
  for (const mark of valuesOf(found, 'marks')) firsts.set(mark.cell, firsts.get(mark.cell) ?? mark);
  // A program writes all its gaps alike, so the columns of numbers show a file's own mark.
  const gapsBeside = (mark: string): string[] =>
    [...columns.values()]
      .flat()
      .filter((other) => !other.word && !found.includes(other))
      .filter((other) => found.some((own) => own.file === other.file && own.marks.has(mark)))
      .flatMap(({ marks }) => [...marks.keys()]);
  const isLabel = (mark: string): boolean => {
    const gaps = gapsBeside(mark);
    if (gaps.includes(mark) || !found.some(({ word }) => word)) return false;
    if (mark === 'NA') return arePlaces(labels);
    if (isProperName(file, mark)) return true;
    return /^[Nn]ull$/.test(mark) && (labels.length === 1 || gaps.length > 0 || firsts.has('NA'));
  };
  return [...firsts.values()].flatMap((mark) => {
    const { cell } = mark;
    if (cell !== '' && roles.keptLabels.includes(cell)) return cell;
    if (!mayBeLabel(file, cell, labels)) return [];
    const isKept = isLabel(cell);
    notes.push(
      isKept
        ? `${about(name, mark)} is taken for a level. If it marks a missing value, add --missing-values ${cell}.`
        : `${about(name, mark)} is taken for a missing value. If it is a level, add --keep-labels ${cell}.`,
    );
    return isKept ? cell : [];
  });
}

/** Male and male are as a rule one value, though the genotypes Aa and aa are two. */
function refuseTwins(name: string, values: readonly Value[]): void {
  const firsts = new Map<string, Value>();
  for (const value of values) {
    const look = folded(visibleText(value.cell))
      .replace(/[\p{Pd}−]/gu, '-')
      .replace(/[‘’`]/g, "'")
      .replace(/\.$/, '');
    const first = firsts.get(look) ?? value;
    firsts.set(look, first);
    if (codeOf(first.cell) === codeOf(value.cell)) continue;
    throw new InputError(
      `${about(name, value)} looks like ${quote(first.cell)} in ${first.place}. Spell them alike, or, if they are two levels, name the column in --categorical.`,
    );
  }
}

/** Says what became of the first codes that are the same number, such as 3.1 and 3.10. */
function describeSameNumbers(name: string, values: readonly Value[], levels: readonly string[]) {
  const firsts = new Map<string, Value>();
  const notes = new Map<boolean, string>();
  for (const value of values) {
    const key = valueKey(value.cell);
    const first = firsts.get(key) ?? value;
    firsts.set(key, first);
    if (codeOf(first.cell) === codeOf(value.cell)) continue;
    const areTwo = levels.filter((level) => valueKey(level) === key).length > 1;
    const verdict = areTwo
      ? 'two levels. If they are one, keep only one of them under levels'
      : 'one level. If they are two, list both under levels';
    const note = `${about(name, value)} and ${quote(first.cell)} in ${first.place} are taken for ${verdict} in the topology.`;
    notes.set(areTwo, notes.get(areTwo) ?? note);
  }
  return notes.values();
}
