import { quote } from '../../base/wording.js';
import type { DataFile } from '../data-file.js';
import type { CellMessages } from './cell-messages.js';
import type { Layout } from './layout.js';
import type { TableRecord } from './records.js';
import { type DecimalMark, otherMark, possibleMarks, readWith } from './spelling.js';

const MARK_NAMES = { '.': 'point', ',': 'comma' };

/**
 * Learns a table's decimal mark from the cells that can be read in only one way. A cell such as
 * 1,234 waits for that evidence, wherever in the file it lies.
 */
export class DecimalEvidence {
  mark: DecimalMark | undefined;
  isSurveyed = false;
  /** The cell that showed the mark. */
  private witness = '';
  /** Whether the other mark is known to group thousands, as in 1,234.5. */
  private grouping: boolean;
  /** The mark of the cell that waits. */
  private doubt: DecimalMark = '.';
  /** Marks in columns that are not in use. They may be text, so they only ever confirm. */
  private readonly marksElsewhere = new Set<DecimalMark>();
  /** The columns whose presumed mark has been looked into. */
  private readonly presumed = new Set<number>();

  constructor(
    private readonly file: DataFile,
    private readonly layout: Layout,
    private readonly messages: CellMessages,
  ) {
    this.mark = file.decimal;
    this.grouping = file.decimal !== undefined;
  }

  /** Whether the cell that waits can now be read. */
  get isDoubtSettled(): boolean {
    return this.mark === this.doubt || this.grouping;
  }

  /** A cell's value, if what is known so far settles it. */
  readKnown(cell: string): number | undefined {
    const known = this.mark && readWith(this.mark, cell);
    return known && (!known.grouped || this.grouping) ? known.value : undefined;
  }

  /** Reads a cell that is a number by each of `marks`. Undefined if it must wait for a survey. */
  read(record: TableRecord, column: number, marks: readonly DecimalMark[]): number | undefined {
    const cell = record.cells[column];
    if (marks.length === 1) {
      this.learn(marks[0], record, column);
      return readWith(marks[0], cell)?.value;
    }
    const own = cell.includes(',') ? ',' : '.';
    const value = readWith(own, cell)?.value;
    if (!cell.includes(own)) return value;
    if (this.isSurveyed && this.isPresumed(own)) {
      if (!this.presumed.has(column)) this.notePresumption(record, column, own);
      return value;
    }
    if (this.isSurveyed) {
      const meanings = `${value} or ${readWith(otherMark(own), cell)?.value}`;
      const cure = 'Set the block\'s decimal mark: decimal: "," or decimal: ".".';
      throw this.messages.refuse(record, column, `is ambiguous: it may mean ${meanings}. ${cure}`);
    }
    this.doubt = own;
    return undefined;
  }

  survey(record: TableRecord, columnsInUse: ReadonlySet<number>): void {
    record.cells.forEach((cell, column) => {
      const marks = cell.includes('.') || cell.includes(',') ? possibleMarks(cell) : [];
      if (marks.length !== 1) return;
      if (columnsInUse.has(column)) this.learn(marks[0], record, column);
      else if (!this.layout.ids.includes(column)) this.marksElsewhere.add(marks[0]);
    });
  }

  /** Among commas a point is decimal, unless whole numbers stand beside the likes of 3.300. */
  private notePresumption(record: TableRecord, column: number, mark: DecimalMark): void {
    this.presumed.add(column);
    const cells = this.layout.rows.map((row) => row.cells[column]);
    const isOdd =
      cells.some((cell) => /^-?\d+$/.test(cell)) && cells.some((cell) => /[.,]\d\d0$/.test(cell));
    if (!isOdd && (this.layout.delimiter === ',' || this.marksElsewhere.has(mark))) return;
    const cell = record.cells[column];
    const [taken, other] = [mark, otherMark(mark)].map((each) => readWith(each, cell)?.value);
    this.messages.note(
      record.line,
      column,
      `${quote(cell)} was read as ${taken}, but may mean ${other}. Set the block's decimal mark: decimal: "${mark}" for the first, or decimal: "${otherMark(mark)}".`,
    );
  }

  /** With no evidence a point is decimal, but not among semicolons, the sign of decimal commas. */
  private isPresumed(mark: DecimalMark): boolean {
    if (this.mark !== undefined) return false;
    if (mark === '.' && this.layout.delimiter === ',') return true;
    if (this.marksElsewhere.has(otherMark(mark))) return false;
    return this.marksElsewhere.has(mark) || (mark === '.' && this.layout.delimiter !== ';');
  }

  private learn(mark: DecimalMark, record: TableRecord, column: number): void {
    if (this.mark === otherMark(mark)) {
      const conflict = this.file.decimal
        ? `the block says decimal: "${this.mark}". Correct one of them.`
        : `${this.witness} calls for a ${MARK_NAMES[this.mark]}. Use one decimal mark throughout.`;
      throw this.messages.refuse(
        record,
        column,
        `calls for a decimal ${MARK_NAMES[mark]}, but ${conflict}`,
      );
    }
    const cell = record.cells[column];
    this.mark = mark;
    this.witness ||= `${quote(cell)} on line ${record.line}`;
    this.grouping ||= cell.includes(otherMark(mark));
  }
}
