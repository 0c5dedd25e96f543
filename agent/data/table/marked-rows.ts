import { type DataFile, errorAt } from '../data-file.js';
import { isBlank } from './header.js';
import type { TableRecord } from './records.js';

/**
 * A full row behind `#` or `%` may be commented out, or have an id such as `#12`. It is data if all
 * rows begin so. Among rows that do not, either guess could silently change the answer.
 */
export class MarkedRows {
  private marked: TableRecord | undefined;
  private hasUnmarked = false;

  constructor(private readonly file: DataFile) {}

  /** `text` is the line as written, where quotes show that the mark is part of a cell. */
  see(record: TableRecord, text: string): void {
    const [first] = record.cells;
    if (first[0] !== '#' && first[0] !== '%') this.hasUnmarked ||= first !== '';
    else if (!isBlank(first) && !text.trimStart().startsWith('"')) this.marked ??= record;
    if (!this.marked || !this.hasUnmarked) return;
    throw errorAt(
      this.file,
      this.marked.line,
      `this row begins with ${this.marked.cells[0][0]}, and others do not. If it is commented out, delete it; if it is data, put its first cell in quotes.`,
    );
  }
}
