// A whole fit at one agent: agree on the rows, estimate, and draw the statistics.

import { NONE } from '../algebra/vectors.js';
import type { Storable } from '../base/storable.js';
import { counted } from '../base/wording.js';
import type { Block } from '../data/block.js';
import type { Needs, Seam } from '../methods/method.js';
import { rowTreeValues } from '../models/linear/row-trees.js';
import type { Fitting } from '../models/model.js';
import { datumOf, ridgeOf } from '../models/penalty.js';
import { byFile } from '../models/residuals.js';
import { shareOfSquares } from '../models/statistics.js';
import { modelFor, needsOf, needsWholeRows } from '../models/table.js';
import type { Context } from '../script/context.js';
import type { Script } from '../script/peers.js';
import type { AgentPlan } from '../topology/plan-agent.js';
import type { MethodName } from '../topology/settings.js';
import { equationsIn, linearityOf } from '../topology/topology.js';
import { admissionValues, admit } from './admission.js';
import { estimateWith } from './estimate.js';
import type { Outcome } from './outcome.js';
import { needsCovariance, uncertaintyOf } from './uncertainty.js';

const WITHOUT_SHARED_ROWS =
  "Shared rows get no residuals with the method masked: a row's residual needs the other holders' values.";
const WITHOUT_SHARES =
  "Holders of shared rows get no share of the residual with the method masked: it needs the other holders' values.";

/** The longest frame that is sent outside a method's solves. */
export function fitFrameValues(plan: AgentPlan, { sumWidth }: Needs): number {
  return Math.max(admissionValues(plan), rowTreeValues(plan), sumWidth + 1);
}

export function* fitModel(
  given: Context,
  own: readonly Block[],
  warmStart: Storable | undefined,
): Script<Outcome> {
  const { topology } = given.plan.whole;
  const model = modelFor(topology, given.settings);
  if (
    needsWholeRows(topology, given.settings) &&
    own.some(({ rhs, rowNumbers }) => rhs.length > 0 && !rowNumbers)
  ) {
    throw new Error('this fit needs blocks that were loaded with keepRows');
  }
  model.checkBlocks?.(given.plan.spec, own);
  const { watch, begin } = withPasses(given);
  const { context, blocks, linked, rowScales, indexed, geometry, choice, seam } = yield* admit(
    { ...given, watch },
    own,
    warmStart,
  );
  const { plan, settings, peers, memory } = context;
  const { abilities } = choice.method;
  const fitting: Fitting = {
    context,
    seam: withinWidth(seam, needsOf(plan.whole, settings)),
    abilities,
    blocks,
    rowScales,
    indexed,
    geometry,
    request: {
      penalty: ridgeOf(plan, settings),
      datum: datumOf(plan, settings),
      unscaledErrors: settings.ridge === 0 && settings.standardErrors,
      covariance: needsCovariance(plan.whole, settings),
      terms: NONE,
      warmStart,
    },
    begin: (pass) => begin(pass, choice.name),
  };
  const fitted = yield* estimateWith(model, fitting);
  const {
    clusters,
    notes: notesOnErrors,
    ...uncertainty
  } = yield* uncertaintyOf(fitting, model, fitted);
  const { estimate, rootDispersion, figures, notes, residuals, rejections } = fitted;
  const { solution, runaways } = estimate;
  if (memory) memory.warmStart = solution.warmStart;

  const isPartial = !abilities.showsSharedRows && plan.whole.partitions.length > 0;
  const omission = residuals ? WITHOUT_SHARED_ROWS : WITHOUT_SHARES;
  const equations = linearityOf(topology);
  const { status, rounds, residualNorm, unique, errorEstimate, history } = solution;
  const { links: traffic, setupRounds, sequentialHops } = peers.traffic;
  const { unobserved = [], unobservedCount = 0 } = indexed ?? {};
  const held = plan.unknowns.slice(0, plan.heldCount);
  return {
    summary: {
      status: runaways ? 'stalled' : status,
      method: choice.name,
      ...(equations && { equations }),
      ...(topology.format && { format: topology.format }),
      rounds,
      setupRounds,
      sequentialHops,
      residualNorm,
      rows: solution.totals[0],
      ...(fitted.droppedRows !== undefined &&
        plan.whole.partitions.length === 0 && { droppedRows: fitted.droppedRows }),
      ...(clusters && { clusters }),
      ...(rejections && { rejectedRows: rejections.count }),
      unknowns: plan.whole.unknownCount + unobservedCount,
      unique: unobservedCount === 0 && unique,
      ...figures,
      errorEstimate,
      notes: [
        ...solution.notes,
        ...notes,
        ...notesOnErrors,
        ...(isPartial ? [omission] : []),
        ...(abilities.hidesRows ? tooManyTotals(plan, solution.totals[0], figures.passes) : []),
      ],
      history,
    },
    unknowns: held,
    z: solution.z.subarray(0, held.length),
    undetermined: solution.undetermined.includes(1)
      ? held.filter((_, position) => solution.undetermined[position]).concat(unobserved)
      : unobserved,
    runaways: runaways && held.filter((_, position) => runaways[position]),
    ...uncertainty,
    residuals: residuals && geometry ? byFile(residuals) : residuals,
    settings: geometry?.settingsFor?.(given.settings),
    points: estimate.points?.(rootDispersion),
    share: {
      rows: fitted.rowShare,
      ...shareOfSquares(context, solution),
      ...(rejections && { rejected: rejections.own }),
    },
    linked,
    traffic,
    trace: solution.trace,
    warmStart: solution.warmStart,
  };
}

/** Each pass reveals a triangle of totals, and enough of them are as good as the rows. */
function tooManyTotals({ whole }: AgentPlan, rows: number, passes = 1): string[] {
  const width = whole.unknownCount + 1;
  // A row of an equation has the values of its columns, however many unknowns it is fitted by.
  const widths = equationsIn(whole.topology).map(
    ({ numberColumns, equations }) => numberColumns.length / equations.length,
  );
  const values = Math.ceil(rows * (widths.length > 0 ? Math.min(...widths) : width));
  const totals = (passes * width * (width + 1)) / 2;
  if (whole.ids.length === 1 || passes < 3 || totals < values) return [];
  return [
    `The ${passes} passes revealed ${counted(totals, 'pooled total')}, and the rows hold only ${counted(values, 'value')}, so a site may be able to solve for them. Add rows${whole.topology.start.size > 0 ? ', or start nearer to the answer' : ''}.`,
  ];
}

/** Frames are sized by the width that a model declares, so a wider sum is a fault in that model. */
function withinWidth(seam: Seam, { sumWidth }: Needs): Seam {
  const checked = (terms: Float64Array): Float64Array => {
    if (terms.length <= sumWidth) return terms;
    throw new RangeError(`a sum has ${terms.length} terms, but its model declares ${sumWidth}`);
  };
  return {
    solve: (rows, request) => seam.solve(rows, { ...request, terms: checked(request.terms) }),
    admitOutliers: seam.admitOutliers,
    screen: seam.screen,
    sum: (terms) => seam.sum(checked(terms)),
    sumByUnknown: (sums) => seam.sumByUnknown({ ...sums, terms: checked(sums.terms) }),
  };
}

/** Adds the pass to the method's progress. All passes count as solving, so the phase never goes back. */
function withPasses(
  context: Context,
): Pick<Context, 'watch'> & { begin(pass: number, method: MethodName): void } {
  let current: { pass: number; method: MethodName } | undefined;
  const watch: Context['watch'] = (progress) =>
    context.watch(() => (current ? { ...progress(), phase: 'solving', ...current } : progress()));
  const begin = (pass: number, method: MethodName): void => {
    current = { pass, method };
    watch(() => ({ phase: 'solving', round: 0, residual: null, history: [] }));
  };
  return { watch, begin };
}
