import { quote } from '../../wording.js';
import { type DataFile, errorAt } from '../data-file.js';
import type { TableRecord } from './records.js';

/** What spreadsheets and people call the rows that sum up a table. */
const TOTAL =
  /^(?:(?:grand |sub-?)?total(?:s|e|es|t| général)?|totaal|sum(?:me|ma)?|somme|gesamt(?:summe|ergebnis)?|average|mean|mittelwert|moyenne|итого|合計|合计|总计):?$/i;

/**
 * Refuses a table that ends in a row of totals, which would be fitted as one huge observation. A
 * label that repeats or stands above ordinary rows, as a firm called Total would, is data.
 */
export class TotalsWatch {
  private readonly ordinary = new Set<string>();
  /** The labels since the last ordinary row, with their lines. */
  private readonly trailing = new Map<string, number>();

  constructor(private readonly file: DataFile) {}

  see({ line, cells }: TableRecord): void {
    const label = cells[0] || cells.find((cell) => cell !== '') || '';
    if (TOTAL.test(label) && !this.ordinary.has(label)) {
      const isRepeated = this.trailing.has(label);
      this.trailing.set(label, line);
      if (!isRepeated) return;
    }
    if (this.trailing.size === 0) return;
    for (const earlier of this.trailing.keys()) this.ordinary.add(earlier);
    this.trailing.clear();
  }

  end(): void {
    for (const [label, line] of this.trailing) {
      const problem = `the row ${quote(label)} seems to sum up the rows above it.`;
      throw errorAt(
        this.file,
        line,
        `${problem} Delete it, or, if it is data, give it another label.`,
      );
    }
  }
}
