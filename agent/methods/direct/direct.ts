// Elimination along the spanning tree: Helmert blocking to surveyors, and multifrontal QR to
// numerical analysts. docs/method.md describes it.
//
//   up    each subtree's rows, reduced to the unknowns and rows that it shares with the rest
//   down  the solution, with the null space and the covariance
//   up    the residual, recomputed
//   down  the correction, and the evidence for the verdict

import { NONE } from '../../algebra/vectors.js';
import type { Context } from '../../script/context.js';
import { Peers, type Script, startJournal } from '../../script/peers.js';
import { listOf } from '../../topology/name-list.js';
import { makePlan, unknownNames } from '../../topology/plan.js';
import { planAgent } from '../../topology/plan-agent.js';
import type { Method, Request, Solution } from '../method.js';
import { openSeam } from '../method.js';
import { penalise } from '../penalised-rows.js';
import type { Rows } from '../rows.js';
import { type Analysis, type AnalysisDown, analyse, analysisAtRoot } from './analysis.js';
import { conclude } from './conclusion.js';
import { frameValues, refusalOfDirect } from './limits.js';
import { OwnRows } from './own-rows.js';
import { refine } from './refinement.js';
import { type Reduced, Subtree, type SubtreeRhs } from './subtree.js';
import { keptFactors } from './sweeps.js';

export const direct: Method = {
  abilities: {
    hidesRows: false,
    showsSharedRows: true,
    isScaleFree: true,
    bearsStiffRows: true,
    findsLeverages: true,
    appliesDatum: true,
    endsWithSweep: true,
  },
  refusal: refusalOfDirect,
  frameValues,
  *open(context) {
    return openSeam(context, (rows, request) => solve(context, rows, request));
  },
};

/** What an open agent keeps. While H stays as it is, only vectors travel. */
interface Factored {
  readonly subtree: Subtree;
  readonly analysis: Analysis;
}

type Up = { readonly reduced?: Reduced; readonly rhs: SubtreeRhs };
type Down = { readonly analysis?: AnalysisDown; readonly z: Float64Array };

function* solve(context: Context, measured: Rows, request: Request): Script<Solution> {
  const { plan, settings, peers, memory, patterns } = context;
  const rows = penalise(plan, measured, request.penalty);
  context.watch(() => ({ phase: 'solving', round: 0, residual: null, history: [] }));
  const earlier = memory?.factors as Factored | undefined;
  const rankTolerance = settings.rankTolerance / (request.stiffness ?? 1);
  const own =
    earlier && rows.hasLastMatrix && !request.penalty
      ? earlier.subtree.own
      : yield* OwnRows.factor(plan, rows, rankTolerance, earlier?.subtree.own, patterns);
  const rotated = own.elimination.forward(rows.own.rhs);

  const children = yield* peers.fromChildren<Up>();
  const isAsBefore = own === earlier?.subtree.own && children.every(({ reduced }) => !reduced);
  const subtree = isAsBefore
    ? earlier.subtree
    : yield* Subtree.factor(
        own,
        children.map(({ reduced }, k) => reduced ?? (earlier as Factored).subtree.children[k]),
        patterns,
      );
  const parts = children.map(({ rhs }) => rhs);
  const shared = subtree.sumRows({ own: rows.shared.rhs, children: parts.map(({ open }) => open) });
  const { coordinates, up } = subtree.forward(rotated, shared, parts);
  const reduced = isAsBefore ? undefined : subtree.reduced;
  yield* peers.toParent({ reduced, rhs: up } satisfies Up);

  const isKnown =
    isAsBefore &&
    !request.leveragesOf &&
    (!request.datum || earlier.analysis.basis) &&
    (request.unscaledErrors === false || earlier.analysis.unscaledErrors);
  const given = yield* peers.fromParent<Down>(() => ({
    z: NONE,
    analysis: isKnown ? undefined : analysisAtRoot(reduced ?? subtree.reduced),
  }));
  const z = subtree.back(coordinates, given.z);
  const found = given.analysis && (yield* analyse(plan, subtree, given.analysis, request));
  yield* peers.toChildren(
    (child): Down => ({ z: z.children[child], analysis: found?.children[child] }),
  );
  const analysis = found ? yield* found.own() : (earlier as Factored).analysis;
  if (memory) memory.factors = { subtree, analysis } satisfies Factored;
  request.keep?.(keptFactors(peers, subtree));

  const refined = yield* refine(context, subtree, analysis, rows, z.own(), request);
  return yield* conclude(context, subtree, analysis, refined, request);
}

/** Solves, with no messages, rows that this agent holds whole, over all of `unknownNames`. */
export function solveAlone(context: Context, rows: Rows, request: Request): Script<Solution> {
  const { whole, spec } = context.plan;
  const block = {
    place: whole.topology.file,
    columns: listOf(unknownNames(whole)),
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
