// The datum of a network that its rows leave free, and what to beware of in it.

import { counted, listSome } from '../../base/wording.js';
import { Role } from '../../data/block.js';
import { splitIndexedName } from '../../formula/equations.js';
import type { Solution } from '../../methods/method.js';
import type { Fitting } from '../model.js';
import type { EquationFitting } from './iterate.js';

/** Unless the settings have a datum, a network's files may mark one. */
export function withFilesDatum(fitting: Fitting): Fitting {
  const { context, request, geometry, indexed, abilities } = fitting;
  if (request.datum || !geometry?.hasDatum || !indexed || !abilities.appliesDatum) return fitting;
  const members = membersByRole(indexed.roles.subarray(0, context.plan.heldCount));
  return { ...fitting, request: { ...request, datum: { members } } };
}

export const membersByRole = (roles: Uint8Array): Uint8Array =>
  roles.map((role) => Number(role === Role.datum));

export function notesOnDatum(
  { context: { plan }, indexed, geometry, starts, plainCount, request: { datum } }: EquationFitting,
  { status, unique, undetermined }: Solution,
  isLinear: boolean,
): string[] {
  if (!indexed || status !== 'converged') return [];
  const namesWhere = (holds: (place: number) => unknown) =>
    plan.unknowns.filter((_, place) => place < plan.heldCount && holds(place));
  const idsOf = (names: string[]) => [
    ...new Set(names.flatMap((name) => splitIndexedName(name)?.id ?? [])),
  ];
  if (geometry) {
    const free = idsOf([...namesWhere((place) => undetermined[place]), ...indexed.unobserved]);
    const placed = idsOf(namesWhere((place) => datum?.members[place] && starts.isFound?.[place]));
    return [
      free.length > 0 && geometry.noteOnFreedom(free),
      unique === false &&
        placed.length > 0 &&
        `The datum has ${counted(placed.length, 'point')} of ${plan.spec.id} with no approximate coordinates: ${listSome(placed)}. Their adjusted ones stand in, so the datum's other points alone place the network.`,
    ].filter((note) => note !== false);
  }
  if (unique !== false) return [];
  if (!datum) {
    return [
      'To choose one solution, fix enough points in the column "fixed" of a table of points, or add --datum.',
    ];
  }
  // A nonlinear fit has refused a missing start by now.
  if (!isLinear) return [];
  const unstarted = namesWhere(
    (place) => place >= plainCount && datum.members[place] && Number.isNaN(indexed.values[place]),
  );
  if (unstarted.length === 0) return [];
  return [
    `The datum takes 0 as the start of ${counted(unstarted.length, 'unknown')} of ${plan.spec.id}, for want of one: ${listSome(unstarted)}. That can shift the whole network. Give starts in a table of points, or name in --datum only unknowns that have one.`,
  ];
}
