// What is said of single rows, whatever the model.

/** The rows of one block, in its file's order. NaN stands where there is no value. */
export interface BlockResiduals {
  readonly file: string;
  /** Absent for private rows. */
  readonly partition?: string;
  /** From 1, among the file's data rows. */
  readonly rows: Int32Array;
  readonly keys?: readonly string[];
  /** For a list of equations, where a row comes once for each: the observed side of that one. */
  readonly equations?: readonly string[];
  /** Known only where the response is. */
  readonly fitted?: Float64Array;
  /** Observed less fitted, with no weight. */
  readonly residuals: Float64Array;
  /** Exactly 1 for a row that nothing else checks. */
  readonly leverages: Float64Array;
  readonly standardised: Float64Array;
}

/** With where its rows are, so that one can be rejected. */
export interface PlacedResiduals extends BlockResiduals {
  /** Among the agent's blocks; and of each row, its place among the block's rows, or its equations. */
  readonly block: number;
  readonly places: Int32Array;
}

/** A network's file is fitted as a block for each kind of observation. This makes each file one again. */
export function byFile(blocks: readonly BlockResiduals[]): BlockResiduals[] {
  return Array.from(new Set(blocks.map(({ file }) => file)), (file) => {
    const parts = blocks.filter((block) => block.file === file);
    const all = <Entry>(of: (part: BlockResiduals) => ArrayLike<Entry> | undefined) =>
      parts.flatMap((part) => Array.from(of(part) ?? []));
    const rows = all((part) => part.rows);
    const order = [...rows.keys()].sort((a, b) => rows[a] - rows[b]);
    const sorted = <Entry>(entries: Entry[]) => order.map((at) => entries[at]);
    const column = (name: 'fitted' | 'residuals' | 'leverages' | 'standardised') =>
      Float64Array.from(sorted(all((part) => part[name])));
    return {
      file,
      rows: Int32Array.from(sorted(rows)),
      keys: sorted(all((part) => part.keys)),
      equations: sorted(all((part) => part.equations)),
      fitted: column('fitted'),
      residuals: column('residuals'),
      leverages: column('leverages'),
      standardised: column('standardised'),
    };
  });
}

/** With a leverage this near to 1, a row alone fixes something, and fits whatever its value. */
const LEAST_REDUNDANCY = 1e-8;

const isAlone = (leverage: number): boolean => 1 - leverage < LEAST_REDUNDANCY;

export const reportedLeverage = (leverage: number): number => (isAlone(leverage) ? 1 : leverage);

/**
 * A weighted residual over its own standard deviation, as R's `rstandard` has it. An outlier does not
 * draw a robust fit towards itself, so there its residual is not shrunk.
 */
export function standardise(
  weighted: number,
  leverage: number,
  rootDispersion: number | null,
  isRobust = false,
): number {
  const deviation = (rootDispersion || Number.NaN) * Math.sqrt(isRobust ? 1 : 1 - leverage);
  return isAlone(leverage) ? Number.NaN : weighted / deviation;
}
