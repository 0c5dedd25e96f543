import type { Work } from '../algebra/work.js';
import type { AgentPlan } from '../topology/plan-agent.js';
import type { SolverSettings } from '../topology/settings.js';
import type { Channels, Outcome, Solver, SolverProgress, Storable } from './contract.js';
import { Courier } from './courier.js';
import { CLOSING_SUMS } from './ending/closing.js';
import { batchSize, MAIN_SOLVES, MOST_BASIS_VECTORS } from './iteration/budgets.js';
import { pointsOf } from './iteration/history.js';
import {
  type Problem,
  type ProtocolState,
  protocol,
  type Script,
  startProtocol,
} from './protocol.js';
import { metricLength } from './setup/link-metric.js';
import { factsLength } from './setup/row-agreement.js';
import { type Stage, Step } from './step.js';
import { most } from './vectors.js';

/** More than the sums that one solve takes in a step, its Lanczos vectors apart. */
const SUMS_OF_A_SOLVE = 32;

/** With `state`, the solver goes on from that copy of an earlier solver's state, and takes it over. */
export function createSolver(problem: Problem & { readonly state?: Storable }): Solver {
  const state = (problem.state as ProtocolState | undefined) ?? startProtocol(problem.plan);
  return new SteppingSolver(problem, state);
}

/** No frame that this agent sends or receives has more numbers. */
export function maxFrameValues(plan: AgentPlan, settings: SolverSettings): number {
  const lengths = plan.links.map((link) => {
    const { unknowns, rowCount, partitions } = link;
    const batch = settings.standardErrors === false ? 0 : batchSize(unknowns.length + rowCount);
    const solve = unknowns.length + 2 * rowCount + SUMS_OF_A_SOLVE + MOST_BASIS_VECTORS;
    const facts = partitions.reduce((length, { shared }) => length + factsLength(shared), 0);
    return Math.max((MAIN_SOLVES + batch) * solve, facts, metricLength(link, settings));
  });
  return Math.max(most(lengths), CLOSING_SUMS + plan.whole.partitions.length);
}

/** Runs the protocol's stages a step at a time. */
class SteppingSolver implements Solver {
  private readonly script: Script<Outcome>;
  private readonly step: Step;
  private readonly courier: Courier;
  private stage?: Stage;
  private isInStep = false;
  private preparation?: Work<void>;
  private result?: Outcome;

  constructor(
    problem: Problem,
    readonly state: ProtocolState,
  ) {
    this.script = protocol(problem, state);
    this.step = new Step(problem.plan.links.length);
    this.courier = new Courier(problem.plan, this.step);
  }

  advance(channels: Channels): 'working' | 'waiting' | 'finished' {
    const { stage, step, state } = this;
    if (this.result) return 'finished';
    if (!stage || (!this.isInStep && stage.isDone())) return this.followScript();
    if (!this.isInStep) {
      this.preparation = stage.prepare(step);
      this.isInStep = true;
    }
    if (this.preparation && !this.preparation.next().done) return 'working';
    this.preparation = undefined;
    if (!this.courier.carry(stage, channels)) return 'waiting';
    stage.finish(step);
    this.courier.count(state.traffic);
    if (!state.iteration) state.setupRounds++;
    this.isInStep = false;
    channels.commit();
    return 'working';
  }

  progress(): SolverProgress {
    const { iteration, closing } = this.state;
    if (!iteration) return { phase: 'setup', round: 0, residual: null, history: [] };
    const history = pointsOf(iteration.history);
    const residual = history.at(-1)?.[1] ?? null;
    return { phase: closing ? 'closing' : 'solving', round: iteration.round, residual, history };
  }

  outcome(): Outcome {
    if (!this.result) throw new Error('the solver has not finished');
    return this.result;
  }

  private followScript(): 'working' | 'finished' {
    const next = this.script.next();
    if (next.done) this.result = next.value;
    else this.stage = next.value || undefined;
    return next.done ? 'finished' : 'working';
  }
}
