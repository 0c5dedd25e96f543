// A whole fit, as one agent lives it: agree on the rows, estimate, and draw the statistics.

import type { Storable } from '../base/storable.js';
import type { Block } from '../data/block.js';
import type { Estimate, Fitting } from '../models/estimate.js';
import { fitLikelihood } from '../models/families/likelihood.js';
import { fitHuber } from '../models/huber/huber.js';
import { fitSquares } from '../models/linear/linear.js';
import { THRESHOLDS } from '../models/median.js';
import { checkResponses, familyOf } from '../models/model.js';
import { Observations } from '../models/observations.js';
import { residualsOf, WITHOUT_SHARED_ROWS } from '../models/residuals.js';
import { rowTreeValues } from '../models/row-trees.js';
import {
  covarianceOf,
  shareOfSquares,
  standardErrorsOf,
  statisticsOf,
  WITHOUT_SHARES,
} from '../models/statistics.js';
import type { Context } from '../script/context.js';
import type { Script } from '../script/peers.js';
import type { AgentPlan } from '../topology/plan-agent.js';
import { admissionValues, admit } from './admission.js';
import type { Choice } from './choice.js';
import type { Outcome } from './outcome.js';

/** The longest frame that is sent outside a method's solves. */
export function fitFrameValues(plan: AgentPlan): number {
  return Math.max(admissionValues(plan), rowTreeValues(plan), THRESHOLDS + 1);
}

export function* fitModel(
  given: Context,
  { name, method }: Choice,
  own: readonly Block[],
  warmStart: Storable | undefined,
): Script<Outcome> {
  checkResponses(given.plan.spec, own, given.settings);
  const { watch, begin } = withPasses(given);
  const { context, blocks, linked, rowScales, seam } = yield* admit(
    { ...given, watch },
    method,
    own,
  );
  const { plan, settings, peers, memory } = context;
  const counts = countRows(plan, blocks, rowScales);
  const fitting: Fitting = {
    context,
    seam,
    observations: new Observations(context, blocks, rowScales),
    request: {
      unscaledErrors: settings.ridge === 0 && settings.standardErrors,
      covariance: settings.covariance,
      terms: Float64Array.of(counts.owned, plan.spec.blocks.filter(({ sigma }) => sigma).length),
      warmStart,
    },
    begin,
  };
  const estimate = yield* estimateBy(fitting);
  const { solution } = estimate;
  if (memory) memory.warmStart = solution.warmStart;

  const { rootDispersion, figures, notes } = statisticsOf(context, estimate);
  const yardstick = estimate.isExact ? null : rootDispersion;
  const residuals = settings.residuals
    ? yield* residualsOf(fitting, solution, yardstick)
    : undefined;
  const isPartial = name === 'masked' && plan.whole.partitions.length > 0;
  const omission = residuals ? WITHOUT_SHARED_ROWS : WITHOUT_SHARES;

  const { status, rounds, residualNorm, unique, errorEstimate, history } = solution;
  const { links: traffic, setupRounds, sequentialHops } = peers.traffic;
  const held = plan.unknowns.slice(0, plan.heldCount);
  return {
    summary: {
      status,
      method: name,
      rounds,
      setupRounds,
      sequentialHops,
      residualNorm,
      rows: solution.totals[0],
      unknowns: plan.whole.unknownCount,
      unique,
      ...figures,
      errorEstimate,
      notes: [...solution.notes, ...notes, ...(isPartial ? [omission] : [])],
      history,
    },
    solution: new Map(held.map((name, position) => [name, solution.z[position]])),
    undetermined: held.filter((_, position) => solution.undetermined[position]),
    standardErrors: standardErrorsOf(context, solution, rootDispersion),
    covariance: covarianceOf(context, solution, rootDispersion),
    residuals,
    share: { rows: counts.share, ...shareOfSquares(context, solution) },
    linked,
    traffic,
    trace: solution.trace,
    warmStart: solution.warmStart,
  };
}

/**
 * The agent's private rows, plus the partitions that it owns, or an equal share of each that it
 * holds. Either adds up to the whole. Rows of weight 0 do not count.
 */
function countRows(
  plan: AgentPlan,
  blocks: readonly Block[],
  rowScales: Float64Array,
): { owned: number; share: number } {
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

function estimateBy(fitting: Fitting): Script<Estimate> {
  const { settings } = fitting.context;
  const family = familyOf(settings);
  if (family) return fitLikelihood(fitting, family);
  return settings.loss === 'huber' ? fitHuber(fitting) : fitSquares(fitting);
}

/** Adds the pass to the method's progress. All passes count as solving, so the phase never goes back. */
function withPasses(context: Context): Pick<Context, 'watch'> & Pick<Fitting, 'begin'> {
  let pass: number | undefined;
  const watch: Context['watch'] = (progress) =>
    context.watch(() => (pass ? { ...progress(), phase: 'solving', pass } : progress()));
  const begin = (next: number): void => {
    pass = next;
    watch(() => ({ phase: 'solving', round: 0, residual: null, history: [] }));
  };
  return { watch, begin };
}
