// An open agent's rows. While its blocks keep their matrices, only h is put together again.
import { joined } from '../algebra/vectors.js';
import type { Block } from '../data/block.js';
import type { Context } from '../script/context.js';
import type { AgentPlan } from '../topology/plan-agent.js';
import { assembleRows, type Rows } from './rows.js';

interface Kept {
  readonly matrices: readonly Block['matrix'][];
  readonly rowScales: Float64Array;
  readonly rows: Rows;
}

/** As `assembleRows`, for a fit that has no other solve. */
export function keptRows(
  { plan, memory }: Context,
  blocks: readonly Block[],
  rowScales: Float64Array,
): Rows {
  const kept = memory?.rows as Kept | undefined;
  const isAsBefore =
    kept?.matrices.every((matrix, k) => matrix === blocks[k].matrix) &&
    kept.rowScales.every((scale, row) => scale === rowScales[row]);
  if (!kept || !isAsBefore) {
    if (memory) memory.rows = undefined;
    const rows = assembleRows(plan, blocks, rowScales);
    const matrices = blocks.map(({ matrix }) => matrix);
    if (memory) memory.rows = { matrices, rowScales, rows } satisfies Kept;
    return rows;
  }
  const { own, shared, witnesses } = kept.rows;
  const ownBlocks = blocks.filter((_, k) => plan.spec.blocks[k].rows === undefined);
  return {
    own: { matrix: own.matrix, rhs: joined(ownBlocks.map(({ rhs }) => rhs)) },
    shared: { matrix: shared.matrix, rhs: sharedRhs(plan, blocks, rowScales) },
    witnesses,
    hasLastMatrix: true,
  };
}

function sharedRhs(plan: AgentPlan, blocks: readonly Block[], scales: Float64Array): Float64Array {
  const sums = new Float64Array(plan.sharedRowCount);
  for (const { shared, firstRow } of plan.partitions) {
    for (const [k, { rhs }] of blocks.entries()) {
      if (plan.spec.blocks[k].rows !== shared.name) continue;
      for (let row = 0; row < rhs.length; row++) {
        sums[firstRow + row] += scales[firstRow + row] * rhs[row];
      }
    }
  }
  return sums;
}
