import { largestMagnitude, most } from '../../algebra/vectors.js';
import type { Stage, Step } from '../../script/step.js';
import type { AgentPlan } from '../../topology/plan-agent.js';
import { columnNorms, type Rows } from '../rows.js';
import { NO_EARLIER_RUN, type WarmFacts } from './warm-start.js';

/** A value that changes by more on its way to the user's units and back has over- or underflowed. */
const ROUND_TRIP_TOLERANCE = 1e-9;

const powerOfTwoIn = (value: number): number => 2 ** Math.min(1023, Math.floor(Math.log2(value)));

/** Numbers of which every agent needs the largest in the network. */
export type Maxima = WarmFacts & {
  /** A power of two near the largest entry of h, so that dividing by it rounds nothing. */
  rhsScale: number;
  /** The length of an agent's vector over all its links, which sets the memory budgets. */
  linkSize: number;
  unknownCount: number;
  /** 1 if reorthogonalising would save rounds. */
  needsBasis: number;
};

const NO_MAXIMA: Maxima = {
  ...NO_EARLIER_RUN,
  rhsScale: 0,
  linkSize: 0,
  unknownCount: 0,
  needsBasis: 0,
};
const NAMES = Object.keys(NO_MAXIMA) as (keyof Maxima)[];

export type ScalingState = { round: number; columnNorms: Float64Array; maxima: Maxima };

export function startScaling(
  plan: AgentPlan,
  rows: Rows,
  warm: WarmFacts,
  needsBasis: boolean,
): ScalingState {
  const largest = Math.max(largestMagnitude(rows.own.rhs), largestMagnitude(rows.shared.rhs));
  const maxima = {
    ...warm,
    rhsScale: powerOfTwoIn(largest),
    linkSize: plan.links.reduce((size, link) => size + link.unknowns.length + link.rowCount, 0),
    unknownCount: plan.unknowns.length,
    needsBasis: Number(needsBasis),
  };
  return { round: 0, columnNorms: columnNorms(rows), maxima };
}

export interface Scales {
  readonly columns: Float64Array;
  readonly rhs: number;
}

/** What to divide by, once the scaling is done. Zeros are left as they are. */
export function agreedScales(state: ScalingState): Scales {
  return { columns: state.columnNorms.map((norm) => norm || 1), rhs: state.maxima.rhsScale || 1 };
}

/** Scales that are powers of two. Rows in these units are the user's own, with nothing rounded. */
export class Units {
  readonly powers: Float64Array;
  /** What turns each of the scheme's unknowns into these units. */
  readonly ofScheme: Float64Array;

  constructor(private readonly scales: Scales) {
    this.powers = scales.columns.map(powerOfTwoIn);
    this.ofScheme = this.powers.map((power, position) => power / scales.columns[position]);
  }

  forUser(value: number, position: number): number {
    // Adding 0 turns −0 into 0, which is what JSON makes of it.
    return (value * this.scales.rhs) / this.powers[position] + 0;
  }

  canHold(value: number, position: number): boolean {
    const back = (this.forUser(value, position) / this.scales.rhs) * this.powers[position];
    return Math.abs(back - value) <= ROUND_TRIP_TOLERANCE * (1 + Math.abs(value));
  }
}

/** The holders of each unknown find the largest of their column norms. Units then do not matter. */
export class Scaling implements Stage {
  private readonly roundCount: number;

  constructor(
    private readonly plan: AgentPlan,
    private readonly state: ScalingState,
  ) {
    this.roundCount = Math.max(1, most(plan.whole.groups.map((group) => group.diameter)));
  }

  isDone(): boolean {
    return this.state.round >= this.roundCount;
  }

  prepare(step: Step): undefined {
    const { round, columnNorms: norms, maxima } = this.state;
    step.open(round === 0 ? NAMES.length : 0, 'max');
    if (round === 0) step.sums.set(NAMES.map((name) => maxima[name]));
    for (const [link, { unknowns }] of this.plan.links.entries()) {
      step.size(link, unknowns.length).set(Array.from(unknowns, (position) => norms[position]));
    }
  }

  finish(step: Step): void {
    const { round, columnNorms: norms, maxima } = this.state;
    if (round === 0) for (const [k, name] of NAMES.entries()) maxima[name] = step.sums[k];
    for (const [link, { unknowns }] of this.plan.links.entries()) {
      for (const [k, position] of unknowns.entries()) {
        norms[position] = Math.max(norms[position], step.incoming[link][k]);
      }
    }
    this.state.round++;
  }
}
