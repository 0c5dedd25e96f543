// One estimate with its statistics; and with `reject`, as many as it takes to drop the wrong rows.

import { isAnswer } from '../admission/last-answer.js';
import type { Storable } from '../base/storable.js';
import type { Block } from '../data/block.js';
import type { Estimate, Fitting, Model } from '../models/model.js';
import { boundedTerms } from '../models/passes.js';
import type { PlacedResiduals } from '../models/residuals.js';
import {
  type Counts,
  isDispersionKnown,
  type Statistics,
  statisticsOf,
} from '../models/statistics.js';
import type { Script } from '../script/peers.js';
import type { AgentPlan } from '../topology/plan-agent.js';
import { type BlockSpec, isRegression, statesSigmas } from '../topology/topology.js';
import { NO_REJECTIONS, type Rejections, rejectWorst, withRejections } from './rejection.js';

export interface Fitted extends Statistics {
  readonly estimate: Estimate;
  readonly residuals?: readonly PlacedResiduals[];
  /** The agent's private rows, and an equal part of each partition that it holds. */
  readonly rowShare: number;
  /** At all sites, where they are counted. */
  readonly droppedRows?: number;
  readonly rejections?: Rejections;
}

/** What the next fit takes from those before it. */
type Refit = {
  readonly rejections: Rejections;
  readonly passes: number;
  readonly answer: Storable;
};

/** The request's terms are left to be filled in. */
export function estimateWith(model: Model, fitting: Fitting): Script<Fitted> {
  const { context } = fitting;
  if (context.settings.reject === 0) return estimateOnce(model, fitting);
  const first = { rejections: NO_REJECTIONS, passes: 0, answer: null };
  return context.peers.until<Refit, Fitted>(first, function* (earlier) {
    const fitted = yield* estimateOnce(model, refitting(fitting, earlier));
    const { figures, estimate, residuals = [] } = fitted;
    const passes = earlier.passes + (figures.passes ?? 0);
    const rejections = yield* rejectWorst(context, residuals, earlier.rejections);
    if (rejections) return { next: { rejections, passes, answer: estimate.solution.warmStart } };
    const counted = { ...figures, ...(passes > 0 && { passes }) };
    return { last: { ...fitted, figures: counted, rejections: earlier.rejections } };
  });
}

/** A fit of equations begins from the last answer. */
function refitting(fitting: Fitting, { rejections, passes, answer }: Refit): Fitting {
  const { request, indexed, begin } = fitting;
  return {
    ...withRejections(fitting, rejections),
    begin: (pass) => begin(passes + pass),
    ...(isAnswer(answer) && {
      request: { ...request, warmStart: answer },
      indexed: indexed && { ...indexed, lastValues: answer.values, hasAnswer: true },
    }),
  };
}

function* estimateOnce(model: Model, fitting: Fitting): Script<Fitted> {
  const { context, request, blocks, rowScales } = fitting;
  const { plan, settings } = context;
  const { owned, share } = countRows(plan, blocks, rowScales);
  const specs = plan.spec.blocks;
  const withSigmas = specs.filter((spec, k) => blocks[k]?.hasSigmas ?? statesSigmas(spec));
  const terms = [owned, withSigmas.length];
  if (isRegression(plan.whole.topology)) {
    const dropped = specs.reduce(
      (sum, { rows }, k) => sum + (rows === undefined ? blocks[k].droppedRows : 0),
      0,
    );
    terms.push(dropped, model.isLeastSquares ? logWeightOf(plan, blocks, rowScales) : 0);
  }
  const estimate = yield* model.fit({
    ...fitting,
    request: { ...request, terms: boundedTerms(...terms) },
  });
  const counts = [...estimate.solution.totals.subarray(0, terms.length)] as Counts;
  const statistics = statisticsOf(context, model, estimate, counts);
  const isRounding = estimate.isExact && !isDispersionKnown(model, settings);
  const residuals =
    settings.residuals && estimate.residuals
      ? yield* estimate.residuals(isRounding ? null : statistics.rootDispersion)
      : undefined;
  return { ...statistics, estimate, residuals, rowShare: share, droppedRows: counts[2] };
}

/** The sum of the logarithms of the weights that the agent counts. Infinite for correlated or exact rows. */
function logWeightOf(plan: AgentPlan, blocks: readonly Block[], rowScales: Float64Array): number {
  const ofScales = (scales: Float64Array) =>
    scales.reduce((sum, scale) => sum + (scale && 2 * Math.log(scale)), 0);
  const ofBlocks = blocks.map(({ logWeight = 0, rowScales: own, equationRows }, k) => {
    if (plan.spec.blocks[k].rows !== undefined) return 0;
    if (equationRows?.covariances) return Infinity;
    const scales = equationRows?.sigmas?.map((sigma) => 1 / sigma) ?? own;
    return scales ? ofScales(scales) : logWeight;
  });
  const ofPartitions = plan.partitions.map(({ firstRow, shared, ownerLink }) =>
    ownerLink < 0 ? ofScales(rowScales.subarray(firstRow, firstRow + shared.rowCount)) : 0,
  );
  return [...ofBlocks, ...ofPartitions].reduce((sum, term) => sum + term, 0);
}

/**
 * Counts the agent's private rows, plus the partitions that it owns (`owned`), or an equal part of
 * each that it holds (`share`). Either adds up to the whole.
 */
function countRows(
  plan: AgentPlan,
  blocks: readonly Block[],
  rowScales: Float64Array,
): { owned: number; share: number } {
  let owned = 0;
  for (const [index, spec] of plan.spec.blocks.entries()) {
    if (spec.rows === undefined) owned += weightedCount(spec, blocks[index]);
  }
  let share = owned;
  for (const { firstRow, shared, ownerLink } of plan.partitions) {
    const count = countAboveZero(rowScales.subarray(firstRow, firstRow + shared.rowCount));
    if (ownerLink < 0) owned += count;
    if (shared.holders.includes(plan.index)) share += count / shared.holders.length;
  }
  return { owned, share };
}

const countAboveZero = (scales: Float64Array): number =>
  scales.reduce((count, scale) => count + Number(scale > 0), 0);

/** Rows of weight 0 do not count, and a row of several equations counts once for each. */
function weightedCount({ equation }: BlockSpec, block: Block): number {
  const { rowCount, rowScales, equationRows } = block;
  if (!equation || !equationRows) return rowScales ? countAboveZero(rowScales) : rowCount;
  const { sigmas, covariances } = equationRows;
  const weightless = (sigmas ?? covariances)?.filter((size) => size === Infinity).length ?? 0;
  return rowCount * equation.equations.length - weightless;
}
