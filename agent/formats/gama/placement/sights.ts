// A site's observations, gathered by the pair of points that each joins. Of repeats, the first stands.

import type { Compass, Observation } from '../kinds.js';
import type { GamaFile } from '../read.js';

/** Along a line of sight, which is `raise` steeper than the line between the points. */
interface Raised {
  readonly value: number;
  readonly raise: number;
}

/** What is known of the way from one point to another. Angles are in radians, from x towards y. */
export class Sight {
  back!: Sight;
  length?: number;
  bearing?: number;
  rise?: number;
  slope?: Raised;
  gradient?: Raised;
  /** The sights from its station that angles tie it to, and its own angle from their common zero. */
  fan: Sight[] = [this];
  reading = 0;

  constructor(
    readonly from: number,
    readonly to: number,
  ) {}

  /** The horizontal distance, if the observations give it. */
  get span(): number | undefined {
    const { length, slope, gradient } = this;
    return length ?? (slope && gradient && slope.value / Math.hypot(1, gradient.value));
  }
}

export const radiansOf = ({ value, turn }: Observation): number => (2 * Math.PI * value) / turn;

export class Sights {
  readonly all: Sight[] = [];
  private readonly byPoint = new Map<number, Map<number, Sight>>();

  constructor(
    files: readonly GamaFile[],
    private readonly pointOf: (id: string) => number,
  ) {
    for (const { clusters, facts } of files) {
      for (const { observations } of clusters) this.addCluster(observations, facts.compass);
    }
  }

  from(point: number): Iterable<Sight> {
    return this.byPoint.get(point)?.values() ?? [];
  }

  private addCluster(observations: readonly Observation[], { sense, north }: Compass): void {
    let zero: { sight: Sight; angle: number } | undefined;
    for (const [k, observation] of observations.entries()) {
      const { kind, ids, value, raise } = observation;
      if (ids.length === 1) continue;
      const sight = this.between(ids[0], ids[1]);
      const { back } = sight;
      const angle = sense * radiansOf(observation);
      if (kind === 'direction') {
        zero ??= { sight, angle };
        tie(zero.sight, sight, angle - zero.angle);
      }
      if (kind === 'angle') tie(sight, this.between(ids[0], ids[2]), angle);
      if (kind === 'azimuth') sight.bearing ??= angle + sense * 2 * Math.PI * north;
      if (kind === 'distance') back.length = sight.length ??= value;
      if (kind === 'dx') {
        const dy = observations[k + 1].value;
        back.length = sight.length ??= Math.hypot(value, dy);
        if (sight.length > 0) sight.bearing ??= Math.atan2(dy, value);
      }
      if (kind === 'dh' || kind === 'dz') {
        sight.rise ??= kind === 'dh' ? value : value - raise;
        back.rise = -sight.rise;
      }
      if (kind === 's-distance' && !sight.slope) {
        sight.slope = { value, raise };
        back.slope = { value, raise: -raise };
      }
      if (kind === 'z-angle' && !sight.gradient) {
        // The same in both faces of the telescope.
        const gradient = Math.cos(angle) / Math.abs(Math.sin(angle));
        sight.gradient = { value: gradient, raise };
        back.gradient = { value: -gradient, raise: -raise };
      }
    }
  }

  private between(fromId: string, toId: string): Sight {
    const [from, to] = [this.pointOf(fromId), this.pointOf(toId)];
    const known = this.byPoint.get(from)?.get(to);
    if (known) return known;
    const [sight, back] = [new Sight(from, to), new Sight(to, from)];
    [sight.back, back.back] = [back, sight];
    for (const one of [sight, back]) {
      this.byPoint.set(one.from, (this.byPoint.get(one.from) ?? new Map()).set(one.to, one));
      this.all.push(one);
    }
    return sight;
  }
}

/** Makes one fan of two, given the angle from a sight in the first to one in the second. */
function tie(first: Sight, second: Sight, angle: number): void {
  if (first.fan === second.fan) return;
  const shift = first.reading + angle - second.reading;
  for (const sight of second.fan) {
    sight.reading += shift;
    sight.fan = first.fan;
    first.fan.push(sight);
  }
}
