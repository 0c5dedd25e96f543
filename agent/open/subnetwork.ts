// What follows from a view, alike at every agent in it: the problem to solve, or why there is none.

import { isAnswer } from '../admission/last-answer.js';
import { AbsenceError } from '../base/errors.js';
import type { Storable } from '../base/storable.js';
import { counted, listSome } from '../base/wording.js';
import type { Block } from '../data/block.js';
import { chooseMethod } from '../fit/choose-method.js';
import type { Outcome, Solver } from '../fit/outcome.js';
import { createSolver, type SolverOptions } from '../fit/solver.js';
import { modelFor } from '../models/table.js';
import type { Presence } from '../network/presence.js';
import { assembleResult } from '../result/assemble.js';
import type { Result } from '../result/result.js';
import type { Memory, Safeguards } from '../script/context.js';
import { namesOf, without } from '../topology/name-list.js';
import { makePlan } from '../topology/plan.js';
import { type AgentPlan, planAgent } from '../topology/plan-agent.js';
import type { SolverSettings } from '../topology/settings.js';
import type { Topology } from '../topology/topology.js';
import { linearityOf, unknownsIn } from '../topology/topology.js';
import { settingsWithin, withoutAgents } from '../topology/without-agents.js';
import { noteOnCopies } from './copies.js';
import type { View } from './view.js';

/** The members of one view, and their problem. It and the solver's memory last one generation. */
export class Subnetwork {
  readonly absent: readonly string[];
  readonly plan: AgentPlan;
  /** Whether a fit is one solve, which ends with a sweep up and down the tree that is not its first. */
  readonly endsWithSweep: boolean;
  /** For each of the plan's links, its number among all the agent's. */
  readonly meshLinks: readonly number[];
  /** Those of the plan's links that are in its tree. */
  readonly treeLinks: readonly number[];
  /** Whether it has all the agents and links. */
  readonly isWhole: boolean;
  private readonly stale: readonly string[];
  private readonly duplicated: readonly string[];
  private readonly settings: SolverSettings;
  /** The unknowns that no remaining block has. */
  private readonly lostUnknowns: readonly string[];
  private readonly memory: Memory = {};

  /** Throws an AbsenceError if those in the view may not solve. */
  constructor(
    private readonly full: AgentPlan,
    private readonly fullSettings: SolverSettings,
    view: View,
    neighbours: readonly Presence[],
  ) {
    const { topology } = full.whole;
    const held = new Map(view.map(({ id, links }) => [id, links.map(([other]) => other)]));
    const links = topology.links.filter(([a, b]) => held.get(a)?.includes(b));
    this.absent = full.whole.ids.filter((id) => !held.has(id));
    this.stale = view.filter(({ isStale }) => isStale).map(({ id }) => id);
    const suspects = new Set(view.flatMap(({ duplicated }) => duplicated));
    this.duplicated = [...held.keys()].filter((id) => suspects.has(id));
    this.isWhole = links.length === topology.links.length;
    const rest = { ...withoutAgents(topology, this.absent), links };
    if (!this.isWhole) checkEnough(topology, rest, this.absent, neighbours);

    this.plan = this.isWhole ? full : planAgent(makePlan(rest), full.spec.id);
    this.settings = this.isWhole ? fullSettings : settingsWithin(rest, fullSettings);
    // A fit with passes takes many sweeps, and nobody knows beforehand which is the last.
    const { reweighting } = modelFor(topology, this.settings).needs(this.plan.whole);
    this.endsWithSweep =
      chooseMethod(this.plan.whole, this.settings).method.abilities.endsWithSweep &&
      !reweighting &&
      !this.settings.reject &&
      !linearityOf(topology);
    this.lostUnknowns = this.isWhole
      ? []
      : namesOf(without([unknownsIn(topology).list], [unknownsIn(rest).list])[0]);
    const ids = neighbours.map(({ id }) => id);
    this.meshLinks = this.plan.links.map(({ neighbour }) => ids.indexOf(neighbour));
    this.treeLinks = this.plan.links.flatMap(({ role }, link) => (role === 'other' ? [] : link));
  }

  /** `blocks` are all of this agent's. An iteration's warm start is used only if nobody is absent. */
  solver(
    blocks: readonly Block[],
    warmStart: Storable | undefined,
    own: Safeguards & Pick<SolverOptions, 'random'>,
  ): Solver {
    const { plan, settings, memory, isWhole } = this;
    return createSolver({
      ...own,
      plan,
      settings,
      memory,
      blocks: this.remaining(blocks),
      warmStart: isWhole || isAnswer(warmStart) ? warmStart : undefined,
    });
  }

  result(tick: number, blocks: readonly Block[], outcome: Outcome): Result {
    const { plan, full, absent, stale, duplicated, lostUnknowns } = this;
    const result = assembleResult(
      plan,
      this.fullSettings,
      this.remaining(blocks),
      outcome,
      full.whole,
    );
    return {
      ...result,
      tick,
      absent,
      ...(stale.length > 0 && { stale }),
      ...(duplicated.length > 0 && { duplicated }),
      notes: [
        ...(duplicated.length > 0 ? [noteOnCopies(duplicated)] : []),
        ...(stale.length > 0
          ? [`A file is broken at ${listSome(stale)}, so the last good data from there are used.`]
          : []),
        ...result.notes,
      ],
      ...(lostUnknowns.length > 0 && {
        unknowns: result.unknowns + lostUnknowns.length,
        unique: false,
        undetermined: [...result.undetermined, ...lostUnknowns],
      }),
    };
  }

  private remaining(blocks: readonly Block[]): readonly Block[] {
    return this.plan.spec.blocks.map((spec) => blocks[this.full.spec.blocks.indexOf(spec)]);
  }
}

function checkEnough(
  { quorum, agents, links }: Topology,
  rest: Topology,
  absent: readonly string[],
  neighbours: readonly Presence[],
): void {
  const isQuorate = quorum !== undefined && rest.agents.length >= quorum;
  if (isQuorate && (unknownsIn(rest).list.length > 0 || linearityOf(rest))) return;
  // Blame an absent agent next to a present one. Those behind it may be well, and merely cut off.
  const broken = links.filter((link) => !rest.links.includes(link));
  const edge = broken.find((ends) => ends.filter((id) => absent.includes(id)).length === 1);
  const ends = edge ?? broken[0];
  const [missed, waiter] = absent.includes(ends[0]) ? ends : ends.toReversed();
  const problem = neighbours.find(({ id, isConnected }) => id === missed && !isConnected)?.problem;
  const count = `${rest.agents.length} of ${counted(agents.length, 'agent')} can reach each other`;
  const consequence = isQuorate
    ? `Without ${listSome(absent)}, no block is left. `
    : quorum && `Only ${count}, and the quorum is ${quorum}; missing: ${listSome(absent)}. `;
  throw new AbsenceError(
    missed,
    `agent ${missed} stayed away from ${waiter}${problem ? `: ${problem}` : ''}. ` +
      `${consequence ?? ''}Check its machine and its address, or raise --peer-timeout.`,
  );
}
