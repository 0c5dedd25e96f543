// The answer of an earlier fit of equations, as its warm start. It goes by name, so it still serves
// when points have come and gone, or other agents take part.

import { joined } from '../algebra/vectors.js';
import type { Storable } from '../base/storable.js';
import type { AgentPlan } from '../topology/plan-agent.js';

const ANSWER_VERSION = 1;

type Answer = { answerVersion: number; names: readonly string[]; values: Float64Array };

/** `fixed` values count too, so that a point still has a start when the site that fixed it is absent. */
export function answerOf(
  { unknowns, heldCount }: AgentPlan,
  z: Float64Array,
  fixed: Readonly<Record<string, number>> = {},
): Answer {
  return {
    answerVersion: ANSWER_VERSION,
    names: unknowns.slice(0, heldCount).concat(Object.keys(fixed)),
    values: joined([z, Float64Array.from(Object.values(fixed))]),
  };
}

export const isAnswer = (warmStart: Storable | undefined): warmStart is Answer =>
  Object(warmStart).answerVersion === ANSWER_VERSION;

/** Empty if the warm start is no answer. */
export function valuesByName(warmStart: Storable | undefined): Map<string, number> {
  if (!isAnswer(warmStart)) return new Map();
  return new Map(warmStart.names.map((name, k) => [name, warmStart.values[k]]));
}
