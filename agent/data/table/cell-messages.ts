import { InputError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import type { DataFile } from '../data-file.js';
import type { Layout } from './layout.js';
import type { TableRecord } from './records.js';

/** A cell that holds text where a number, or one of its column's levels, should be. */
export class CellError extends InputError {
  constructor(
    message: string,
    readonly line: number,
    readonly column: number,
    readonly cell: string,
  ) {
    super(message);
  }
}

/** Notes and errors that name a cell by its file, line and column. */
export class CellMessages {
  constructor(
    private readonly file: DataFile,
    private readonly layout: Layout,
  ) {}

  heading(column: number): string {
    const name = this.layout.names?.[column];
    return `column ${name ? quote(name) : column + 1}`;
  }

  note(line: number, column: number, message: string): void {
    this.file.notes?.add(`${this.place(line, column)}: ${message}`);
  }

  refuse(record: TableRecord, column: number, problem: string): InputError {
    const cell = record.cells[column];
    const place = this.place(record.line, column);
    return new InputError(`${place}: ${cell === '' ? 'the empty cell' : quote(cell)} ${problem}`);
  }

  refuseText(record: TableRecord, column: number, problem: string): CellError {
    const { message } = this.refuse(record, column, problem);
    return new CellError(message, record.line, column, record.cells[column]);
  }

  private place(line: number, column: number): string {
    return `${this.file.name}, line ${line}, ${this.heading(column)}`;
  }
}
