// New readings for rows that stay as they are, which is most of an open agent's solves.
import type { Block, BlockValues } from './block.js';
import { suppliedList } from './blocks/memory-source.js';
import type { BlockRequest } from './blocks/source.js';

/**
 * The block with the supplied `rhs`, and its own matrix, just as if it had been read again. Gives
 * undefined if it must be: where more is supplied, or where the block's rows are not the supplied
 * ones in their order. `lists` are those that the block was made of.
 */
export function withNewRhs(
  request: BlockRequest,
  block: Block,
  lists: Pick<BlockValues, 'rhs' | 'sigma' | 'weight'>,
): { block: Block; rhs: Float64Array } | undefined {
  const { spec, values = {}, keepRows } = request;
  const isPrivate = spec.rows === undefined;
  const isAlone = values.rhs !== undefined && Object.keys(values).length === 1;
  const isInOrder = block.rowCount === lists.rhs?.length && (isPrivate || spec.key === undefined);
  // These are made of the right-hand side too.
  const isDigested = block.sample ?? block.valueCounts ?? block.sketch;
  if (!isAlone || !isInOrder || isDigested || block.rhs.length !== block.rowCount) return undefined;

  const rhs = suppliedList(request, 'rhs');
  if (rhs.length !== block.rowCount) return undefined;
  const { sigma, weight } = lists;
  const evenScale = 1 / (spec.sigma?.value ?? 1);
  const weighted = new Float64Array(rhs.length);
  for (let row = 0; row < rhs.length; row++) {
    const scale = sigma ? 1 / sigma[row] : weight ? Math.sqrt(weight[row]) : evenScale;
    weighted[row] = scale * rhs[row];
    // A row to drop, or to refuse.
    if (!Number.isFinite(weighted[row])) return undefined;
  }
  return { block: { ...block, rhs: isPrivate && !keepRows ? weighted : rhs }, rhs };
}
