// The start of a survey's adjustment: the files' approximate coordinates, places for the points that
// have none, and an orientation for each set of directions.

import { consult } from '../../../admission/common-points.js';
import type { IndexedUnknowns, PointState } from '../../../admission/indexed-unknowns.js';
import { complete, type Work } from '../../../algebra/work.js';
import { InputError } from '../../../base/errors.js';
import { listSome, quote } from '../../../base/wording.js';
import type { FoundStarts } from '../../../models/model.js';
import type { Context } from '../../../script/context.js';
import type { Script } from '../../../script/peers.js';
import { GON_IN_A_TURN } from '../attributes.js';
import type { GamaFile } from '../read.js';
import type { Frame, Place } from './frame.js';
import { bearingFrom } from './loci.js';
import { radiansOf, Sights } from './sights.js';
import { type Company, Placement } from './spread.js';

export function* findStarts(
  files: readonly GamaFile[],
  { plan: { heldCount, index }, peers }: Context,
  indexed: IndexedUnknowns,
): Script<FoundStarts> {
  const starts = new SurveyStarts(files, { ...indexed, heldCount });
  if (indexed.lacksStart) {
    yield* starts.place({
      self: index,
      consult: (consultation) => consult(peers, indexed.common, consultation),
    });
  }
  return { z: starts.finish(indexed.lastValues) };
}

/** With all the files at hand, gives what the agents would find together. */
export function pooledStarts(files: readonly GamaFile[], pooled: PointState): Float64Array {
  const starts = new SurveyStarts(files, pooled);
  const alone: Company = {
    self: 0,
    *consult({ totalOf }) {
      yield;
      return { answers: new Map(), total: totalOf([], []) };
    },
  };
  complete(starts.place(alone) as Work<void>);
  return starts.finish();
}

class SurveyStarts {
  /** By place in the state. */
  private readonly values: Float64Array;
  private readonly numbers: ReadonlyMap<string, number>;
  /** The coordinates that are unknowns. */
  private readonly adjusted: readonly { point: number; name: string; place: number }[];

  constructor(
    private readonly files: readonly GamaFile[],
    private readonly state: PointState,
  ) {
    const { points, values, roles, heldCount } = state;
    this.values = values.slice();
    this.numbers = new Map(points.ids.map((id, point) => [id, point]));
    this.adjusted = points.ids.flatMap((_, point) =>
      ['x', 'y', 'z']
        .map((name) => ({ point, name, place: this.placeOf(point, name) }))
        .filter(({ place }) => place >= 0 && place < heldCount),
    );
    this.refuse(
      this.adjusted.filter(({ place }) => !roles[place]),
      (ids, letters) =>
        `no site's file adjusts the ${letters} of ${ids}, or fixes it at a value. Check the id's spelling, and give its <point> adj="${letters}", or fix="${letters}" with the coordinates.`,
    );
  }

  *place(company: Company): Script<void> {
    const { values, numbers } = this;
    const missing = this.adjusted.filter(({ place }) => Number.isNaN(values[place]));
    const valueIn = ({ positions, heights }: Frame, { point, name }: (typeof missing)[number]) =>
      name === 'z' ? heights.get(point) : positions.get(point)?.['xy'.indexOf(name)];
    const placement = new Placement(
      new Sights(this.files, (id) => numbers.get(id) as number),
      company,
      (world) => missing.some((coordinate) => valueIn(world, coordinate) === undefined),
    );
    placement.world.put(Array.from(numbers.values(), (point) => [point, this.known(point)]));
    yield* placement.complete();
    for (const coordinate of missing)
      values[coordinate.place] = valueIn(placement.world, coordinate) ?? Number.NaN;
  }

  /** `last` is an earlier answer, which may have points that only an absent site could place. */
  finish(last?: Float64Array): Float64Array {
    const { values, adjusted } = this;
    for (const { place } of adjusted)
      if (last && Number.isNaN(values[place])) values[place] = last[place];
    this.refuse(
      adjusted.filter(({ place }) => Number.isNaN(values[place])),
      (ids, letters) =>
        `the observations do not place ${ids} from the known points, or leave two mirror images. Give approximate ${letters === 'z' ? 'heights, as z' : 'coordinates, as x and y'} in any site's <point>.`,
    );
    this.orientSets();
    return values.slice(0, this.state.heldCount);
  }

  /** The mean of what a set's directions give, as angles on a circle. */
  private orientSets(): void {
    for (const { clusters, facts } of this.files) {
      for (const { set, observations } of clusters) {
        const directions = observations.filter(({ kind }) => kind === 'direction');
        if (directions.length === 0) continue;
        let [cos, sin] = [0, 0];
        for (const direction of directions) {
          const [from, to] = direction.ids.map(
            (id) => this.known(this.numbers.get(id) as number).position,
          );
          const bearing = from && to ? bearingFrom(from, to) : 0;
          const orientation = facts.compass.sense * bearing - radiansOf(direction);
          cos += Math.cos(orientation);
          sin += Math.sin(orientation);
        }
        const turns = (Math.atan2(sin, cos) / (2 * Math.PI) + 1) % 1;
        this.values[this.placeOf(this.numbers.get(set) as number, 'orientation')] =
          GON_IN_A_TURN * turns;
      }
    }
  }

  private known(point: number): Place {
    const [x, y, z] = ['x', 'y', 'z'].map((name) => this.values[this.placeOf(point, name)]);
    return {
      position: Number.isFinite(x + y) ? [x, y] : undefined,
      height: Number.isFinite(z) ? z : undefined,
    };
  }

  /** −1 if no equation here uses it. */
  private placeOf(point: number, name: string): number {
    const { points, places } = this.state;
    const offset = points.names.indexOf(name);
    return offset < 0 ? -1 : places[point * points.names.length + offset];
  }

  /** Names the points that lack the same as the first: a position, or a height. */
  private refuse(
    coordinates: SurveyStarts['adjusted'],
    explain: (ids: string, letters: 'xy' | 'z') => string,
  ): void {
    if (coordinates.length === 0) return;
    const { points, places } = this.state;
    const first = coordinates.find(({ name }) => name !== 'z') ?? coordinates[0];
    const alike = coordinates.filter(({ name }) => name === first.name);
    const ids = listSome(alike.map(({ point }) => quote(points.ids[point])));
    const problem = explain(ids, first.name === 'z' ? 'z' : 'xy');
    throw new InputError(`${points.placeOfUse(places.indexOf(first.place))}: ${problem}`);
  }
}
