// What to do about a network that the rows leave free, and what to beware of in its datum.

import { counted, listSome } from '../../base/wording.js';
import type { Solution } from '../../methods/method.js';
import type { Fitting } from '../model.js';

export function notesOnDatum(
  { context: { plan }, indexed, request: { datum } }: Fitting,
  { status, unique }: Pick<Solution, 'status' | 'unique'>,
  isLinear: boolean,
): string[] {
  if (!indexed || status !== 'converged' || unique !== false) return [];
  if (!datum) {
    return [
      'To choose one solution, fix enough points in the column "fixed" of a table of points, or add --datum.',
    ];
  }
  // A nonlinear fit has refused a missing start by now.
  if (!isLinear) return [];
  const unstarted = Array.from(indexed.places)
    .filter((place) => datum.members[place] && Number.isNaN(indexed.values[place]))
    .map((place) => plan.unknowns[place]);
  if (unstarted.length === 0) return [];
  return [
    `The datum takes 0 as the start of ${counted(unstarted.length, 'unknown')} of ${plan.spec.id}, for want of one: ${listSome(unstarted)}. That can shift the whole network. Give starts in a table of points, or name in --datum only unknowns that have one.`,
  ];
}
