import type { Block } from '../../agent/data/block.js';
import { type Allowance, DEFAULT_PEER_TIMEOUT_MS, WINDOW } from '../../agent/network/limits.js';
import type { AgentPlan } from '../../agent/topology/plan-agent.js';
import type { SolverSettings } from '../../agent/topology/settings.js';
import { Machine } from './machine.js';
import { Medium } from './medium.js';

/** A problem that is planned and read, and can be simulated many times. */
export interface Scenario {
  readonly settings: SolverSettings;
  /** In the order of the sorted ids. */
  readonly agents: readonly { readonly plan: AgentPlan; readonly blocks: readonly Block[] }[];
}

export interface Conditions {
  /** Without a seed, nothing is left to chance: every frame takes `latencyMs`. */
  readonly seed?: number;
  readonly latencyMs: number;
  /** The longest that a checkpoint takes to write. */
  readonly diskMs: number;
  readonly peerTimeoutMs: number;
  readonly window: Allowance;
  readonly withoutCheckpoints: readonly string[];
}

export interface Fault {
  /** It strikes once so many frames have arrived, from the start or since the first answer. */
  readonly afterFrames: number;
  readonly sinceSolved?: boolean;
  strike(world: World): void;
}

export type Faults = Partial<Conditions> & { readonly events?: readonly Fault[] };

const CALM: Conditions = {
  latencyMs: 0.1,
  diskMs: 1,
  peerTimeoutMs: DEFAULT_PEER_TIMEOUT_MS,
  window: WINDOW,
  withoutCheckpoints: [],
};

/** No frame for this long is a hang: it is longer than any wait that the protocol allows. */
const HANG_MS = 5 * DEFAULT_PEER_TIMEOUT_MS;

/** Machines, cables and a clock. The same seed and faults always give the same story. */
export class World extends Medium {
  readonly settings: SolverSettings;
  readonly conditions: Conditions;
  readonly machines: readonly Machine[];
  /** The frames that have arrived, of every kind. */
  frames = 0;
  /** The incarnations that agents have begun. */
  incarnations = 0;
  /** Whether an agent lost its state after it had announced that it had finished. */
  hasLateLoss = false;
  /** The faults that have struck. */
  strikes = 0;
  private faults: readonly Fault[];
  private framesWhenSolved = Infinity;
  private lastFrameMs = 0;

  constructor({ settings, agents }: Scenario, { events = [], ...conditions }: Faults = {}) {
    super(conditions.seed, conditions.latencyMs ?? CALM.latencyMs);
    this.settings = settings;
    this.conditions = { ...CALM, ...conditions };
    this.faults = events;
    this.machines = agents.map(({ plan, blocks }) => new Machine(this, plan, blocks));
    this.lay(this.machines, agents[0].plan.whole.graph);
  }

  /** Starts these agents, in any order, and goes on until no process is left. */
  run(machines = this.machines): this {
    this.lastFrameMs = this.clock.nowMs;
    for (const machine of machines) this.clock.after(this.pauseMs(500), () => machine.start());
    while (this.clock.step()) {
      if (this.clock.nowMs - this.lastFrameMs > HANG_MS) throw new Error('the agents hang');
    }
    return this;
  }

  /** Calls off the faults that have not struck yet. */
  calm(): this {
    this.faults = [];
    return this;
  }

  solved(): void {
    this.framesWhenSolved = Math.min(this.framesWhenSolved, this.frames);
  }

  delivered(): void {
    this.frames++;
    this.lastFrameMs = this.clock.nowMs;
    const isDue = ({ afterFrames, sinceSolved }: Fault) =>
      this.frames - (sinceSolved ? this.framesWhenSolved : 0) >= afterFrames;
    if (!this.faults.some(isDue)) return;
    const due = this.faults.filter(isDue);
    this.faults = this.faults.filter((fault) => !due.includes(fault));
    this.strikes += due.length;
    for (const fault of due) fault.strike(this);
  }
}
