// A merged range keeps its value in its first cell. Merged downwards, the value is that of each of
// its rows. Merged across, it is as a rule a title or a remark, and stays in the first column.
import { counted } from '../../base/wording.js';
import type { DataFile } from '../data-file.js';
import { MissingMarks } from '../missing.js';
import { isNumber } from '../table/spelling.js';
import { isSumLabel, TOTAL } from '../table/totals.js';
import { addressOf, type CellRange } from './addresses.js';
import type { Flaw } from './flaws.js';
import { DELIMITER, PackedRows } from './packed-rows.js';

const ACROSS =
  'it is merged with the cell to its left, and so has no value of its own. Unmerge them, and fill in each.';

const BESIDE_TOTALS =
  'it is merged with the cells above, but its row seems to sum them up. Set "totals: drop"; or, if the row is data, "totals: keep".';

interface Unmerged {
  readonly rows: PackedRows;
  readonly flaws: readonly Flaw[];
  readonly notes: readonly string[];
}

export async function unmerge(
  file: DataFile,
  merged: PackedRows,
  merges: readonly CellRange[],
): Promise<Unmerged> {
  if (merges.length === 0) return { rows: merged, flaws: [], notes: [] };
  const waiting = merges.toSorted((a, b) => b.top - a.top || b.left - a.left);
  const rows = new PackedRows(file);
  const filler = new Filler(file);
  let row = 0;
  for await (const lines of merged.lines()) {
    for (const line of lines) {
      row++;
      const starting: CellRange[] = [];
      while ((waiting.at(-1)?.top ?? Infinity) <= row) starting.push(waiting.pop() as CellRange);
      const cells = line.split(DELIMITER);
      filler.fill(row, cells, starting);
      rows.add(row, cells);
    }
  }
  return { rows, flaws: filler.flaws, notes: filler.notes() };
}

interface OpenMerge {
  readonly range: CellRange;
  readonly text: string;
  isBesideTotal?: boolean;
}

class Filler {
  readonly flaws: Flaw[] = [];
  /** By column, the last range that began in it. */
  private readonly open: (OpenMerge | undefined)[] = [];
  private readonly missing: MissingMarks;
  private hasBegun = false;
  private filledCount = 0;
  private firstFilled?: CellRange;

  constructor(private readonly file: DataFile) {
    this.missing = new MissingMarks(file);
  }

  fill(row: number, cells: string[], starting: readonly CellRange[]): void {
    const ownCount = cells.filter((cell) => cell !== '').length;
    // With no value of its own, this is the lower half of a tall row, and not another one.
    if (ownCount === 0) return;
    const hasNumbers = (starting.length > 0 || !this.hasBegun) && cells.some(isNumber);
    const isHeader = !this.hasBegun && ownCount > 1 && !hasNumbers;
    this.hasBegun ||= ownCount > 1 || hasNumbers;
    // A row of totals is known by its first value, which must stay the first.
    const isTotal = this.isTotal(cells);
    if (isTotal) this.seeTotal(row);
    else this.fillDown(row, cells);
    // Under a heading that spans columns stand their names. Under plain headings stand units.
    if (isHeader && starting.every(({ left, right }) => left === right)) return;
    for (const range of starting) {
      const text = cells[range.left];
      if (!text) continue;
      this.open[range.left] = { range, text };
      if (hasNumbers && !isTotal) this.seeAcross(range, cells);
    }
  }

  notes(): string[] {
    if (!this.firstFilled) return [];
    const { top, left, bottom, right } = this.firstFilled;
    const first = `${addressOf(top, left)}:${addressOf(bottom, right)}`;
    const count = counted(this.filledCount, 'merged cell');
    return [`gave ${count} the value at the top of the range, from ${first} on.`];
  }

  private isTotal(cells: readonly string[]): boolean {
    const label = cells.find((cell) => cell !== '') ?? '';
    if (this.file.totals === 'keep') return false;
    return TOTAL.test(label) && isSumLabel(label) && cells.some(isNumber);
  }

  private seeTotal(row: number): void {
    if (this.file.totals === 'drop') return;
    this.open.forEach((merge, column) => {
      if (!merge || merge.range.bottom < row || merge.isBesideTotal) return;
      merge.isBesideTotal = true;
      const cell = { top: row, bottom: row, left: column, right: column };
      this.flaws.push({ ...cell, isFatal: true, problem: BESIDE_TOTALS });
    });
  }

  private fillDown(row: number, cells: string[]): void {
    for (let column = 0; column < this.open.length; column++) {
      const merge = this.open[column];
      if (!merge || merge.range.bottom < row || cells[column] !== '') continue;
      cells[column] = merge.text;
      this.filledCount++;
      this.firstFilled ??= merge.range;
    }
  }

  /** In a row of data, a value across columns may be meant for each, or for all of them together. */
  private seeAcross(range: CellRange, cells: readonly string[]): void {
    const text = cells[range.left];
    const left = range.left + 1;
    if (left > range.right || cells[left] !== '' || this.missing.has(text)) return;
    this.flaws.push({
      ...range,
      left,
      right: Math.min(range.right, cells.length - 1),
      isFatal: isNumber(text),
      fatalWith: range.left,
      problem: ACROSS,
    });
  }
}
