import type { NetworkTable } from '../data/block.js';
import type { EquationSpec } from '../topology/topology.js';

/** Gathers the rows of one of a network's tables. Every list is row after row. */
export class TableBuilder {
  readonly numbers: number[] = [];
  /** The σ of a lone equation, or the upper triangle of the covariance of several. */
  readonly errors: number[] = [];
  /** For each equation, where its observation is in the file. */
  readonly lines: number[] = [];
  readonly keys: string[] = [];
  private readonly codes = new Map<string, number>();
  private readonly idCodes: number[] = [];

  constructor(readonly equation: EquationSpec) {}

  addIds(ids: readonly string[]): void {
    const { codes } = this;
    for (const id of ids) {
      if (!codes.has(id)) codes.set(id, codes.size);
      this.idCodes.push(codes.get(id) as number);
    }
  }

  /** `counts` says whether `lines` has the file's lines, or a table's data rows. */
  finish(source: string, counts: 'line' | 'row'): NetworkTable {
    const { equation, keys } = this;
    const size = equation.equations.length;
    const errors = Float64Array.from(this.errors);
    const lines = Int32Array.from(this.lines);
    const rows = {
      source,
      numbers: Float64Array.from(this.numbers),
      ids: [...this.codes.keys()],
      idCodes: Int32Array.from(this.idCodes),
      ...(size > 1 ? { covariances: errors } : { sigmas: errors }),
      ...(counts === 'line' && { lines }),
    };
    const firstLines = size > 1 ? lines.filter((_, k) => k % size === 0) : lines;
    return { equation, rows, lines: firstLines, ...(keys.length > 0 && { keys }) };
  }
}
