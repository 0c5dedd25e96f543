import { SparseBuilder, type SparseMatrix } from '../../agent/algebra/sparse-matrix.js';
import type { PartFile } from '../../agent/formats/format.js';
import type { BlockDefinition, TopologyDefinition } from '../../agent/topology/definition.js';
import type { SolverSettings } from '../../agent/topology/settings.js';

export type Link = readonly [string, string];

/** A block with its values, before it is written. */
export interface ProblemBlock {
  /** The unknowns of the columns of `matrix`, which leaves the intercept's ones out. */
  readonly columns: readonly string[];
  readonly matrix: SparseMatrix;
  readonly intercept?: boolean;
  /** The shared row partition. Absent for private rows. */
  readonly rows?: string;
  readonly rhs?: Float64Array;
  /** Each row's weight or σ, as `table.weighting` says. */
  readonly weights?: Float64Array;
  /** Whether `rhs` is one of several parts that add up. */
  readonly additive?: boolean;
  /** Present if the block is to be written as CSV, and not as Matrix Market. */
  readonly table?: {
    /** The heading of `rhs`. */
    readonly target: string;
    readonly weighting?: { readonly key: 'weight' | 'sigma'; readonly column: string };
    readonly key?: { readonly column: string; readonly ids: readonly string[] };
  };
}

/** A block of equations or of points, with its table. */
export interface ProblemTable {
  /** Of its file, with no extension. */
  readonly name: string;
  readonly keys: BlockDefinition;
  readonly columns: Readonly<Record<string, readonly (number | string)[]>>;
}

export interface ProblemAgent {
  readonly id: string;
  readonly blocks: readonly ProblemBlock[];
  readonly tables?: readonly ProblemTable[];
  /** The files of one block, in a network's own format. */
  readonly network?: readonly PartFile[];
}

/** A whole problem in memory: what `example` and `split` make, and `writeProblem` writes. */
export interface Problem {
  readonly name: string;
  /** For the comment at the top of the topology file. */
  readonly description: string;
  readonly solver?: Partial<SolverSettings>;
  readonly quorum?: number;
  /** Of a study. */
  readonly plan?: Pick<
    TopologyDefinition,
    'levels' | 'blockDefaults' | 'privacy' | 'describe' | 'models'
  >;
  readonly links: readonly Link[];
  readonly agents: readonly ProblemAgent[];
  /** Their text, by path. */
  readonly otherFiles?: Readonly<Record<string, string>>;
}

/** The id of the agent at a position, counted from 0, where nothing better names it. */
export const agentId = (index: number): string => `a${index + 1}`;

/** 0, 1, …, count − 1 */
export const indices = (count: number): number[] => Array.from({ length: count }, (_, k) => k);

/** The names of `count` unknowns that are known by their numbers. */
export const numbered = (first: number, count: number): string[] =>
  indices(count).map((k) => String(first + k));

export function matrixOfRows(rows: readonly ArrayLike<number>[]): SparseMatrix {
  const builder = new SparseBuilder(rows[0].length);
  for (const row of rows) {
    for (let column = 0; column < row.length; column++) builder.add(column, row[column]);
    builder.endRow();
  }
  return builder.build();
}

/** One row, with its zeros. */
export function denseRow(matrix: SparseMatrix, row: number): Float64Array {
  const values = new Float64Array(matrix.columnCount);
  for (let at = matrix.rowStarts[row]; at < matrix.rowStarts[row + 1]; at++) {
    values[matrix.columns[at]] = matrix.values[at];
  }
  return values;
}
