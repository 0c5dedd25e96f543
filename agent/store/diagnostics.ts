// What a summary and a report show of an agent's residuals, so that neither need read them all.
// Like the residuals, it stays in the agent's folder.
import type { BlockResiduals } from '../models/residuals.js';
import type { Result } from '../result/result.js';

export const DIAGNOSTICS_VERSION = 1;
/** Of each block: its worst rows, and the first that cannot be checked. */
export const MAX_NAMED_ROWS = 20;
/** An even sample of about this many of an agent's rows is plotted, beside the worst. */
const MAX_PLOTTED_ROWS = 2000;

export interface RowDiagnostic {
  readonly row: number;
  readonly key?: string;
  /** Where the row states a list of equations: the observed side of this one. */
  readonly equation?: string;
  readonly fitted?: number;
  readonly residual: number;
  readonly leverage: number;
  readonly standardised: number;
}

export interface BlockDiagnostics {
  readonly file: string;
  readonly partition?: string;
  readonly rowCount: number;
  /** By the size of the standardised residual. */
  readonly worst: readonly RowDiagnostic[];
  /** The rows that nothing else measures, and the numbers of the first few. */
  readonly uncheckedCount: number;
  readonly unchecked: readonly number[];
  readonly sample: readonly (readonly [row: number, standardised: number, fitted?: number])[];
}

export interface Diagnostics {
  readonly version: typeof DIAGNOSTICS_VERSION;
  /** The run's, so that a file which another run left is known as such. */
  readonly residualNorm: number;
  readonly blocks: readonly BlockDiagnostics[];
}

export function diagnosticsOf(result: Result, blocks: readonly BlockResiduals[]): Diagnostics {
  const rowCount = blocks.reduce((count, { rows }) => count + rows.length, 0);
  const stride = Math.ceil(rowCount / MAX_PLOTTED_ROWS);
  return {
    version: DIAGNOSTICS_VERSION,
    residualNorm: result.residualNorm,
    blocks: blocks.map((block) => diagnose(block, stride)),
  };
}

function diagnose(block: BlockResiduals, stride: number): BlockDiagnostics {
  const { file, partition, rows, keys, fitted, residuals, leverages, standardised } = block;
  const all = rows.map((_, k) => k);
  const checked = all.filter((k) => Number.isFinite(standardised[k]));
  const size = (k: number): number => Math.abs(standardised[k]);
  const least = Float64Array.from(checked).map(size).sort().at(-MAX_NAMED_ROWS) ?? 0;
  const worst = checked.filter((k) => size(k) >= least).sort((a, b) => size(b) - size(a) || a - b);
  const unchecked = rows.filter((_, k) => leverages[k] === 1);
  return {
    file,
    partition,
    rowCount: rows.length,
    worst: Array.from(worst.subarray(0, MAX_NAMED_ROWS), (k) => ({
      row: rows[k],
      key: keys?.[k],
      equation: block.equations?.[k],
      fitted: fitted?.[k],
      residual: residuals[k],
      leverage: leverages[k],
      standardised: standardised[k],
    })),
    uncheckedCount: unchecked.length,
    unchecked: [...unchecked.subarray(0, MAX_NAMED_ROWS)],
    sample: Array.from(
      checked.filter((_, at) => at % stride === 0),
      (k) => (fitted ? [rows[k], standardised[k], fitted[k]] : [rows[k], standardised[k]]),
    ),
  };
}
