// The answer of an earlier fit of equations, as its warm start. It goes by name, so it still serves
// when points have come and gone, or other agents take part.

import type { Storable } from '../base/storable.js';
import type { AgentPlan } from '../topology/plan-agent.js';

const ANSWER_VERSION = 1;

type Answer = { answerVersion: number; names: readonly string[]; values: Float64Array };

export function answerOf({ unknowns, heldCount }: AgentPlan, z: Float64Array): Answer {
  return { answerVersion: ANSWER_VERSION, names: unknowns.slice(0, heldCount), values: z };
}

export const isAnswer = (warmStart: Storable | undefined): warmStart is Answer =>
  Object(warmStart).answerVersion === ANSWER_VERSION;

/** Empty if the warm start is no answer. */
export function valuesByName(warmStart: Storable | undefined): Map<string, number> {
  if (!isAnswer(warmStart)) return new Map();
  return new Map(warmStart.names.map((name, k) => [name, warmStart.values[k]]));
}
