// An agent's equations at some z: their residuals and their Jacobian, whose pattern is made once.
// Each of a table's rows gives one row here for each equation of its block.

import type { IndexedUnknowns } from '../../admission/indexed-unknowns.js';
import type { Equations, SparseMatrix } from '../../algebra/sparse-matrix.js';
import { matrixWith, rowsOf } from '../../algebra/sparse-matrix.js';
import { joined, NONE } from '../../algebra/vectors.js';
import type { Work } from '../../algebra/work.js';
import { InputError } from '../../base/errors.js';
import { listSome } from '../../base/wording.js';
import type { Block, EquationRows } from '../../data/block.js';
import { TapePlayer, unknownsRead } from '../../formula/tape.js';
import type { AgentPlan } from '../../topology/plan-agent.js';
import type { BlockSpec, EquationSpec } from '../../topology/topology.js';
import type { Noise } from '../noise.js';
import { DiagonalNoise, FullNoise } from '../noise.js';

/** Larger values could overflow a sum of squares, so they count as outside the model's domain. */
const LARGEST_VALUE = 1e140;
/** What a residual's evaluation and a solve do to it, as a share of its terms. */
export const ROUNDING = 4 * Number.EPSILON;
/** A few milliseconds of a tape's operations. */
const STEPS_PER_PAUSE = 200_000;

/** J δ ≈ r, whose solution is the Gauss–Newton step. r is the observations less the model. */
export interface Linearisation extends Equations {
  /** The observed side of each row. */
  readonly observed: Float64Array;
  /** For each row, the norm of its observation and of each unknown's value times its derivative. */
  readonly sizes: Float64Array;
  /** How much of each residual may be rounding. */
  readonly roundings: Float64Array;
  /** The first row whose residual or derivative is not a finite number, or −1. */
  readonly undefinedRow: number;
}

/** Where each of a block's rows finds its unknowns, and puts their derivatives. */
interface BoundBlock {
  readonly spec: EquationSpec;
  readonly block: Block;
  /** Among the agent's blocks. */
  readonly index: number;
  readonly rows: EquationRows;
  readonly firstRow: number;
  readonly noise: Noise;
  /** For each equation, unless they are coded. */
  readonly players: readonly TapePlayer[];
  /** For each equation, those of `spec.unknowns` that its rows have entries for. */
  readonly reads: readonly (readonly number[])[];
  /** For each of the table's rows, the place in the state of each of `spec.unknowns`. */
  readonly places: Int32Array;
}

/** How the unknowns are numbered. The state is these unknowns, and then the fixed values. */
export type Numbered = Pick<AgentPlan, 'unknowns' | 'heldCount' | 'positions'>;

export class Evaluator {
  readonly rowCount: number;
  /** 1 / σ of each row by itself: ∞ for a constraint, and 0 for a row of no weight. */
  readonly scales: Float64Array;
  readonly constraintRows: Int32Array;
  readonly bound: readonly BoundBlock[];
  private readonly pattern: SparseMatrix;
  /** For each row and each unknown that it reads: its entry in the matrix, or −1 if it is fixed. */
  private readonly entries: Int32Array;
  private readonly fixed: Float64Array;
  private readonly whitened = new WeakMap<Float64Array, Linearisation>();

  constructor(
    private readonly numbered: Numbered,
    specs: readonly BlockSpec[],
    blocks: readonly Block[],
    indexed?: Pick<IndexedUnknowns, 'points' | 'places' | 'values'>,
  ) {
    let rowCount = 0;
    this.bound = specs.flatMap(({ equation: spec }, index): BoundBlock | [] => {
      const block = blocks[index];
      const rows = block.equationRows;
      if (!spec || !rows) return [];
      const firstRow = rowCount;
      rowCount += block.rowCount * spec.equations.length;
      const all = [...spec.unknowns.keys()];
      return {
        spec,
        block,
        index,
        rows,
        firstRow,
        noise: noiseOf(spec, block),
        players: spec.equations.flatMap(({ tape }) => (tape ? new TapePlayer(tape) : [])),
        // Whitening mixes correlated rows, so they need one pattern.
        reads: spec.equations.map((_, k) => (rows.covariances ? all : unknownsIn(spec, k))),
        places: placesOf(spec, block, numbered, indexed, index),
      };
    });
    this.rowCount = rowCount;
    this.fixed = indexed?.values.subarray(numbered.heldCount) ?? NONE;
    this.scales = joined(
      this.bound.map(({ spec, block, noise }) =>
        new Float64Array(block.rowCount * spec.equations.length).map((_, row) =>
          noise.scaleOf(row),
        ),
      ),
    );
    this.constraintRows = new Int32Array(rowCount)
      .map((_, row) => row)
      .filter((row) => this.scales[row] === Infinity);
    [this.pattern, this.entries] = this.makePattern();
  }

  /** With the rows whitened, and constraints as they are. It is kept for as long as this very z is. */
  *at(z: Float64Array): Work<Linearisation> {
    const known = this.whitened.get(z);
    if (known) return known;
    const { matrix, rhs, observed, sizes, roundings } = yield* this.inOwnUnits(z);
    for (const { noise, firstRow, block, spec } of this.bound) {
      const end = firstRow + block.rowCount * spec.equations.length;
      noise.whiten(rowsOf(matrix, firstRow, end), rhs.subarray(firstRow, end));
    }
    for (const entries of [sizes, roundings]) scaleObserved(entries, this.scales);
    const undefinedRow = firstUndefined(matrix, rhs, sizes);
    const linearisation = { matrix, rhs, observed, sizes, roundings, undefinedRow };
    this.whitened.set(z, linearisation);
    return linearisation;
  }

  *inOwnUnits(z: Float64Array): Work<Omit<Linearisation, 'undefinedRow'>> {
    const state = joined([z, this.fixed]);
    const into = {
      matrix: matrixWith(this.pattern, { values: new Float64Array(this.pattern.columns.length) }),
      rhs: new Float64Array(this.rowCount),
      observed: new Float64Array(this.rowCount),
      sizes: new Float64Array(this.rowCount),
      roundings: new Float64Array(this.rowCount),
    };
    let entry = 0;
    for (const bound of this.bound) {
      const { rowCount } = bound.block;
      const steps = bound.spec.equations.reduce(
        (count, { tape }) => count + (tape?.operations.length ?? bound.spec.unknowns.length),
        0,
      );
      const batch = Math.ceil(STEPS_PER_PAUSE / steps);
      for (let from = 0; from < rowCount; from += batch) {
        const to = Math.min(from + batch, rowCount);
        entry = this.evaluateRows(bound, from, to, state, entry, into);
        yield;
      }
    }
    return into;
  }

  /** `ranges.csv, row 7` */
  placeOf(row: number): string {
    const { bound, tableRow } = this.locate(row);
    const { source, lines } = bound.rows;
    if (lines) return `${source}, line ${lines[row - bound.firstRow]}`;
    return `${source}, row ${bound.block.rowNumbers?.[tableRow]}`;
  }

  /** The ids of one of a block's table rows. */
  idsOf({ spec, rows }: BoundBlock, tableRow: number): string[] {
    return spec.idColumns.map(
      (_, k) => rows.ids[rows.idCodes[tableRow * spec.idColumns.length + k]],
    );
  }

  /** All that a message may want to say of one row at z. */
  inspect(row: number, z: Float64Array): RowInspection {
    const { bound, tableRow, equation } = this.locate(row);
    const { spec, rows, places, players } = bound;
    const state = joined([z, this.fixed]);
    const unknowns = Float64Array.from(
      spec.unknowns,
      (_, k) => state[places[tableRow * spec.unknowns.length + k]],
    );
    const start = tableRow * spec.numberColumns.length;
    const player = players.at(equation);
    player?.evaluate(rows.numbers, start, unknowns);
    return {
      place: this.placeOf(row),
      spec,
      equation,
      ids: this.idsOf(bound, tableRow),
      numbers: rows.numbers.subarray(start, start + spec.numberColumns.length),
      unknowns,
      hasUndefinedData: player?.hasUndefinedData ?? false,
    };
  }

  private locate(row: number): { bound: BoundBlock; tableRow: number; equation: number } {
    const bound = this.bound.findLast(({ firstRow }) => firstRow <= row) as BoundBlock;
    const { length } = bound.spec.equations;
    const offset = row - bound.firstRow;
    return { bound, tableRow: Math.floor(offset / length), equation: offset % length };
  }

  /** `firstEntry` is a position in `entries`. Gives the position after these rows. */
  private evaluateRows(
    { spec, rows, firstRow, players, reads, places }: BoundBlock,
    from: number,
    to: number,
    state: Float64Array,
    firstEntry: number,
    { matrix: { values }, rhs, observed, sizes, roundings }: Omit<Linearisation, 'undefinedRow'>,
  ): number {
    const { entries } = this;
    const width = spec.unknowns.length;
    const unknowns = new Float64Array(width);
    const gradient = new Float64Array(width);
    const { code } = spec;
    const { length } = spec.equations;
    const coded = {
      values: new Float64Array(length),
      jacobian: new Float64Array(code ? length * width : 0),
      magnitudes: new Float64Array(length),
      observed: new Float64Array(length),
    };
    const slopes = code ? coded.jacobian : gradient;
    let entry = firstEntry;
    for (let tableRow = from; tableRow < to; tableRow++) {
      for (let k = 0; k < width; k++) unknowns[k] = state[places[tableRow * width + k]];
      const start = tableRow * spec.numberColumns.length;
      code?.(rows.numbers, start, unknowns, coded);
      for (let equation = 0; equation < length; equation++) {
        const player = code ? undefined : players[equation];
        const row = firstRow + tableRow * length + equation;
        const residual = -(
          player?.evaluate(rows.numbers, start, unknowns) ?? coded.values[equation]
        );
        player?.differentiate(gradient);
        const period = spec.periods[equation];
        rhs[row] = period > 0 ? residual - period * Math.round(residual / period) : residual;
        observed[row] = player?.observed ?? coded.observed[equation];
        let squares = (player?.observed ?? coded.magnitudes[equation]) ** 2;
        const firstSlope = code ? equation * width : 0;
        for (const k of reads[equation]) {
          const at = entries[entry++];
          const slope = slopes[firstSlope + k];
          if (at >= 0) values[at] += slope;
          // A derivative by a fixed value need not exist.
          if (Number.isFinite(slope)) squares += (slope * unknowns[k]) ** 2;
        }
        sizes[row] = Math.sqrt(squares);
        // With no tape to follow, the terms' sum is bounded by their norm.
        roundings[row] = ROUNDING * (player?.roundingBound ?? Math.sqrt((width + 1) * squares));
      }
    }
    return entry;
  }

  /** An unknown that a row names twice, as where `from` is `to`, gets one entry. */
  private makePattern(): [SparseMatrix, Int32Array] {
    const { heldCount, unknowns } = this.numbered;
    const readCount = this.bound.reduce(
      (count, { block, reads }) => count + block.rowCount * reads.flat().length,
      0,
    );
    const entries = new Int32Array(readCount);
    const columns = new Int32Array(readCount);
    const rowStarts = new Int32Array(this.rowCount + 1);
    const latestEntries = new Int32Array(heldCount).fill(-1);
    let [row, entry, size] = [0, 0, 0];
    for (const { spec, block, reads, places } of this.bound) {
      for (let tableRow = 0; tableRow < block.rowCount; tableRow++) {
        for (const read of reads) {
          for (const k of read) {
            const place = places[tableRow * spec.unknowns.length + k];
            if (place < heldCount && latestEntries[place] < rowStarts[row]) {
              latestEntries[place] = size;
              columns[size++] = place;
            }
            entries[entry++] = place < heldCount ? latestEntries[place] : -1;
          }
          rowStarts[++row] = size;
        }
      }
    }
    return [
      {
        rowCount: row,
        columnCount: unknowns.length,
        rowStarts,
        columns: columns.subarray(0, size),
        values: NONE,
      },
      entries,
    ];
  }
}

/** One row at one z. `numbers` and `unknowns` are as `spec` lists them. */
export interface RowInspection {
  readonly place: string;
  readonly spec: EquationSpec;
  readonly equation: number;
  readonly ids: readonly string[];
  readonly numbers: Float64Array;
  readonly unknowns: Float64Array;
  readonly hasUndefinedData: boolean;
}

/** Those of `spec.unknowns` that one of its equations may depend on. */
export function unknownsIn({ equations, unknowns }: EquationSpec, equation: number): number[] {
  const { tape } = equations[equation];
  return tape ? unknownsRead(tape) : [...unknowns.keys()];
}

/** Throws an InputError if a covariance is not positive definite. */
export function noiseOf(
  { equations, covariance }: EquationSpec,
  { equationRows, rowCount, rowNumbers }: Block,
): Noise {
  const { source, sigmas, covariances } = equationRows as EquationRows;
  if (!covariances) {
    const scales = sigmas?.map((sigma) => 1 / Math.abs(sigma));
    return new DiagonalNoise(scales ?? new Float64Array(rowCount * equations.length).fill(1));
  }
  const noise = new FullNoise(equations.length, covariances);
  if (noise.firstInvalid < 0) return noise;
  throw new InputError(
    `${source}, row ${rowNumbers?.[noise.firstInvalid]}: the covariance in ${listSome(covariance ?? [])} is not positive definite. These columns must be its upper triangle, row by row, with variances above 0 on the diagonal, and no correlation of 1 or more. Correct the row, or the order of the list.`,
  );
}

function placesOf(
  { unknowns, idColumns }: EquationSpec,
  { equationRows, rowCount }: Block,
  { positions }: Numbered,
  indexed: Pick<IndexedUnknowns, 'points' | 'places'> | undefined,
  block: number,
): Int32Array {
  const { idCodes } = equationRows as EquationRows;
  const places = new Int32Array(rowCount * unknowns.length);
  for (const [k, { name, idColumn }] of unknowns.entries()) {
    let placeIn: (row: number) => number;
    if (indexed && idColumn !== undefined) {
      const { names, pointsByBlock } = indexed.points;
      const [points, offset] = [pointsByBlock[block] as Int32Array, names.indexOf(name)];
      placeIn = (row) =>
        indexed.places[points[idCodes[row * idColumns.length + idColumn]] * names.length + offset];
    } else placeIn = () => positions.get(name) as number;
    for (let row = 0; row < rowCount; row++) places[row * unknowns.length + k] = placeIn(row);
  }
  return places;
}

function scaleObserved(entries: Float64Array, scales: Float64Array): void {
  for (let row = 0; row < entries.length; row++)
    if (scales[row] !== Infinity) entries[row] *= scales[row];
}

function firstUndefined(
  { rowCount, rowStarts, values }: SparseMatrix,
  rhs: Float64Array,
  sizes: Float64Array,
): number {
  for (let row = 0; row < rowCount; row++) {
    let total = Math.abs(rhs[row]) + sizes[row];
    for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++) total += Math.abs(values[at]);
    if (!(total < LARGEST_VALUE)) return row;
  }
  return -1;
}
