// The columns that a program supplies as `table`. Its types may not have been checked.
import { counted, listSome, quote } from '../../base/wording.js';
import { checkSize } from '../check-size.js';
import { forEachRow } from '../data-file.js';
import { isMissingLabel } from '../label-marks.js';
import { MissingMarks } from '../missing.js';
import type { Coding } from '../table/number-reader.js';
import { isColumnMap, isList, numberChecker } from './memory-source.js';
import type { Columns, WantedColumns } from './named-table.js';
import { type BlockRequest, blockError } from './source.js';
import { quantitiesIn } from './supplied-quantities.js';

/** Its `numbers` and `texts` are those that were wanted, and that it has. Case counts. */
export class SuppliedTable implements Columns {
  readonly headings: readonly string[];
  readonly numbers: readonly string[];
  readonly texts: readonly string[];
  readonly rowCount: number;
  private readonly columns: ReadonlyMap<string, ArrayLike<unknown>>;
  private readonly missing: MissingMarks;

  constructor(
    private readonly request: BlockRequest,
    private readonly wanted: WantedColumns,
  ) {
    const table: unknown = request.values?.table;
    if (!isColumnMap(table)) {
      throw blockError(
        request,
        'the supplied table must be an object with an array for each column, such as {x: [1, 2], y: [3, 4]}.',
      );
    }
    this.columns = new Map(Object.entries(table).filter(([, cells]) => cells !== undefined));
    this.missing = new MissingMarks(request.spec);
    this.headings = [...this.columns.keys()];
    this.numbers = wanted.numbers.filter((name) => this.has(name));
    this.texts = wanted.texts.filter((name) => this.has(name));
    const [first, ...others] = [...this.numbers, ...this.texts];
    this.rowCount = first === undefined ? 0 : this.cellsOf(first).length;
    const odd = others.find((name) => this.cellsOf(name).length !== this.rowCount);
    if (odd !== undefined) {
      throw blockError(
        request,
        `the supplied table has ${counted(this.rowCount, 'value')} for ${quote(first)}, but ${this.cellsOf(odd).length} for ${quote(odd)}. Give every column one for each row.`,
      );
    }
    checkSize(`the table supplied for ${request.spec.place}`, { rows: this.rowCount });
  }

  has(name: string): boolean {
    return this.columns.has(name);
  }

  /** Calls `visit` with each row's position, and lets the event loop run. */
  forEachRow(visit: (row: number) => void): Promise<void> {
    return forEachRow(this.rowCount, this.request.signal, (row) => {
      visit(row);
      return this.numbers.length + this.texts.length;
    });
  }

  /** Gives a row's number in that column. NaN is a value to drop. */
  numbersOf(name: string): (row: number) => number {
    const { request, wanted } = this;
    const cells = this.cellsOf(name);
    const placeOf = (row: number) => this.placeOf(row, name);
    const checked = numberChecker(request, placeOf, wanted.sigmas?.includes(name));
    const coding = wanted.codings?.get(name);
    if (coding) return this.codesOf(name, coding, (row) => checked(Number.NaN, row));
    const quantityAt = quantitiesIn(request, name, cells);
    return (row) => {
      const cell = cells[row];
      const quantity = quantityAt?.(row);
      if (quantity !== undefined) return quantity;
      if (typeof cell === 'string' && wanted.codings) {
        throw blockError(
          request,
          `${placeOf(row)} is the text ${quote(cell)}. Supply a number, or list the column's values under levels.`,
        );
      }
      const isWhole = typeof cell === 'boolean' || typeof cell === 'bigint';
      return checked(isWhole ? Number(cell) : cell, row);
    };
  }

  /** Gives a row's cell in that column as a file would have it. A missing one is empty. */
  textsOf(name: string): (row: number) => string {
    const cells = this.cellsOf(name);
    return (row) => {
      const cell = cells[row] ?? Number.NaN;
      if (['string', 'number', 'boolean', 'bigint'].includes(typeof cell)) {
        return Number.isNaN(cell) ? '' : String(cell).trim();
      }
      throw blockError(
        this.request,
        `${this.placeOf(row, name)} has the type ${typeof cell}. Supply a string or a number.`,
      );
    };
  }

  private codesOf(name: string, coding: Coding, missingAt: (row: number) => number) {
    const { request } = this;
    const textAt = this.textsOf(name);
    return (row: number): number => {
      const text = textAt(row);
      const code = coding(text);
      if (code !== undefined) return code;
      if (isMissingLabel(request.spec, this.missing, text)) return missingAt(row);
      // As in R, a value that stands only in rows that are dropped need not be a level.
      if (request.spec.missing === 'drop' && this.hasGap(row)) return Number.NaN;
      const levels = listSome((request.topology.levels.get(name) ?? []).map(quote));
      throw blockError(
        request,
        `${this.placeOf(row, name)}: ${quote(text)} is not one of its levels, ${levels}. Correct it, or add it to levels in every site's topology.`,
      );
    };
  }

  private hasGap(row: number): boolean {
    const { request, wanted, missing } = this;
    return this.numbers.some((name) => {
      const cell = this.cellsOf(name)[row] ?? '';
      const text = String(cell).trim();
      const isLevel = wanted.codings?.get(name)?.(text) !== undefined;
      return !isLevel && isMissingLabel(request.spec, missing, text);
    });
  }

  private cellsOf(name: string): ArrayLike<unknown> {
    const cells = this.columns.get(name);
    if (isList(cells)) return cells;
    throw blockError(
      this.request,
      `the column ${quote(name)} of the supplied table is not an array. Give it a value for each row.`,
    );
  }

  private placeOf(row: number, name: string): string {
    return `row ${row + 1}, column ${quote(name)} of the supplied table`;
  }
}
