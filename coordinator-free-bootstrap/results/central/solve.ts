import { SparseBuilder, type SparseMatrix } from '../../../agent/algebra/sparse-matrix.js';
import type { Block } from '../../../agent/data/block.js';
import { loadBlocks } from '../../../agent/data/load-blocks.js';
import type { AgentShare } from '../../../agent/result/result.js';
import type { SolverSettings } from '../../../agent/topology/settings.js';
import { INTERCEPT, type Topology } from '../../../agent/topology/topology.js';
import type { Whole } from '../../problems/submatrix.js';
import { assemble, type Pooled } from './assemble.js';
import { columnNorms, norm, residualOf } from './norms.js';
import { solveDense } from './solve-dense.js';
import { solveSparse } from './solve-sparse.js';

/** Within both bounds ml-matrix takes a few seconds at most. `work` is rows × columns². */
const DENSE = { columns: 400, work: 3e8 };

export type Regularisation = Partial<Pick<SolverSettings, 'ridge' | 'rankTolerance'>>;

export interface CentralSolution {
  /** H and h, weighted, with the ridge as further rows. */
  readonly whole: Whole;
  /** By name. Where there are many solutions, one of them. */
  readonly solution: ReadonlyMap<string, number>;
  readonly method: 'ml-matrix' | 'sparse QR';
  readonly rank: number;
  readonly unique: boolean;
  readonly columnNorms: Float64Array;
  /** Of H with its columns scaled to norm 1, leaving out the directions that no data fix. */
  readonly condition: number;
  /** ‖Hz − h‖, weighted, without the ridge term. */
  readonly residualNorm: number;
  /** The data's relative precision: that of doubles, or the rank tolerance if some direction is free. */
  readonly precision: number;
  /** How far rounding the data can move Dz, or Hz where z is not unique. */
  readonly sensitivity: number;
  /** A column's standard error for a residual standard deviation of 1, where z is unique. */
  unitStandardError(column: number): number;
  /** The same for a combination of the unknowns that the data fix. */
  unitDeviationOf(combination: Float64Array): number;
  /** Where there may be constraints: by column, a unit standard error that stands in for 0. */
  readonly leastErrors?: Float64Array;
  /** A basis of the changes in z that change no fitted value. */
  nullVectors(): Float64Array[];
  /** The unknowns on which z was made shortest, if there was a choice. */
  readonly datum?: readonly string[];
  /** Of a reweighted fit: what stands for σ in its standard errors, and its own figure. */
  readonly rootDispersion?: number;
  readonly deviance?: number;
  readonly scale?: number;
  /** By name, if the settings ask for such. */
  readonly robustErrors?: ReadonlyMap<string, number>;
}

function withRidge(whole: Whole, ridge: number): Whole {
  if (ridge === 0) return whole;
  const builder = new SparseBuilder(whole.names.length);
  builder.addRows(whole.matrix);
  whole.names.forEach((name, column) => {
    if (name === INTERCEPT) return;
    builder.add(column, Math.sqrt(ridge));
    builder.endRow();
  });
  const rhs = new Float64Array(builder.rowCount);
  rhs.set(whole.rhs);
  return { names: whole.names, matrix: builder.build(), rhs };
}

export function methodFor(
  { rowCount, columnCount }: SparseMatrix,
  solves = 1,
): CentralSolution['method'] {
  const isSmall =
    columnCount <= DENSE.columns && solves * rowCount * columnCount ** 2 <= DENSE.work;
  return isSmall ? 'ml-matrix' : 'sparse QR';
}

/** Solves a problem that is in memory as one matrix. */
export function solveWhole(
  data: Whole,
  { ridge = 0, rankTolerance = 0 }: Regularisation = {},
  method = methodFor(data.matrix),
): CentralSolution {
  const whole = withRidge(data, ridge);
  const { matrix, rhs } = whole;
  const norms = columnNorms(matrix);
  const values = matrix.values.map((value, at) => value / norms[matrix.columns[at]]);
  const scaled = { ...matrix, values };
  const solve = method === 'ml-matrix' ? solveDense : solveSparse;
  const { x, rank, largest, least, inverseNorm, nullVectors } = solve(scaled, rhs, rankTolerance);
  const overNorms = (vector: Float64Array) => vector.map((value, k) => value / (norms[k] || 1));

  const residual = residualOf(scaled, x, rhs);
  const unique = rank === matrix.columnCount;
  const condition = rank > 0 ? largest / least : 1;
  const precision = Math.max(Number.EPSILON, unique ? 0 : rankTolerance);
  // Wedin's first-order bound. A change in the fit moves x by up to 1 / least times as much.
  const fitSensitivity = precision * (largest * norm(x) + condition * norm(residual));
  return {
    whole,
    solution: new Map(whole.names.map((name, column) => [name, x[column] / (norms[column] || 1)])),
    method,
    rank,
    unique,
    columnNorms: norms,
    condition,
    residualNorm: norm(residual.subarray(0, data.matrix.rowCount)),
    precision,
    sensitivity: unique ? fitSensitivity / least : fitSensitivity,
    unitStandardError: (column) =>
      inverseNorm(norms.map((_, k) => Number(k === column))) / norms[column],
    unitDeviationOf: (combination) => inverseNorm(overNorms(combination)),
    nullVectors: () => nullVectors().map(overNorms),
  };
}

/** Reads every agent's files into one matrix: what no agent may do. */
export async function loadWhole(
  topology: Topology,
  blocksOf = (id: string) => loadBlocks(topology, id),
  shares?: readonly AgentShare[],
): Promise<Pooled> {
  const blocks: Block[][] = [];
  for (const { id } of topology.agents) blocks.push(await blocksOf(id));
  return assemble(topology, blocks, shares);
}

/** The solution that one machine with all the data finds. */
export async function solveCentrally(
  topology: Topology,
  { ridge = topology.solver.ridge }: { readonly ridge?: number } = {},
): Promise<CentralSolution> {
  return solveWhole(await loadWhole(topology), { ...topology.solver, ridge });
}
