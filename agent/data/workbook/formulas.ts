// A library that writes a workbook calculates nothing. For a formula's value it saves none, as
// openpyxl does, or a 0, as XlsxWriter does. Such a formula is calculated here if it is plain
// arithmetic. Otherwise its column is refused, but only where it is in use.
import { counted } from '../../base/wording.js';
import type { DataFile } from '../data-file.js';
import { MAX_SHEET_CELLS, MAX_WORKBOOK_ITEMS } from '../limits.js';
import { addressOf, columnOf, rangeOf } from './addresses.js';
import { calculate, MAX_CALCULATED_LENGTH, type Written } from './calculate.js';
import type { Cell, Cells, Formula } from './cells.js';
import type { Flaw } from './flaws.js';
import { tooLarge } from './refusals.js';
import type { Workbook } from './workbook.js';

/** LibreOffice keeps the saved zeros unless it is told to calculate them. */
const CURE =
  'Open the workbook in a spreadsheet, recalculate it (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice) and save it; or write values in place of formulas.';

/** Such as SUM(B2:B16). */
const OF_A_COLUMN = /^=?[A-Z][\w.]*\((?:\d+,)?\$?([A-Z]+)\$?\d+:\$?\1\$?(\d+)\)$/;

/** Formulas that wait for each other's values, which also ends a circular reference. */
const MAX_CHAIN = 8;

interface Rows {
  top: number;
  bottom: number;
}

/** What the formulas of one column have saved. */
interface Column {
  /** Those that could not be calculated, and have no value. */
  empty?: Rows;
  /** Those that could not be calculated, and have a 0 that may be real. */
  zeros?: Rows;
  hasRealValue?: boolean;
  /** Whether a saved 0 proved to be wrong. */
  hasPlaceholder?: boolean;
  /** The last row of the array formula that was seen last. */
  arrayBottom?: number;
}

export class Formulas {
  private readonly columns: Column[] = [];
  private readonly shared = new Map<string, Written>();
  private arrayWidths = 0;
  private calculatedCount = 0;
  private firstCalculated?: string;
  private firstEmpty?: string;
  private row = 0;
  private cells: Cells = [];
  /** The row's cells that await a value, and whether each has been tried. */
  private readonly doubtful = new Map<number, boolean>();

  constructor(
    private readonly file: DataFile,
    private readonly workbook: Workbook,
  ) {}

  /** Gives the row's cells what values it can. */
  complete(row: number, cells: Cells): void {
    this.row = row;
    this.cells = cells;
    for (let column = 0; column < cells.length; column++) {
      const cell = cells[column];
      if (cell?.formula) this.seeFormula(column, cell, cell.formula);
      else if (cell && row <= (this.columns[column]?.arrayBottom ?? 0)) this.seeValue(column, cell);
    }
    if (this.doubtful.size === 0) return;
    for (const column of this.doubtful.keys()) this.numberAt(column, 0);
    for (const column of this.doubtful.keys()) this.giveUp(column, cells[column] as Cell);
    this.doubtful.clear();
  }

  /** What was done, and what is lacking, wherever in the sheet. */
  notes(): string[] {
    const { calculatedCount, firstCalculated } = this;
    const calculated = `calculated ${counted(calculatedCount, 'formula')} that the workbook's writer had not, from ${firstCalculated} on.`;
    return [firstCalculated && calculated, this.lack()].filter((note) => note !== undefined);
  }

  lack(): string | undefined {
    return (
      this.firstEmpty &&
      `some formulas, from ${this.firstEmpty} on, have no saved value, and were read as empty cells. ${CURE}`
    );
  }

  flaws(): Flaw[] {
    const hasRealValues = this.columns.some(({ hasRealValue }) => hasRealValue);
    const hasPlaceholders = this.columns.some(({ hasPlaceholder }) => hasPlaceholder);
    const { awaitsCalculation } = this.workbook;
    const areZerosFalse = hasPlaceholders || (awaitsCalculation && !hasRealValues);
    return this.columns.flatMap(({ empty, zeros, hasRealValue, hasPlaceholder }, column) => {
      const flaws: Flaw[] = [];
      const add = (rows: Rows, isFatal: boolean, problem: string) =>
        flaws.push({ ...rows, left: column, right: column, isFatal, problem });
      if (empty) add(empty, true, `its formula was never calculated, and has no value. ${CURE}`);
      if (!zeros || (hasRealValue && !hasPlaceholder)) return flaws;
      if (areZerosFalse) {
        add(zeros, true, `its formula was never calculated, and has only a placeholder. ${CURE}`);
      } else if (awaitsCalculation || !hasRealValues) {
        const doubt = 'every formula of this column gives 0 or nothing, as if never calculated.';
        add(zeros, false, `${doubt} If that is wrong, ${CURE.replace('Open', 'open')}`);
      }
      return flaws;
    });
  }

  private seeFormula(column: number, cell: Cell, { text, sharedId, fills }: Formula): void {
    const { row, shared } = this;
    if (sharedId !== undefined && text !== '') {
      const isKept = text.length <= MAX_CALCULATED_LENGTH && shared.size < MAX_WORKBOOK_ITEMS;
      // Copied, since a slice of a string keeps all the XML round it alive.
      if (isKept) shared.set(...structuredClone([sharedId, { text, row, column }] as const));
      else shared.delete(sharedId);
    }
    if (fills?.includes(':') && this.seeArray(cell, fills)) return;
    this.seeValue(column, cell);
  }

  /** False if it fills one cell. A library may save the first value, and 0 for all the others. */
  private seeArray(cell: Cell, fills: string): boolean {
    const { top, left, bottom, right } = rangeOf(fills);
    if (top === bottom && left === right) return false;
    this.arrayWidths += right - left + 1;
    if (this.arrayWidths > MAX_SHEET_CELLS) {
      throw tooLarge(this.file, `${counted(MAX_SHEET_CELLS, 'cell')} of array formulas`);
    }
    for (let column = left; column <= right; column++) {
      const state = this.stateOf(column);
      state.arrayBottom = bottom;
      if (savedIn(cell) === 'nothing') state.empty = { top: state.empty?.top ?? top, bottom };
    }
    return savedIn(cell) === 'value';
  }

  private seeValue(column: number, cell: Cell): void {
    if (savedIn(cell) !== 'value') this.doubtful.set(column, false);
    else if (!this.stateOf(column).hasRealValue && !this.isTotal(column, cell)) {
      this.stateOf(column).hasRealValue = true;
    }
  }

  private numberAt(column: number, chain: number): number {
    const cell = this.cells[column];
    if (cell && this.doubtful.get(column) === false && chain < MAX_CHAIN) {
      this.doubtful.set(column, true);
      this.tryToCalculate(column, cell, chain);
    }
    if (cell?.type !== 'n' || !cell.value?.trim() || this.doubtful.has(column)) return Number.NaN;
    return Number(cell.value);
  }

  private tryToCalculate(column: number, cell: Cell, chain: number): void {
    const formula = this.formulaOf(column, cell);
    if (!formula || this.workbook.roundsAsShown) return;
    const value = calculate(formula, column, (other) => this.numberAt(other, chain + 1));
    if (Number.isNaN(value)) return;
    this.doubtful.delete(column);
    const hasZero = savedIn(cell) === 'zero';
    const isConfirmed = hasZero && cell.value !== '' && Number(value) === 0;
    cell.type = typeof value === 'boolean' ? 'b' : 'n';
    cell.value = String(value);
    if (isConfirmed) return;
    this.stateOf(column).hasPlaceholder ||= hasZero;
    this.firstCalculated ??= addressOf(this.row, column);
    this.calculatedCount++;
  }

  private giveUp(column: number, cell: Cell): void {
    const { row } = this;
    const isTotal = this.isTotal(column, cell);
    // A total is no data, so nothing is lost with it. As 0, it could pass for a row.
    if (isTotal && this.workbook.awaitsCalculation) cell.value = undefined;
    const kind = savedIn(cell) === 'nothing' ? 'empty' : 'zeros';
    if (kind === 'empty') this.firstEmpty ??= addressOf(row, column);
    if (isTotal) return;
    const state = this.stateOf(column);
    state[kind] ??= { top: row, bottom: row };
    state[kind].bottom = Math.max(state[kind].bottom, row);
  }

  /** Whether the cell sums up those above it. */
  private isTotal(column: number, cell: Cell): boolean {
    const formula = this.formulaOf(column, cell);
    const match = formula && OF_A_COLUMN.exec(formula.text);
    if (!formula || !match) return false;
    const isBelow = formula.row === this.row && Number(match[2]) < this.row;
    return isBelow && columnOf(match[1]) === formula.column;
  }

  private formulaOf(column: number, { formula }: Cell): Written | undefined {
    if (formula?.text) return { text: formula.text, row: this.row, column };
    return formula?.sharedId === undefined ? undefined : this.shared.get(formula.sharedId);
  }

  private stateOf(column: number): Column {
    this.columns[column] ??= {};
    return this.columns[column];
  }
}

/** An empty text is like a 0: it may be a formula's value, or stand in for one. */
function savedIn({ type, value }: Cell): 'nothing' | 'zero' | 'value' {
  if (value === undefined) return 'nothing';
  if (value === '') return type === 'str' || type === 'inlineStr' ? 'zero' : 'nothing';
  return (type === 'n' || type === 'b') && Number(value) === 0 ? 'zero' : 'value';
}
