// How many rows an agent has, of those that count as observations, which those of weight 0 do not.
import type { Block } from '../../data/block.js';
import type { AgentPlan } from '../../topology/plan-agent.js';

export interface RowCounts {
  /** Its private rows, and the partitions that it owns: these add up to the whole. */
  readonly owned: number;
  /** Its private rows, and an equal part of each partition that it holds. */
  readonly share: number;
}

export function countRows(
  plan: AgentPlan,
  blocks: readonly Block[],
  rowScales: Float64Array,
): RowCounts {
  let owned = 0;
  for (const [index, { rows }] of plan.spec.blocks.entries()) {
    if (rows === undefined) owned += blocks[index].rowCount;
  }
  let share = owned;
  for (const { firstRow, shared, ownerLink } of plan.partitions) {
    const scales = rowScales.subarray(firstRow, firstRow + shared.rowCount);
    const count = scales.reduce((sum, scale) => sum + Number(scale > 0), 0);
    if (ownerLink < 0) owned += count;
    if (shared.holders.includes(plan.index)) share += count / shared.holders.length;
  }
  return { owned, share };
}
