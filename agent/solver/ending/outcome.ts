import type { AgentPlan } from '../../topology/plan-agent.js';
import type { SolverSettings } from '../../topology/settings.js';
import type { Outcome, Status } from '../contract.js';
import type { Traffic } from '../courier.js';
import { pointsOf } from '../iteration/history.js';
import type { IterationState } from '../iteration/iteration.js';
import type { Finding } from '../iteration/main-solves.js';
import { isUndetermined, nullityFrom } from '../iteration/statistics-solves.js';
import type { Scales } from '../setup/scaling.js';
import { CLOSING_SUMS, type ClosingState } from './closing.js';
import { notesOn } from './notes.js';
import type { Observations } from './observations.js';

/** A value that changes by more on its way to the user's units and back has over- or underflowed. */
const ROUND_TRIP_TOLERANCE = 1e-9;

export interface Ending {
  readonly plan: AgentPlan;
  readonly settings: SolverSettings;
  readonly scales: Scales;
  readonly setupRounds: number;
  readonly traffic: Traffic;
  readonly iteration: IterationState;
  readonly finding: Finding;
  readonly closing: ClosingState;
  readonly observations: Observations;
  readonly values: Float64Array;
}

/** z in the user's units, with 0 for each value that a double cannot hold, and their count. */
export function inUserUnits(
  z: Float64Array,
  { columns, rhs }: Scales,
): { values: Float64Array; unrepresentable: number } {
  let unrepresentable = 0;
  const values = z.map((scaled, position) => {
    const value = (scaled * rhs) / columns[position];
    const drift = Math.abs((value / rhs) * columns[position] - scaled);
    // Adding 0 turns −0 into 0, which is what JSON makes of it.
    if (drift <= ROUND_TRIP_TOLERANCE * (1 + Math.abs(scaled))) return value + 0;
    unrepresentable++;
    return 0;
  });
  return { values, unrepresentable };
}

export function outcomeOf(ending: Ending): Omit<Outcome, 'warmStart'> {
  const { plan, settings, scales, iteration, finding, closing, traffic } = ending;
  const [rows, privateSquares, unrepresentable] = closing.totals;

  const squares = closing.totals.slice(CLOSING_SUMS).reduce((a, b) => a + b, privateSquares);
  const residualNorm = Math.sqrt(squares) * scales.rhs;
  const isRepresentable = unrepresentable === 0 && Number.isFinite(residualNorm);
  const degreesOfFreedom = freedomOf(ending, rows);
  const spread = degreesOfFreedom ? residualNorm / Math.sqrt(degreesOfFreedom) : null;
  const held = plan.unknowns.slice(0, plan.heldCount);
  return {
    summary: {
      status: isRepresentable ? statusOf(ending) : 'stalled',
      rounds: iteration.round,
      setupRounds: ending.setupRounds,
      sequentialHops: traffic.sequentialHops,
      residualNorm: Math.min(residualNorm, Number.MAX_VALUE),
      rows,
      unknowns: plan.whole.unknownCount,
      unique: finding.unique,
      degreesOfFreedom,
      residualStandardDeviation: isRepresentable ? spread : null,
      errorEstimate: isRepresentable ? finding.errorEstimate : null,
      notes: notesOn({ settings, finding, iteration, isRepresentable, degreesOfFreedom }),
      history: pointsOf(iteration.history),
    },
    solution: new Map(held.map((name, position) => [name, ending.values[position]])),
    undetermined: held.filter((_, position) => isUndetermined(finding, position)),
    standardErrors: standardErrorsOf(ending, held, isRepresentable ? spread : null),
    share: shareOf(ending),
    traffic: traffic.links,
  };
}

function statusOf({ finding, iteration }: Ending): Status {
  return finding.status === 'converged' && iteration.lanes.length > 0
    ? 'round-limit'
    : finding.status;
}

function freedomOf({ plan, settings, finding, iteration }: Ending, rows: number): number | null {
  const nullity = finding.unique ? 0 : nullityFrom(iteration.statistics);
  if (settings.ridge > 0 || nullity === null) return null;
  return Math.max(0, rows - plan.whole.unknownCount + nullity);
}

function standardErrorsOf(
  { settings: { standardErrors: asked }, iteration, scales }: Ending,
  held: readonly string[],
  spread: number | null,
): Map<string, number | null> | undefined {
  if (asked === false) return undefined;
  const names = new Set(asked === true ? held : asked);
  const errors = new Map<string, number | null>();
  for (const [position, name] of held.entries()) {
    const root = Math.sqrt(iteration.statistics.variances[position]);
    const error = ((spread ?? Number.NaN) / scales.columns[position]) * root;
    if (names.has(name)) errors.set(name, Number.isFinite(error) ? error : null);
  }
  return errors;
}

function shareOf({ plan, closing, scales, observations }: Ending): Outcome['share'] {
  let squares = closing.ownSquares;
  for (const { index, shared } of plan.partitions) {
    if (!shared.holders.includes(plan.index)) continue;

    squares += closing.totals[CLOSING_SUMS + index] / shared.holders.length;
  }
  const sumOfSquares = Math.min(squares * scales.rhs * scales.rhs, Number.MAX_VALUE);
  return { rows: observations.share, sumOfSquares };
}
