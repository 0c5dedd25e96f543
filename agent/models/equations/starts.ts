// Where a fit of equations begins, and why it cannot begin there.

import type { IndexedUnknowns } from '../../admission/indexed-unknowns.js';
import { valuesByName } from '../../admission/last-answer.js';
import { NONE } from '../../algebra/vectors.js';
import { InputError } from '../../base/errors.js';
import { listSome, quote } from '../../base/wording.js';
import { folded } from '../../data/table/names.js';
import { indexedName } from '../../formula/equations.js';
import type { Script } from '../../script/peers.js';
import type { AgentPlan } from '../../topology/plan-agent.js';
import { plainUnknownsOf } from '../../topology/resolve-equations.js';
import { equationsIn, type Topology, unknownsOf } from '../../topology/topology.js';
import { yamlText } from '../../topology/yaml-text.js';
import type { Fitting } from '../model.js';
import { type RowInspection, unknownsIn } from './evaluator.js';

/** A plain unknown's start, its last answer, and whether it has one. */
export const TERMS_PER_START = 3;

/** All are the same at all the holders of an unknown. */
export interface Starts {
  /** What the topology and the tables of points say. A datum is measured from here. */
  readonly stated: Float64Array;
  /** Where starts were found from the observations: 1 for each unknown that no table gives one. */
  readonly isFound?: Uint8Array;
  /** Where the fit begins without a last answer; and with it, if any agent has one. */
  readonly cold: Float64Array;
  readonly warm?: Float64Array;
}

/**
 * A linear fit finds its answer from anywhere, so it needs no start and gains nothing from a warm one.
 * `found` takes the place of the tables' starts.
 */
export function* agreeOnStarts(
  fitting: Fitting,
  isLinear: boolean,
  found?: Float64Array,
): Script<Starts> {
  const {
    context: { plan },
    seam,
    indexed,
    request,
  } = fitting;
  const { topology } = plan.whole;
  const stated =
    (found ?? indexed?.values)?.slice(0, plan.heldCount) ?? new Float64Array(plan.heldCount);
  const last = indexed?.lastValues.slice(0, plan.heldCount) ?? stated.map(() => Number.NaN);

  // Sites' files may differ in `start`, and some may have no last answer. So for each plain unknown
  // the owner alone adds its values, and the others add 0.
  const plain = [...new Set(equationsIn(topology).flatMap(plainUnknownsOf))].sort();
  const answer = valuesByName(request.warmStart);
  const terms = plain.flatMap((name) => {
    const isOwner = plan.ownerLinks[plan.positions.get(name) ?? -1] < 0;
    return isOwner
      ? [topology.start.get(name) as number, answer.get(name) ?? 0, Number(answer.has(name))]
      : [0, 0, 0];
  });
  const agreed = plain.length > 0 ? yield* seam.sum(Float64Array.from(terms)) : NONE;
  for (const [k, name] of plain.entries()) {
    const position = plan.positions.get(name) ?? plan.heldCount;
    if (position >= plan.heldCount) continue;
    const [start, value, hasValue] = agreed.subarray(TERMS_PER_START * k);
    stated[position] = start;
    last[position] = hasValue ? value : Number.NaN;
  }
  if (isLinear) {
    const known = stated.map((start) => start || 0);
    // A plain unknown's start is a mere formality here, and a wild one would cancel digits.
    return { stated: known, cold: known.slice().fill(0, 0, plainCountOf(plan)) };
  }

  // An absent site may have had a point's only start.
  for (const [position, start] of stated.entries())
    if (Number.isNaN(start)) stated[position] = last[position];
  if (indexed) checkStarted(topology, indexed, stated);
  const hasAnswer =
    indexed?.hasAnswer || agreed.some((term, k) => k % TERMS_PER_START === 2 && term > 0);
  return {
    stated,
    isFound: found && Uint8Array.from(found, (_, k) => Number(Number.isNaN(indexed?.values[k]))),
    cold: stated,
    warm: hasAnswer ? last.map((value, k) => (Number.isNaN(value) ? stated[k] : value)) : undefined,
  };
}

export function checkStarted(
  { format }: Topology,
  { points, places }: Pick<IndexedUnknowns, 'points' | 'places'>,
  starts: Float64Array,
): void {
  const missing = Array.from(places.keys()).filter((coordinate) =>
    Number.isNaN(starts[places[coordinate]]),
  );
  if (missing.length === 0) return;
  const [first, ...others] = missing.map((coordinate) => quote(points.nameOf(coordinate)));
  const name = points.names[missing[0] % points.names.length];
  const more =
    others.length > 0 ? ` Nor ${others.length > 1 ? 'have' : 'has'} ${listSome(others)}.` : '';
  const twin = points.names.find((other) => other !== name && folded(other) === folded(name));
  const doubt = twin ? ` Did you mean ${quote(twin)} for ${quote(name)}? Case counts.` : '';
  const cure = format
    ? "Give it one in any site's file, or leave out the setting starts."
    : `Check the id's spelling, and give it an approximate value in any site's table of points, or a default for all, as in start: {${yamlText(name)}: 0}.`;
  throw new InputError(
    `${points.placeOfUse(missing[0])}: ${first} has no start, which a nonlinear fit needs.${more}${doubt} ${cure}`,
  );
}

/** For a row that has no finite value or derivative at the stated start. */
export function undefinedAtStart(row: RowInspection): InputError {
  const { place, spec, equation, ids, numbers } = row;
  const text = quote(spec.equations[equation].text);
  const cells = spec.numberColumns.map((name, k) => `${name} is ${numbers[k]}`);
  if (row.hasUndefinedData) {
    return new InputError(
      `${place}: ${listSome(cells)}, so ${text} is not finite. Correct or remove the row.`,
    );
  }
  const [a, b] = coincidentColumns(row) ?? [];
  if (a === undefined || b === undefined) {
    return new InputError(
      `${place}: at the start, ${text} or its derivative is not finite, or is over 1e140: ${listSome([...valuesIn(row), ...cells])}. Give other starts, or correct the row.`,
    );
  }
  if (ids[a] === ids[b]) {
    return new InputError(
      `${place}: ${quote(spec.idColumns[a])} and ${quote(spec.idColumns[b])} are both ${quote(ids[a])}, so ${text} has no derivative. Correct or remove the row.`,
    );
  }
  return new InputError(
    `${place}: the points ${quote(ids[a])} and ${quote(ids[b])} start at the same place, where ${text} has no derivative. Give them different approximate values.`,
  );
}

/** `x[7] is 12.5`, for each unknown that the row's equation reads. */
export function valuesIn({ spec, equation, ids, unknowns }: RowInspection): string[] {
  return unknownsIn(spec, equation).map((k) => {
    const { name, idColumn } = spec.unknowns[k];
    const written = idColumn === undefined ? name : indexedName(name, ids[idColumn]);
    return `${written} is ${Number(unknowns[k].toPrecision(7))}`;
  });
}

/** Two columns of ids whose points agree in every name that the equation reads of both. */
function coincidentColumns({
  spec,
  equation,
  unknowns,
}: RowInspection): [number, number] | undefined {
  const read = unknownsIn(spec, equation);
  const pointIn = (column: number) =>
    new Map(
      read
        .filter((k) => spec.unknowns[k].idColumn === column)
        .map((k) => [spec.unknowns[k].name, unknowns[k]]),
    );
  const points = spec.idColumns.map((_, column) => pointIn(column));
  for (const [b, second] of points.entries()) {
    const a = points.slice(0, b).findIndex((first) => {
      const common = [...first.keys()].filter((name) => second.has(name));
      return common.length > 0 && common.every((name) => first.get(name) === second.get(name));
    });
    if (a >= 0) return [a, b];
  }
  return undefined;
}

export const plainCountOf = ({ spec }: AgentPlan): number =>
  new Set(spec.blocks.flatMap(unknownsOf)).size;
