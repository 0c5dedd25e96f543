// Elimination along the spanning tree: Helmert blocking to surveyors, and multifrontal QR to
// numerical analysts. docs/method.md describes it.
//
//   up    each subtree's rows, reduced to the unknowns and rows that it shares with the rest
//   down  the solution, with the null space and the covariance
//   up    the residual, recomputed
//   down  the correction, and the evidence for the verdict
import { PROBES } from '../../algebra/pivoting.js';
import { joined, most, NONE } from '../../algebra/vectors.js';
import { counted, quote } from '../../base/wording.js';
import type { Context } from '../../script/context.js';
import { Peers, type Script, startJournal } from '../../script/peers.js';
import { makePlan, type Plan, unknownNames } from '../../topology/plan.js';
import { type AgentPlan, planAgent } from '../../topology/plan-agent.js';
import type { SolverSettings } from '../../topology/settings.js';
import { MANY_SOLUTIONS } from '../accuracy.js';
import { type Method, plainly, type Request, type Solution } from '../method.js';
import type { Rows } from '../rows.js';
import { type Analysis, type AnalysisDown, analyse, analysisAtRoot } from './analysis.js';
import { type Crossing, crossingsOf } from './crossings.js';
import { applyDatum, type Datum, datumErrors, MOST_DATUM_DIRECTIONS } from './datum.js';
import { type Refined, refine } from './refinement.js';
import { OwnRows, type Reduced, Subtree, type SubtreeRhs } from './subtree.js';
import { applyCovariance } from './sweeps.js';
import { judge } from './verdict.js';

/** What `auto` accepts: 256 MB in a message or a front, and about a minute of arithmetic on one. */
const AFFORDABLE = { values: 2 ** 25, operations: 2e11 };
/** What cannot be had at all: a frame's and an array's lengths are bounded. */
const MOST_VALUES = 2 ** 27;
/** With more open rows than entries, y is a basis of the subtree's columns. A wide one tells too much. */
const WIDEST_BASIS = 256;
/** Room for a message's few numbers and names, and for `Request.terms`. */
const SMALL_FIELDS = 256;

export const direct: Method = {
  refusal(plan, { trace }) {
    if (trace) return 'direct has no rounds to trace. Use --method accelerated or admm.';
    const agent = crossingsOf(plan).findIndex((crossing) => valuesOf(crossing) > MOST_VALUES);
    if (agent < 0) return undefined;
    return `direct cannot hold ${frontOf(plan, agent)}. Use --method accelerated.`;
  },
  frameValues,
  open: plainly(solve),
};

/** Why `auto` does not take direct, completing "because …"; undefined if it does. */
export function objectionToDirect(plan: Plan): string | undefined {
  const crossings = crossingsOf(plan);
  const costly = crossings.findIndex(
    (crossing) =>
      valuesOf(crossing) > AFFORDABLE.values ||
      2 * valuesOf(crossing) * crossing.frontWidth > AFFORDABLE.operations,
  );
  if (costly >= 0) return `direct would take too much time or memory for ${frontOf(plan, costly)}`;
  const telling = crossings.findIndex(
    ({ openRowCount, basisCount }) => openRowCount > basisCount && basisCount > WIDEST_BASIS,
  );
  if (telling < 0) return undefined;
  return `direct would have ${quote(plan.ids[telling])} send a basis of ${counted(crossings[telling].basisCount, 'column')}, which reveals more than rounds do`;
}

function valuesOf({ frontWidth, frontRowCount }: Crossing): number {
  return frontWidth * (frontWidth + frontRowCount);
}

function frontOf(plan: Plan, agent: number): string {
  const { frontWidth, frontRowCount } = crossingsOf(plan)[agent];
  return `a dense front of ${counted(frontWidth, 'column')} and ${counted(frontRowCount, 'shared row')} at ${quote(plan.ids[agent])}`;
}

function frameValues({ whole, index }: AgentPlan, { datum, covariance }: SolverSettings): number {
  const crossings = crossingsOf(whole);
  const directions = datum ? Math.min(MOST_DATUM_DIRECTIONS, whole.unknownCount) + 1 : 0;
  const vectors = Math.max(4 * PROBES, directions, covariance ? whole.unknownCount : 0);
  const onLinks = [index, ...whole.graph[index]].map((agent) => {
    const { width, openRowCount, partitions } = crossings[agent];
    return (
      (width + 1) * (width + vectors) + openRowCount * (width + 2 * PROBES) + partitions.length
    );
  });
  return (
    SMALL_FIELDS +
    most(onLinks) +
    2 * directions * (covariance ? whole.unknownCount + 1 : directions)
  );
}

/** What an open agent keeps. While H stays as it is, only vectors travel. */
interface Factored {
  readonly subtree: Subtree;
  readonly analysis: Analysis;
}

type Up = { readonly reduced?: Reduced; readonly rhs: SubtreeRhs };
type Down = { readonly analysis?: AnalysisDown; readonly z: Float64Array };

function* solve(context: Context, rows: Rows, request: Request): Script<Solution> {
  const { plan, peers, memory } = context;
  context.watch(() => ({ phase: 'solving', round: 0, residual: null, history: [] }));
  const earlier = memory?.factors as Factored | undefined;
  const own = yield* OwnRows.factor(plan, rows, earlier?.subtree.own);

  const children = yield* peers.fromChildren<Up>();
  const isAsBefore = own === earlier?.subtree.own && children.every(({ reduced }) => !reduced);
  const subtree = isAsBefore
    ? earlier.subtree
    : yield* Subtree.factor(
        own,
        children.map(({ reduced }, k) => reduced ?? (earlier as Factored).subtree.children[k]),
      );
  const parts = children.map(({ rhs }) => rhs);
  const shared = subtree.sumRows({ own: rows.shared.rhs, children: parts.map(({ open }) => open) });
  const { coordinates, up } = subtree.forward(rows.own.rhs, shared, parts);
  const reduced = isAsBefore ? undefined : subtree.reduced;
  yield* peers.toParent({ reduced, rhs: up } satisfies Up);

  const isKnown =
    isAsBefore &&
    !request.leveragesOf &&
    (request.unscaledErrors === false || earlier.analysis.unscaledErrors);
  const given = yield* peers.fromParent<Down>(() => ({
    z: NONE,
    analysis: isKnown ? undefined : analysisAtRoot(reduced ?? subtree.reduced),
  }));
  const z = subtree.back(coordinates, given.z);
  const found = given.analysis && (yield* analyse(subtree, given.analysis, request));
  yield* peers.toChildren(
    (child): Down => ({ z: z.children[child], analysis: found?.children[child] }),
  );
  const { analysis } = found ?? (earlier as Factored);
  if (memory) memory.factors = { subtree, analysis } satisfies Factored;

  const refined = yield* refine(context, subtree, analysis, rows, z.own, request.terms);
  return yield* conclude(context, { subtree, analysis }, refined, request);
}

function* conclude(
  context: Context,
  { subtree, analysis }: Factored,
  refined: Refined,
  request: Request,
): Script<Solution> {
  const { plan, settings } = context;
  const { dependentCount } = analysis.rank;
  const { status, errorEstimate, isRankKnown, notes } = judge(
    analysis.rank,
    refined.evidence,
    settings.ridge > 0,
    refined.heaviestRow,
  );
  const wantsDatum = settings.datum !== false && dependentCount > 0 && status === 'converged';
  const isDatumTooLarge = wantsDatum && dependentCount > MOST_DATUM_DIRECTIONS;
  const wantsVariances = request.unscaledErrors !== false || request.covariance === true;
  const datum =
    wantsDatum && !isDatumTooLarge
      ? yield* applyDatum(context, subtree, analysis, refined.z, wantsVariances)
      : undefined;
  const undetermined = isRankKnown
    ? (datum ?? analysis).undetermined
    : new Uint8Array(plan.heldCount);
  const unscaledErrors =
    analysis.unscaledErrors &&
    (datum ? datumErrors(datum, analysis.unscaledErrors) : analysis.unscaledErrors);
  const finite = (value: number): number => (Number.isFinite(value) ? value + 0 : 0);
  return {
    status: isDatumTooLarge ? 'stalled' : status,
    notes: [...notes, ...(isRankKnown ? notesOnRank(settings, dependentCount, datum) : [])],
    z: (datum ?? refined).z.map(finite),
    errorEstimate,
    unique: isRankKnown ? dependentCount === 0 : null,
    rank: isRankKnown ? plan.whole.unknownCount - dependentCount : null,
    undetermined,
    residualNorm: finite(yield* measuredResidualNorm(context, subtree, refined)),
    ownResidualNorm: finite(refined.ownResidualNorm),
    sharedResidualNorms: Float64Array.from(plan.partitions, ({ index }) =>
      finite(refined.partitionNorms.get(index) ?? 0),
    ),
    totals: refined.evidence.terms,
    unscaledErrors:
      unscaledErrors?.map((value, position) => (undetermined[position] ? Number.NaN : value)) ??
      null,
    covariance: request.covariance
      ? yield* covarianceRows(context, subtree, undetermined, datum)
      : null,
    leverages: analysis.leverages,
    rounds: 0,
    history: [],
    warmStart: null,
  };
}

function notesOnRank(
  settings: SolverSettings,
  dependentCount: number,
  datum: Datum | undefined,
): string[] {
  if (dependentCount === 0)
    return settings.datum ? ['The data fix every unknown, so the datum had no effect.'] : [];
  const lack = `The data do not fix every unknown (H is rank-deficient, by ${dependentCount}).`;
  if (datum?.freeCount === 0)
    return [`${lack} This is the solution that is shortest on the datum.`];
  const many = `${lack} ${MANY_SOLUTIONS}`;
  if (datum)
    return [
      `${many} The datum leaves ${counted(datum.freeCount, 'direction')} free. Add some of those unknowns to it.`,
    ];
  if (!settings.datum || dependentCount <= MOST_DATUM_DIRECTIONS) return [many];
  return [
    `${many} A datum can fix at most ${MOST_DATUM_DIRECTIONS} directions. Leave out the unknowns that nothing measures.`,
  ];
}

/** The factors' residual has the ridge's rows in it. Without them it takes one more sum. */
function* measuredResidualNorm(
  { settings, peers }: Context,
  { numbering }: Subtree,
  refined: Refined,
): Script<number> {
  if (settings.ridge === 0) return refined.evidence.residualNorm;
  const closing = [...numbering.firstRows].filter(([, first]) => first < numbering.closingCount);
  const own = closing.reduce(
    (sum, [index]) => Math.hypot(sum, refined.partitionNorms.get(index) as number),
    refined.ownResidualNorm,
  );
  return yield* peers.allReduce(own, (sum, next) => Math.hypot(sum, next));
}

/** NaN wherever one of the two unknowns is undetermined. */
function* covarianceRows(
  { plan, peers }: Context,
  subtree: Subtree,
  undetermined: Uint8Array,
  datum: Datum | undefined,
): Script<Float64Array[]> {
  const owned = unknownNames(plan.whole).map((name) => {
    const position = plan.positions.get(name) ?? -1;
    return plan.ownerLinks[position] < 0 ? position : -1;
  });
  const units = owned.map((at) =>
    new Float64Array(plan.heldCount).map((_, position) => Number(position === at)),
  );
  const columns = yield* applyCovariance(peers, subtree, units);
  const { basis = [], shifts = [] } = datum ?? {};
  const fromOwners = (vector: ArrayLike<number>) =>
    Float64Array.from(owned, (at) => (at < 0 ? 0 : vector[at]));
  const gathered = yield* peers.sum(joined([undetermined, ...basis, ...shifts].map(fromOwners)));
  const entry = (vector: number, k: number): number => gathered[vector * owned.length + k];
  return Array.from(undetermined, (isUndetermined, position) =>
    Float64Array.from(columns, (column, k) => {
      if (isUndetermined || entry(0, k)) return Number.NaN;
      return shifts.reduce(
        (sum, shift, j) =>
          sum -
          basis[j][position] * entry(1 + basis.length + j, k) -
          shift[position] * entry(1 + j, k),
        column[position],
      );
    }),
  );
}

/** Solves, with no messages, rows that this agent holds whole, over all of `unknownNames`. */
export function solveAlone(context: Context, rows: Rows, request: Request): Script<Solution> {
  const { whole, spec } = context.plan;
  const block = {
    place: whole.topology.file,
    columns: unknownNames(whole),
    intercept: false,
    missing: 'error',
  } as const;
  const topology = { ...whole.topology, links: [], agents: [{ id: spec.id, blocks: [block] }] };
  const plan = planAgent(makePlan(topology), spec.id);
  return solve(
    { ...context, plan, peers: new Peers(plan, startJournal(plan)), memory: undefined },
    rows,
    request,
  );
}
