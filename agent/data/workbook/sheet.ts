// A workbook's sheet as lines of text, a line to a row, so that it is read as any table is.
import type { DataFile } from '../data-file.js';
import { CellTexts, type PaddedNumbers } from './cell-text.js';
import { CellReader } from './cells.js';
import { ErrorCells } from './error-cells.js';
import { type Flaw, reportFlaws, type TableTop } from './flaws.js';
import { Formulas } from './formulas.js';
import { unmerge } from './merges.js';
import { DELIMITER, PackedRows } from './packed-rows.js';
import type { SheetEntry, Workbook } from './workbook.js';

const HIDDEN_ROWS = 'hidden rows were read like the others. Delete any that are not data.';

/** It keeps nothing of its workbook, whose shared strings may be large. */
export class Sheet {
  readonly delimiter = DELIMITER;
  /** Where else a column might be. */
  hint?: string;

  constructor(
    private readonly file: DataFile,
    private readonly rows: PackedRows,
    readonly padded: PaddedNumbers,
    private readonly flaws: readonly Flaw[],
    /** For the result, if this is the sheet that is used. */
    readonly notes: readonly string[],
    /** Says that some formulas have no value, which may be why a heading is not found. */
    readonly lack?: string,
  ) {}

  get isEmpty(): boolean {
    return this.rows.rowCount === 0;
  }

  lines(): AsyncGenerator<string[]> {
    return this.rows.lines();
  }

  /** Throws if these columns have cells whose values are not known. */
  checkColumns(table: TableTop, columns: readonly number[]): void {
    reportFlaws(this.file, this.flaws, table, columns);
  }
}

export async function readSheet(
  file: DataFile,
  workbook: Workbook,
  { path }: SheetEntry,
): Promise<Sheet> {
  const texts = new CellTexts(workbook, file.decimal);
  const formulas = new Formulas(file, workbook);
  const errors = new ErrorCells(file);
  const rows = new PackedRows(file);
  const reader = new CellReader(file, (row, cells) => {
    formulas.complete(row, cells);
    errors.see(row, cells);
    const line: string[] = [];
    for (const cell of cells) line.push(cell ? texts.of(cell) : '');
    rows.add(row, line);
  });
  await workbook.parts.stream(path, reader);
  const unmerged = await unmerge(file, rows, reader.merges);
  const flaws = [...formulas.flaws(), ...errors.flaws(), ...unmerged.flaws];
  const notes = [...formulas.notes(), ...unmerged.notes];
  if (reader.hasHiddenRows) notes.push(HIDDEN_ROWS);
  return new Sheet(file, unmerged.rows, texts.padded, flaws, notes, formulas.lack());
}
