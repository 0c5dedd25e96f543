import { randomBytes } from 'node:crypto';
import { Patterns } from '../algebra/front-tree.js';
import { MAX_FRAME_VALUES } from '../base/frame-size.js';
import type { Storable } from '../base/storable.js';
import type { Block } from '../data/block.js';
import { needsOf } from '../models/table.js';
import type { Channels } from '../script/channels.js';
import type { Context, Memory, Safeguards, SolverProgress } from '../script/context.js';
import { type Journal, Peers, type Script, startJournal } from '../script/peers.js';
import { type AgentPlan, planAgent } from '../topology/plan-agent.js';
import type { SolverSettings } from '../topology/settings.js';
import { chooseMethod } from './choose-method.js';
import { fitFrameValues, fitModel } from './fit.js';
import type { Outcome, Solver } from './outcome.js';
import { STUDY_SUM_WIDTH } from './study/describe.js';
import { fitsOf } from './study/fits.js';
import { runStudy } from './study/run-study.js';
import { needsCovariance } from './uncertainty.js';

const SECRET_BYTES = 32;

export interface SolverOptions extends Safeguards {
  readonly plan: AgentPlan;
  readonly settings: SolverSettings;
  /** One for each block of `plan.spec`, from `loadForFit`. */
  readonly blocks: readonly Block[];
  /** `Outcome.warmStart` of an earlier run. */
  readonly warmStart?: Storable;
  readonly memory?: Memory;
  /**
   * A copy of an earlier solver's state. The new solver goes on from there, and changes it in
   * place.
   */
  readonly state?: Storable;
  /** The source of secrets. Only a simulation replaces it. */
  readonly random?: (length: number) => Uint8Array;
}

type State = Journal & { readonly secret: Uint8Array };

export function createSolver(options: SolverOptions): Solver {
  return new ScriptedSolver(options);
}

/** No frame that this agent sends or receives has more numbers. */
export function maxFrameValues(plan: AgentPlan, settings: SolverSettings): number {
  const { name, method } = chooseMethod(plan.whole, settings);
  if (plan.whole.topology.indexedNames.length > 0) return MAX_FRAME_VALUES;
  const { study } = plan.whole.topology;
  const needs = study ? { sumWidth: STUDY_SUM_WIDTH } : needsOf(plan.whole, settings);
  const chosen = { ...settings, method: name };
  return Math.max(
    method.frameValues(plan, { ...chosen, covariance: needsCovariance(plan.whole, chosen) }, needs),
    fitFrameValues(plan, needs),
    ...(study ? fitsOf(study, settings) : []).map((fit) =>
      maxFrameValues(planAgent(fit.plan, plan.spec.id), fit.settings),
    ),
  );
}

/** Runs the script of a whole fit, a turn at a time. */
class ScriptedSolver implements Solver {
  readonly state: State;
  progress: () => SolverProgress = () => ({
    phase: 'setup',
    round: 0,
    residual: null,
    history: [],
  });
  private readonly peers: Peers;
  private readonly script: Script<Outcome>;
  private result?: Outcome;

  constructor({
    plan,
    settings,
    blocks,
    warmStart,
    memory,
    state,
    identity,
    privacy,
    history,
    random = randomBytes,
  }: SolverOptions) {
    this.state = (state as State) ?? { ...startJournal(plan), secret: random(SECRET_BYTES) };
    this.peers = new Peers(plan, this.state);
    const context: Context = {
      plan,
      settings,
      peers: this.peers,
      memory,
      patterns: new Patterns(),
      secret: this.state.secret,
      identity,
      privacy,
      history,
      watch: (progress) => {
        this.progress = progress;
      },
    };
    this.script = plan.whole.topology.study
      ? runStudy(context, blocks)
      : fitModel(context, blocks, memory?.warmStart ?? warmStart);
  }

  advance(channels: Channels): 'working' | 'waiting' | 'finished' {
    if (this.result) return 'finished';
    this.peers.channels = channels;
    const turn = this.peers.resume(this.script);
    if (!turn.done) return turn.value || 'working';
    this.result = turn.value;
    return 'finished';
  }

  outcome(): Outcome {
    if (!this.result) throw new Error('the solver has not finished');
    return this.result;
  }
}
