// An agent's rows one by one, unweighted, for the fits that must look at each of them.

import { productOf, SparseBuilder, type SparseMatrix } from '../../algebra/sparse-matrix.js';
import { NONE } from '../../algebra/vectors.js';
import { weighDenseRows, weighRows } from '../../algebra/weighted-equations.js';
import { type Block, type RowExtras, sparseRowsOf } from '../../data/block.js';
import { assembleRows, type Rows } from '../../methods/rows.js';
import type { Context } from '../../script/context.js';
import type { Script } from '../../script/peers.js';
import { type BlockSpec, designsIn, unknownListOf } from '../../topology/topology.js';
import { DiagonalNoise } from '../noise.js';
import { RowTrees } from './row-trees.js';

interface PlacedBlock {
  readonly spec: BlockSpec;
  readonly block: Block;
  /** Where its rows start among the observations. */
  readonly start: number;
  /** Whether `response` is this block's right-hand side. In a partition, that of one block is. */
  readonly responds: boolean;
}

/** Arrays by row have the private rows first, block by block, and then the shared rows. */
export class Observations {
  readonly placed: readonly PlacedBlock[];
  readonly privateCount: number;
  readonly response: Float64Array;
  /** The root of each row's prior weight. 0 where another agent is the row's responder. */
  readonly scales: Float64Array;
  /** Whether any agent's rows have. */
  readonly hasOffsets: boolean;
  private readonly trees: RowTrees;
  /** Room for a pass's rows. Arrays made anew for each would keep the garbage collector busy. */
  readonly scratch: { readonly scales: Float64Array; readonly rhs: Float64Array };
  /** What `predict` last gave, which the next pass asks for again. */
  private latest?: { readonly z: Float64Array; readonly predictors: Float64Array };

  constructor(
    private readonly context: Context,
    blocks: readonly Block[],
    /** The root of each shared row's prior weight, whoever its responder is. */
    private readonly sharedScales: Float64Array,
  ) {
    const { plan, peers } = context;
    this.hasOffsets = designsIn(plan.whole.topology).some(({ offsets }) => offsets.length > 0);
    this.trees = new RowTrees(plan, peers);
    this.privateCount = plan.spec.blocks.reduce(
      (count, { rows }, index) => count + (rows === undefined ? blocks[index].rhs.length : 0),
      0,
    );
    this.response = new Float64Array(this.privateCount + plan.sharedRowCount);
    this.scales = new Float64Array(this.response.length);

    this.scratch = {
      scales: new Float64Array(this.response.length),
      rhs: new Float64Array(this.response.length),
    };

    let nextPrivate = 0;
    this.placed = plan.spec.blocks.map((spec, index) => {
      const block = blocks[index];
      const partition = plan.partitions.find(({ shared }) => shared.name === spec.rows);
      const start = partition ? this.privateCount + partition.firstRow : nextPrivate;
      if (!partition) nextPrivate += block.rhs.length;
      const giver = plan.spec.blocks.find(({ rows, rhs }) => rows === spec.rows && rhs);
      const responds = !partition || (spec === giver && this.trees.isResponder(partition));
      const scales = partition ? sharedScales.subarray(partition.firstRow) : block.rowScales;
      const { length } = block.rhs;
      if (responds) {
        this.response.set(block.rhs, start);
        if (scales) this.scales.set(scales.subarray(0, length), start);
        else this.scales.fill(1, start, start + length);
      }
      return { spec, block, start, responds };
    });
  }

  /** The entries of an array by row that belong to shared rows. They share its memory. */
  sharedPart(values: Float64Array): Float64Array {
    return values.subarray(this.privateCount);
  }

  /** By row, with 0 for the blocks that have none. Undefined if none has. */
  extras(key: keyof RowExtras<number>): Float64Array | undefined {
    if (!this.placed.some(({ block }) => block.extras?.[key])) return undefined;
    const values = new Float64Array(this.response.length);
    for (const { block, start, responds } of this.placed) {
      if (responds) values.set(block.extras?.[key] ?? [], start);
    }
    return values;
  }

  /** The predictors where z is 0, in a new array. */
  offsets(): Float64Array {
    return this.extras('offset') ?? new Float64Array(this.response.length);
  }

  /** The offsets and Hz, less any parts of h beside `response`, for the rows that this agent responds for. */
  *predict(z: Float64Array): Script<Float64Array> {
    const predictors = this.ownPredictors(z);
    yield* this.trees.gather(this.sharedPart(predictors));
    this.latest = { z: z.slice(), predictors };
    return predictors;
  }

  /** The same with no message, from the shared part that `predict` once gave for this z. */
  predictAgain(z: Float64Array, shared: Float64Array): Float64Array {
    const { latest } = this;
    const isLatest = latest?.z.every((value, position) => Object.is(value, z[position]));
    const predictors = latest && isLatest ? latest.predictors : this.ownPredictors(z);
    predictors.set(shared, this.privateCount);
    return predictors;
  }

  /** Gives every holder of a shared row the responder's value for it. */
  share(values: Float64Array): Script<void> {
    return this.trees.broadcast(this.sharedPart(values));
  }

  /** The scales that the rows came with, as `rowsFor` takes them. */
  priorScales(): Float64Array {
    const scales = this.scales.slice();
    scales.set(this.sharedScales, this.privateCount);
    return scales;
  }

  /** The rows with other weights, whose roots all holders must know, and perhaps another response. */
  *rowsFor(scales: Float64Array, rhs?: Float64Array): Script<Rows> {
    const blocks: Block[] = [];
    for (const { spec, block, start, responds } of this.placed) {
      const part = (values: Float64Array) => values.subarray(start, start + block.rhs.length);
      const response = rhs && responds ? part(rhs) : block.rhs;
      const offsets = block.extras?.offset;
      const given = {
        ...block,
        rhs: offsets ? response.map((y, row) => y - offsets[row]) : response,
      };
      if (spec.rows !== undefined) blocks.push(given);
      else {
        const weighted = yield* block.dense
          ? weighDenseRows(block.dense, given.rhs, part(scales))
          : weighRows(given, part(scales));
        blocks.push({ ...given, ...weighted });
      }
    }
    return assembleRows(this.context.plan, blocks, this.sharedPart(scales));
  }

  /** Every private row, weighted and never folded, in the numbering of the plan. */
  privateRows(scales: Float64Array): SparseMatrix {
    const own = this.placed.filter(({ spec }) => spec.rows === undefined);
    const entryCount = own.reduce((count, { block }) => count + block.matrix.values.length, 0);
    const builder = new SparseBuilder(this.context.plan.unknowns.length, entryCount);
    for (const { spec, block } of own) builder.addRows(sparseRowsOf(block), this.positionsOf(spec));
    const matrix = builder.build();
    new DiagonalNoise(scales).whiten(matrix);
    return matrix;
  }

  private positionsOf(spec: BlockSpec): Int32Array {
    return this.context.plan.positions.getAll(unknownListOf(spec));
  }

  private ownPredictors(z: Float64Array): Float64Array {
    const predictors = new Float64Array(this.response.length);
    for (const { spec, block, start, responds } of this.placed) {
      const unknowns = Float64Array.from(this.positionsOf(spec), (position) => z[position]);
      block.dense?.multiply(unknowns, predictors.subarray(start));
      const part = productOf(block.matrix, unknowns);
      for (let row = 0; row < part.length; row++) {
        predictors[start + row] += responds ? part[row] : part[row] - block.rhs[row];
      }
      const offsets = block.extras?.offset ?? NONE;
      for (let row = 0; row < offsets.length; row++) predictors[start + row] += offsets[row];
    }
    return predictors;
  }
}
