// Turns the XML of a sheet into rows of cells, one row at a time.
import { counted } from '../../base/wording.js';
import type { DataFile } from '../data-file.js';
import { MAX_LINE_LENGTH, MAX_MERGES, MAX_SHEET_COLUMNS, MAX_SHEET_ROWS } from '../limits.js';
import { type CellRange, columnOf, rangeOf, rowOf } from './addresses.js';
import { tooLarge } from './refusals.js';
import { RichText } from './strings.js';
import { type Attributes, isTrue, type XmlHandler } from './xml.js';

export interface Formula {
  /** Empty if the cell shares another's formula. */
  text: string;
  readonly sharedId?: string;
  /** The cells that an array formula fills, of which only the first has it. */
  readonly fills?: string;
}

export interface Cell {
  /** `n` for a number, `s` for the index of a shared string, `b`, `d`, `e`, `str` or `inlineStr`. */
  type: string;
  readonly style?: string;
  value?: string;
  formula?: Formula;
}

/** By column, with gaps. */
export type Cells = readonly (Cell | undefined)[];

export class CellReader implements XmlHandler {
  /** Complete only at the end, since a sheet lists them after its rows. */
  readonly merges: CellRange[] = [];
  hasHiddenRows = false;
  private isInData = false;
  private lastRow = 0;
  /** As the row or one of its cells states it. A row that does not follows the one before. */
  private row?: number;
  private column = -1;
  private cells: Cell[] = [];
  private rowLength = 0;
  private cell?: Cell;
  /** The child of the cell that is open. */
  private child?: string;
  private readonly inline = new RichText();

  constructor(
    private readonly file: DataFile,
    private readonly onRow: (row: number, cells: Cells) => void,
  ) {}

  open(name: string, attributes: Attributes): void {
    if (this.cell) this.openInCell(this.cell, name, attributes);
    else if (!this.isInData) this.openOutside(name, attributes);
    else if (name === 'c') this.openCell(attributes);
    else if (name === 'row') {
      this.row = attributes.r ? Number(attributes.r) : undefined;
      this.hasHiddenRows ||= isTrue(attributes.hidden);
    }
  }

  text(text: string): void {
    const { cell, child } = this;
    if (!cell) return;
    this.rowLength += text.length;
    if (this.rowLength > MAX_LINE_LENGTH) {
      throw tooLarge(this.file, `${counted(MAX_LINE_LENGTH, 'character')} in a row`);
    }
    if (child === 'v') cell.value += text;
    else if (child === 'is') this.inline.text(text);
    else if (child === 'f' && cell.formula) cell.formula.text += text;
  }

  close(name: string): void {
    const { cell, child } = this;
    if (!cell) {
      if (name === 'row' && this.isInData) this.closeRow();
      else if (name === 'sheetData') this.isInData = false;
    } else if (name === child) {
      this.child = undefined;
      if (name === 'is') [cell.type, cell.value] = ['inlineStr', this.inline.take()];
    } else if (child === 'is') this.inline.close(name);
    else if (name === 'c') {
      if (cell.value !== undefined || cell.formula) this.cells[this.column] = cell;
      this.cell = undefined;
    }
  }

  private openOutside(name: string, { ref }: Attributes): void {
    if (name === 'sheetData') this.isInData = true;
    // A merge of whole rows or columns, such as A:A, holds no value of a table.
    if (name !== 'mergeCell' || !ref || !/^\$?[a-z]+\$?\d/i.test(ref)) return;
    if (this.merges.push(rangeOf(ref)) > MAX_MERGES) {
      throw tooLarge(this.file, counted(MAX_MERGES, 'merged range'));
    }
  }

  private openCell({ r, t, s }: Attributes): void {
    this.column = r ? columnOf(r) : this.column + 1;
    if (this.column < 0 || this.column >= MAX_SHEET_COLUMNS) {
      throw new Error(`a cell after row ${this.lastRow} is in no column`);
    }
    if (r) this.row ??= rowOf(r);
    this.cell = { type: t || 'n', style: s, value: undefined, formula: undefined };
  }

  private openInCell(cell: Cell, name: string, attributes: Attributes): void {
    if (this.child === 'is') this.inline.open(name);
    if (this.child) return;
    this.child = name;
    if (name === 'v') cell.value ??= '';
    else if (name === 'f') {
      const { t, si, ref } = attributes;
      cell.formula = t === 'shared' ? { text: '', sharedId: si } : { text: '', fills: ref };
    }
  }

  private closeRow(): void {
    const row = this.row ?? this.lastRow + 1;
    if (row > MAX_SHEET_ROWS) throw tooLarge(this.file, counted(MAX_SHEET_ROWS, 'row'));
    if (!Number.isInteger(row) || row <= this.lastRow) {
      throw new Error(`the row after row ${this.lastRow} is out of order`);
    }
    this.onRow(row, this.cells);
    this.lastRow = row;
    this.column = -1;
    this.cells = [];
    this.rowLength = 0;
  }
}
