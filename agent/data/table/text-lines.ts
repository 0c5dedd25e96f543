// Lines of a table that are no data: units and labels under the header, and text at the foot. To
// take a row with a fault for one of them would lose it, so whatever may be data is left as data.
import type { MissingMarks } from '../missing.js';
import { isBlank, type SampleRecord } from './header.js';
import { quantityOf } from './quantity.js';
import { SPACES, type TableRecord } from './records.js';
import { isNumber, truthOf } from './spelling.js';

/** What the rows of a table have in common. */
interface RowShape {
  readonly width: number;
  readonly paddedWidth: number;
  readonly numeric: readonly number[];
  readonly delimiter: string;
}

/** What psql, sqlcmd, MySQL, Oracle, Db2 and pandas print below a result. */
const ROW_COUNT =
  /^[\s"([]*\d[\d,]* (?:rows?|records?)(?:\(s\))?(?: affected| selected| returned| in set .{0,40}| x \d+ columns)?[\s".)\],;]*$/i;

/** As in `+-----+---+` and `|:---|--:|`. */
export const RULE = /^(?=.*(?:---|===|\+-))[-=+|:,;\s]+$/;

/** A number that is written badly, such as `<0.1` or `5 mg`, as against the unit `1/s`. */
const MEASUREMENT = /^[<>≤≥=~$€£(+−-]*\s*[.,]?\d[^/^]*$/;

/** As in `Source: …` and `* provisional`. */
const REMARK = /^[*†]|^[^:]*\p{L}\s?:(?:\s|$)/u;

/** Whether a line is what a database's client prints round a table, or Markdown's fence. */
export function isOrnament(text: string): boolean {
  return RULE.test(text) || ROW_COUNT.test(text) || /^```\w*\s*$/.test(text);
}

/** A row keeps its numbers even if it has another delimiter than the table. */
function hasRowOfNumbers(text: string, numeric: readonly number[]): boolean {
  const least = Math.max(2, numeric.length);
  const [cells, words] = [/\s*[,;|"\t]\s*/, /\s+/].map((gap) => text.trim().split(gap));
  const count = (parts: string[]) => parts.filter(isNumber).length;
  // A sentence may have a date in it.
  return count(cells) >= least || count(words) >= Math.max(least, (words.length + 1) / 2);
}

/** The columns in which numbers outnumber words. */
export function numericColumns(rows: readonly SampleRecord[], width: number): number[] {
  const votes = new Int32Array(width);
  for (const { cells } of rows) {
    for (let at = 0; at < width; at++) {
      if (isNumber(cells[at])) votes[at]++;
      else if (!isBlank(cells[at])) votes[at]--;
    }
  }
  return [...votes.keys()].filter((column) => votes[column] > 0);
}

/** Whether a row under the header has words where the `data` have numbers, and nothing like them. */
export function isLabelRow(
  record: SampleRecord,
  data: readonly SampleRecord[],
  numeric: readonly number[],
  missing: MissingMarks,
): boolean {
  const { cells } = record;
  if (numeric.length === 0 || record.words === 0) return false;
  if (cells.length !== data[0].cells.length)
    return record.numbers === 0 && !hasRowOfNumbers(cells.join(), numeric);
  const inPlace = numeric
    .map((column) => cells[column])
    .filter((cell) => !isBlank(cell) && !missing.has(cell));
  const labels = inPlace.filter(
    (cell) => !MEASUREMENT.test(cell) && !isValue(cell) && !quantityOf(cell),
  );
  // The unit of a pure number is 1.
  const mayHaveOnes = new Set(labels).size > 1;
  const hasValue = inPlace.some((cell) => isValue(cell) && !(mayHaveOnes && cell === '1'));
  if (hasValue || 2 * labels.length <= inPlace.length) return false;
  const others = data.filter((row) => row !== record);
  return !cells.some((cell, column) => {
    if (cell === '' || isNumber(cell)) return false;
    return others.some((row) => shapeOf(row.cells[column]) === shapeOf(cell));
  });
}

/** Ids and times differ in their digits alone. */
function shapeOf(cell: string): string {
  return cell.replace(/\d+/g, '0');
}

function isValue(cell: string): boolean {
  return isNumber(cell) || truthOf(cell) !== undefined;
}

/** Whether a line may begin the text below a table, or, if that `hasBegun`, go on with it. */
export function isFootText(
  { cells }: TableRecord,
  text: string,
  { width, paddedWidth, numeric, delimiter }: RowShape,
  hasBegun: boolean,
): boolean {
  if (isOrnament(text)) return true;
  const start = cells.findIndex((cell) => cell !== '');
  const first = cells[start] ?? '';
  if (isBlank(first)) return false;
  const filled = cells.filter((cell) => cell !== '').length;
  const numbers = cells.filter(isNumber).length;
  const isWhole = cells.length >= width && cells.length <= paddedWidth;
  const isOutOfPlace = numeric.includes(start);
  const isRemark = REMARK.test(first);
  if (!isRemark && hasRowOfNumbers(text, numeric)) return false;
  // Such as a footnote, or a date.
  if (hasBegun && !isNumber(first) && (filled === 1 || !isWhole)) return true;
  if (!/\p{L}/u.test(first) || MEASUREMENT.test(first) || isValue(first)) return false;

  const wordCount = (delimiter === SPACES ? text.trim() : first).split(/\s+/).length;
  if (delimiter === SPACES && isOutOfPlace && 2 * numbers < filled && filled > 2) return true;
  if (!isWhole)
    return isRemark || (numbers === 0 && (filled === 1 || isOutOfPlace || wordCount > 2));
  if (isOutOfPlace) {
    if (isRemark && numbers <= 1) return true;
    return numbers === 0 && (first.includes(' ') || (filled === 1 && width > 1));
  }
  return numeric.length > 0 && numbers === 0 && (isRemark || (filled === 1 && wordCount > 2));
}
