import { isWorthFolding, suitsFolding } from '../../algebra/weighted-equations.js';
import { InputError } from '../../base/errors.js';
import type { Block } from '../block.js';
import { entriesOf } from '../block-rows.js';
import { HeldRows } from '../held-rows.js';
import { NumberList } from '../number-list.js';
import type { RowRun } from '../row-run.js';
import { addToSketch, SKETCH_LENGTH, withNumber } from '../row-sketch.js';
import { ValueCounts } from '../value-counts.js';
import { Folding } from './folding.js';
import type { BlockRequest, Row, RowSink } from './source.js';

/** Wide rows are folded sooner, since holding their entries costs more than folding them. */
const MANY_ENTRIES = 2 ** 17;

/** Weights private rows, and folds them once they prove tall. */
export class WeightedRows implements RowSink {
  /** The rows that came before the folding began. */
  private readonly rows: HeldRows;
  private readonly rhs: NumberList;
  private readonly valueCounts?: ValueCounts;
  private readonly sketch?: Int32Array;
  private folding?: Folding;
  private rowCount = 0;
  private logWeight = 0;

  constructor(
    private readonly name: string,
    private readonly request: BlockRequest,
  ) {
    this.rows = new HeldRows(name, request.spec.columns.length, request.spec.intercept);
    this.rhs = new NumberList(name);
    if (request.countValues) this.valueCounts = new ValueCounts(request.spec);
    if (request.sketchRows) this.sketch = new Int32Array(SKETCH_LENGTH);
  }

  add(row: Row, rhs: number, scale: number): void {
    const { columns, intercept } = this.request.spec;
    this.rowCount++;
    if (scale !== 1) this.logWeight += 2 * Math.log(scale);
    this.valueCounts?.add(entriesOf(row, intercept), rhs);
    if (this.sketch) addToSketch(this.sketch, entriesOf(row, intercept), rhs, withNumber(0, scale));
    if (this.folding) {
      this.folding.add(row, rhs, scale, intercept);
      return;
    }
    this.rows.add(row.values, row.columns, scale);
    this.rhs.push(scale * rhs);
    const columnCount = columns.length + Number(intercept);
    const { entryCount } = this.rows;
    // The limits on privacy try the rows that are held, so they get them all.
    const isDue = entryCount >= MANY_ENTRIES && !this.valueCounts ? suitsFolding : isWorthFolding;
    if (isDue(this.rowCount, columnCount, entryCount)) this.folding = new Folding(columnCount);
  }

  get takesRuns(): boolean {
    return this.folding !== undefined && !this.sketch;
  }

  addRun(run: RowRun): void {
    const { columns, intercept } = this.request.spec;
    this.rowCount += run.count;
    this.valueCounts?.addRun(run, columns.length);
    this.folding?.addRun(run, intercept);
  }

  async finish(): Promise<Omit<Block, 'droppedRows'>> {
    const { name, rowCount, logWeight, valueCounts, sketch, folding } = this;
    const counts = { rowCount, valueCounts, sketch, ...(logWeight !== 0 && { logWeight }) };
    const held = { matrix: this.rows.toMatrix(), rhs: this.rhs.toArray() };
    if (!folding) return { ...held, ...counts };
    const { matrix, rhs } = await folding.finish(held, this.request.signal);
    if (matrix.values.every(Number.isFinite) && rhs.every(Number.isFinite)) {
      return { matrix, rhs, ...counts, sample: held.matrix };
    }
    throw new InputError(`${name}: a column's norm is not a finite number. Change its units.`);
  }
}
