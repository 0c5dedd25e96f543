import { counted, quote } from '../../base/wording.js';
import { type DataFile, noteAt } from '../data-file.js';
import { MAX_FOOT_LINES } from '../limits.js';
import type { Layout } from './layout.js';
import { SPACES, type TableRecord } from './records.js';
import { isNumber } from './spelling.js';
import { isFootText, RULE } from './text-lines.js';
import {
  isLabelledById,
  labelOf,
  noteDroppedTotals,
  PARTIAL,
  STATISTIC,
  TOTAL,
  totalsError,
} from './totals.js';

interface Held {
  readonly record: TableRecord;
  readonly text: string;
  readonly kind: 'text' | 'total';
}

// Every row passes through here, so most must leave at a glance, with no pattern tried.
const isDigit = (code: number): boolean => code >= 0x30 && code <= 0x39;
const beginsLikeNumber = (cell: string): boolean =>
  isDigit(cell.charCodeAt(Number(cell[0] === '-')));
const endsLikeNumber = (cell: string): boolean => isDigit(cell.charCodeAt(cell.length - 1));

/**
 * Holds back the lines that may be a table's foot: text, and rows that are labelled as totals. If
 * an ordinary row follows, they were rows after all.
 */
export class Foot {
  private readonly held: Held[] = [];
  /** Labels like those of totals, which repeat or stand above other rows. */
  private readonly ordinary = new Set<string>();
  private readonly droppedLines: number[] = [];

  constructor(
    private readonly file: DataFile,
    private readonly layout: Layout,
    private readonly onRow: (record: TableRecord, text: string) => void,
  ) {}

  get mayHaveBegun(): boolean {
    return this.held.length > 0;
  }

  /** Whether a whole line with numbers in these columns, and no label, is plainly a row. */
  isRuledOutBy(numberColumns: readonly number[]): boolean {
    const numeric = new Set(this.layout.numeric);
    return numberColumns.some((column) => numeric.has(column));
  }

  take(record: TableRecord, text: string): void {
    const kind = this.kindOf(record, text);
    if (kind === 'subtotal') this.leaveOut(record);
    else if (kind !== 'row' && this.held.length < MAX_FOOT_LINES)
      this.held.push({ record, text, kind });
    else {
      if (this.held.length > 0) this.release();
      this.onRow(record, text);
    }
  }

  end(): void {
    const { file, held } = this;
    for (const { record, kind } of held) if (kind === 'total') this.leaveOut(record);
    noteDroppedTotals(file, this.droppedLines);
    const texts = held.filter(({ kind }) => kind === 'text');
    if (texts.length === 0) return;
    const [{ record, text }] = texts;
    const lines = counted(texts.length, 'line');
    noteAt(file, record.line, `skipped ${lines} of text below the table: ${quote(text.trim())}.`);
  }

  private kindOf(record: TableRecord, text: string): Held['kind'] | 'subtotal' | 'row' {
    const { layout, held } = this;
    const { cells } = record;
    const label = labelOf(record);
    const isWord = !beginsLikeNumber(label);
    const isAmongNumbers = isWord && layout.numeric[0] === (cells[0] ? 0 : cells.indexOf(label));
    const mayBeTotal =
      isWord && this.file.totals !== 'keep' && !isLabelledById(this.file, layout, record);
    if (mayBeTotal && !isAmongNumbers && this.isClosingTotal(label)) return 'total';
    if (held.length === 0 && !isAmongNumbers && this.isPlainlyRow(cells)) return 'row';
    // Among numbers, a word such as Total is nobody's name, wherever it stands.
    const followsTotal = this.droppedLines.at(-1) === record.line - 1 && STATISTIC.test(label);
    const isTotal = mayBeTotal && isAmongNumbers && (PARTIAL.test(label) || followsTotal);
    if (isTotal && cells.some(isNumber)) return 'subtotal';
    const hasBegun = held.some(({ kind }) => kind === 'text');
    return isFootText(record, text, layout, hasBegun) ? 'text' : 'row';
  }

  private isPlainlyRow(cells: readonly string[]): boolean {
    const { width, numeric, delimiter } = this.layout;
    if (cells.length < width) return false;
    if (numeric.length === 0)
      return width > 1 && cells[1] !== '' && cells[1][0] !== '-' && delimiter !== SPACES;
    // Among spaces, "8 rows selected" has a number in the first column.
    const least = delimiter === SPACES ? Math.min(1, numeric.length - 1) : 0;
    for (let at = numeric.length - 1; at >= least; at--) {
      if (endsLikeNumber(cells[numeric[at]])) return true;
    }
    return false;
  }

  private isClosingTotal(label: string): boolean {
    if (endsLikeNumber(label)) return false;
    const isTotal = TOTAL.test(label);
    if (!isTotal && this.held.length === 0) return false;
    const labels = this.held.flatMap(({ record, kind }) =>
      kind === 'total' ? labelOf(record) : [],
    );
    if (!isTotal) return labels.length > 0 && STATISTIC.test(label);
    return !labels.includes(label) && !this.ordinary.has(label);
  }

  private release(): void {
    for (const { record, text, kind } of this.held.splice(0)) {
      if (kind === 'total') this.ordinary.add(labelOf(record));
      if (record.cells.length === this.layout.width || !RULE.test(text)) this.onRow(record, text);
    }
  }

  private leaveOut(record: TableRecord): void {
    if (this.file.totals !== 'drop') throw totalsError(this.file, record);
    this.droppedLines.push(record.line);
  }
}
