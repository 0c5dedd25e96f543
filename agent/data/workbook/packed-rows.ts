// A sheet's rows as lines of text, deflated in batches. A table is read several times over, and
// merged cells are known only at the end, yet its XML is far too slow to parse more than once.
import { setImmediate } from 'node:timers/promises';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { counted } from '../../base/wording.js';
import type { DataFile } from '../data-file.js';
import { CHUNK_BYTES, MAX_LINE_LENGTH, MAX_SHEET_CELLS, MAX_SHEET_TEXT_LENGTH } from '../limits.js';
import { tooLarge } from './refusals.js';

export const DELIMITER = '\t';

const BATCH_ROWS = 1024;

interface Batch {
  readonly packed: Buffer;
  /** The number of cells in each of its lines. */
  readonly width: number;
}

export class PackedRows {
  /** Up to the last row, and the last column, that is filled. */
  rowCount = 0;
  private width = 0;
  private readonly batches: Batch[] = [];
  private pending: (readonly string[])[] = [];
  private pendingLength = 0;
  private length = 0;

  constructor(private readonly file: DataFile) {}

  /** Takes the rows in order, from 1. Empty ones may be left out. */
  add(row: number, cells: readonly string[]): void {
    const width = cells.findLastIndex((cell) => cell !== '') + 1;
    if (width === 0) return;
    const length = cells.reduce((sum, cell) => sum + cell.length, 0);
    this.width = Math.max(this.width, width);
    this.length += length;
    this.checkLimits(row, length);
    while (this.rowCount < row - 1) this.push([], 0);
    this.push(width < cells.length ? cells.slice(0, width) : cells, length);
  }

  /** Every line has as many cells as the widest. The event loop runs between batches. */
  async *lines(): AsyncGenerator<string[]> {
    this.pack();
    for (const { packed, width } of this.batches) {
      await setImmediate();
      this.file.signal?.throwIfAborted();
      const lines = String(inflateRawSync(packed)).split('\n');
      const padding = DELIMITER.repeat(this.width - width);
      yield padding ? lines.map((line) => line + padding) : lines;
    }
  }

  private checkLimits(row: number, rowLength: number): void {
    const { file } = this;
    if (row * this.width > MAX_SHEET_CELLS) {
      throw tooLarge(
        file,
        `${counted(MAX_SHEET_CELLS, 'cell')}, from A1 to the last that is filled`,
      );
    }
    // A shared string or a merged cell may be repeated far beyond the size of the XML.
    if (rowLength > MAX_LINE_LENGTH) {
      throw tooLarge(file, `${counted(MAX_LINE_LENGTH, 'character')} in a row`);
    }
    if (this.length > MAX_SHEET_TEXT_LENGTH) {
      throw tooLarge(file, `${counted(MAX_SHEET_TEXT_LENGTH, 'character')} in a sheet`);
    }
  }

  private push(cells: readonly string[], length: number): void {
    this.rowCount++;
    this.pending.push(cells);
    this.pendingLength += length + this.width;
    if (this.pending.length === BATCH_ROWS || this.pendingLength > CHUNK_BYTES) this.pack();
  }

  private pack(): void {
    const { pending, width } = this;
    if (pending.length === 0) return;
    const lines = pending.map(
      (cells) => cells.join(DELIMITER) + DELIMITER.repeat(width - Math.max(1, cells.length)),
    );
    // Copied, since zlib gives a view of a larger buffer.
    const packed = Buffer.from(deflateRawSync(lines.join('\n'), { level: 1 }));
    this.batches.push({ packed, width });
    this.pending = [];
    this.pendingLength = 0;
  }
}
