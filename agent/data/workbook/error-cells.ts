// Among numbers, an error such as #REF! is refused like any word. Among words it would pass for a
// level or an id.
import { quote } from '../../base/wording.js';
import type { DataFile } from '../data-file.js';
import { MissingMarks } from '../missing.js';
import type { Cells } from './cells.js';
import type { Flaw } from './flaws.js';

interface ErrorCell {
  readonly row: number;
  readonly value: string;
}

export class ErrorCells {
  /** By column. The first may stand above the table, and then the last tells. */
  private readonly ends: [first: ErrorCell, last: ErrorCell][] = [];
  private readonly missing: MissingMarks;

  constructor(file: DataFile) {
    this.missing = new MissingMarks(file);
  }

  see(row: number, cells: Cells): void {
    for (let column = 0; column < cells.length; column++) {
      const value = cells[column]?.type === 'e' && cells[column]?.value;
      if (!value || this.missing.has(value)) continue;
      this.ends[column] = [this.ends[column]?.[0] ?? { row, value }, { row, value }];
    }
  }

  flaws(): Flaw[] {
    return this.ends.flatMap((cells, column) =>
      cells.map(({ row, value }) => ({
        ...{ top: row, bottom: row, left: column, right: column },
        isFatal: true,
        isOnlyAmongWords: true,
        problem: `${quote(value)} is a formula's error. Correct it, or, if it stands for a missing value, list it in missingValues.`,
      })),
    );
  }
}
