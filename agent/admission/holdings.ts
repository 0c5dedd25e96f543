// An agent's blocks as the limits on privacy count them. Rows of weight 0 are no rows.

import assert from 'node:assert';
import { type Block, sparseRowsOf } from '../data/block.js';
import { type Entries, impliesOnes, type RowObserver } from '../data/block-rows.js';
import { partsOf } from '../data/network-file.js';
import { ValueCounts } from '../data/value-counts.js';
import type { AgentPlan } from '../topology/plan-agent.js';
import type { BlockSpec } from '../topology/topology.js';

export class Holding {
  private counted: ValueCounts | undefined;

  constructor(
    readonly spec: BlockSpec,
    readonly block: Block,
    /** Of whole rows. Those with 0 do not count. */
    readonly scales?: Float64Array,
  ) {}

  get rowCount(): number {
    return (
      this.scales?.reduce((count, scale) => count + Number(scale > 0), 0) ?? this.block.rowCount
    );
  }

  get counts(): ValueCounts {
    this.counted ??= this.block.valueCounts;
    this.counted ??= this.showTo(new ValueCounts(this.spec));
    return this.counted;
  }

  /** Only a block that has its rows as they were read, unweighted and unfolded, can do so. */
  showTo<Observer extends RowObserver>(observer: Observer): Observer {
    const { spec, scales } = this;
    const { rhs, rowCount, equationRows, rowNumbers } = this.block;
    const matrix = sparseRowsOf(this.block);
    assert(spec.rows !== undefined || rowNumbers, 'the rows were loaded with no regard to privacy');
    const width = spec.equation?.numberColumns.length ?? 0;
    const { values, columns } = equationRows
      ? { values: equationRows.numbers, columns: undefined }
      : matrix;
    const entries: Entries = {
      values,
      columns,
      start: 0,
      end: 0,
      offset: Number(impliesOnes(spec)),
    };
    for (let row = 0; row < rowCount; row++) {
      if (scales?.[row] === 0) continue;
      entries.start = equationRows ? row * width : matrix.rowStarts[row] + Number(spec.intercept);
      entries.end = equationRows ? entries.start + width : matrix.rowStarts[row + 1];
      if (equationRows) entries.offset = 1 - entries.start;
      observer.add(entries, rhs[row] ?? 0, row);
    }
    return observer;
  }
}

/** `agreed` has the shared rows' scales, once the holders have agreed on them. Points are no rows. */
export function holdingsOf(
  { spec: agent, partitions }: AgentPlan,
  blocks: readonly Block[],
  agreed?: Float64Array,
): Holding[] {
  const parts = agent.blocks.flatMap((spec, index) => partsOf(spec, blocks[index]));
  return parts.flatMap(({ spec, block: own }) => {
    if (spec.points !== undefined) return [];
    const partition = partitions.find(({ shared }) => shared.name === spec.rows);
    if (!partition) return new Holding(spec, own, own.rowScales);
    const { firstRow, shared } = partition;
    const stated = blocks.find((block, k) => block.rowScales && agent.blocks[k].rows === spec.rows);
    const scales = agreed?.subarray(firstRow, firstRow + shared.rowCount) ?? stated?.rowScales;
    return new Holding(spec, own, scales);
  });
}
