// A row of totals would be fitted as one huge observation. A firm may be called Total too, so a
// label alone is not enough: the row must also close the table, or hold the sums of those above.
import { quote } from '../../wording.js';
import { type DataFile, errorAt } from '../data-file.js';
import type { TableRecord } from './records.js';

const SUM =
  '(?:grand |sub-?|sous-)?total(?:s|e|es|t| général)?|totaal|(?:zwischen)?summe|sum(?:ma)?|somme|gesamt(?:summe|ergebnis)?|итого|合計|合计|总计';
const MEAN = 'average|mean|mittelwert|moyenne';
const TOTAL = new RegExp(`^(?:${SUM}|${MEAN}):?$`, 'i');
/** What may follow a total at the foot of a table. Alone, `Max` is somebody's name. */
const STATISTIC =
  /^(?:count|n|anzahl|min(?:imum)?|max(?:imum)?|median|sd|st(?:d|d?\.? ?dev)\.?|standard deviation|var(?:iance)?):?$/i;
/** As in `North Total` and `Total 2024`. */
const PARTIAL = new RegExp(`(?:^|\\s)(?:(${MEAN})|${SUM})(?:$|[\\s:])`, 'i');
/** A spreadsheet saves a total as it shows it, which may be with three digits. */
const ROUNDING = 0.005;

function labelOf({ cells }: TableRecord): string {
  return cells[0] || cells.find((cell) => cell !== '') || '';
}

function refusal(file: DataFile, line: number, label: string): Error {
  const problem = `the row ${quote(label)} seems to sum up the rows above it.`;
  return errorAt(file, line, `${problem} Delete it, or, if it is data, give it another label.`);
}

/** Refuses a table that ends in totals. A label that repeats or stands above others is data. */
export class ClosingTotals {
  private readonly ordinary = new Set<string>();
  /** The labels since the last ordinary row, with their lines. */
  private readonly trailing = new Map<string, number>();

  constructor(private readonly file: DataFile) {}

  see(record: TableRecord): void {
    const label = labelOf(record);
    if (TOTAL.test(label) && !this.ordinary.has(label)) {
      const isRepeated = this.trailing.has(label);
      this.trailing.set(label, record.line);
      if (!isRepeated) return;
    }
    if (this.trailing.size === 0 || STATISTIC.test(label)) return;
    for (const earlier of this.trailing.keys()) this.ordinary.add(earlier);
    this.trailing.clear();
  }

  end(): void {
    for (const [label, line] of this.trailing) throw refusal(this.file, line, label);
  }
}

/** Refuses a subtotal anywhere. The first one covers all the rows above it, so one sum will do. */
export class Subtotals {
  private readonly sums: Float64Array;
  private readonly counts: Float64Array;

  constructor(
    private readonly file: DataFile,
    columnCount: number,
  ) {
    this.sums = new Float64Array(columnCount);
    this.counts = new Float64Array(columnCount);
  }

  /** NaN is a missing value. */
  see(record: TableRecord, values: Float64Array): void {
    const label = labelOf(record);
    const match = PARTIAL.exec(label);
    if (match && this.areSummedBy(values, match[1] !== undefined)) {
      throw refusal(this.file, record.line, label);
    }
    for (let at = 0; at < values.length; at++) {
      if (Number.isNaN(values[at])) continue;
      this.sums[at] += values[at];
      this.counts[at]++;
    }
  }

  private areSummedBy(values: Float64Array, isMean: boolean): boolean {
    const fits = (value: number, at: number): boolean => {
      const expected = this.sums[at] / (isMean ? this.counts[at] : 1);
      return this.counts[at] > 1 && Math.abs(value - expected) <= ROUNDING * Math.abs(expected);
    };
    return (
      values.some((value) => Math.abs(value) > 0) &&
      values.every((value, at) => Number.isNaN(value) || fits(value, at))
    );
  }
}
