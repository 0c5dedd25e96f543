// One site's points in one system of coordinates, as far as its own observations can place them.

import type { Work } from '../../../algebra/work.js';
import {
  bearingFrom,
  distanceBetween,
  type Locus,
  locate,
  type Position,
  Shape,
  type Standard,
} from './loci.js';
import type { Sight, Sights } from './sights.js';

/** A point is placed from this many of its neighbours at most. */
const MOST_ANCHORS = 8;
/** A steeper sight turns a small error in a position into a large one in a height. */
const STEEPEST = 100;
const POINTS_PER_PAUSE = 256;

export type Place = { readonly position?: Position; readonly height?: number };

export class Frame {
  readonly positions = new Map<number, Position>();
  readonly heights = new Map<number, number>();
  /** They pass from station to station by the angles alone, so that errors in positions cannot grow on them. */
  readonly bearings = new Map<Sight, number>();
  /** Points of which something new may be known. */
  private pending = new Set<number>();

  /** In a frame that is not to scale, distances mean nothing. */
  constructor(
    private readonly sights: Sights,
    readonly isToScale: boolean,
  ) {}

  /** The longest of the sights between placed points orient their stations. */
  put(places: Iterable<readonly [point: number, place: Place]>): void {
    const { positions, heights } = this;
    const touched: Sight[] = [];
    for (const [point, { position, height }] of places) {
      if (position) positions.set(point, position);
      if (height !== undefined) heights.set(point, height);
      this.pending.add(point);
      for (const sight of this.sights.from(point)) touched.push(sight);
    }
    const closed = touched.flatMap((sight) => {
      this.pending.add(sight.to);
      const [from, to] = [positions.get(sight.from), positions.get(sight.to)];
      if (!from || !to || this.bearings.has(sight)) return [];
      return { sight, length: distanceBetween(from, to), bearing: bearingFrom(from, to) };
    });
    for (const { sight, length, bearing } of closed.sort((a, b) => b.length - a.length))
      if (length > 0) this.orient(sight, bearing);
  }

  orient(first: Sight, firstBearing: number): void {
    const { bearings } = this;
    const queue: [Sight, number][] = [
      [first, firstBearing],
      [first.back, firstBearing + Math.PI],
    ];
    for (const [known, knownBearing] of queue) {
      if (bearings.has(known)) continue;
      for (const sight of known.fan) {
        const bearing = knownBearing + sight.reading - known.reading;
        bearings.set(sight, bearing);
        this.pending.add(sight.from);
        queue.push([sight.back, bearing + Math.PI]);
      }
    }
  }

  /** Lets every point try again, for a lower standard. */
  reconsider(): void {
    for (const { from } of this.sights.all) this.pending.add(from);
  }

  /** Places points wave by wave, so that each is as few steps from the known ones as can be. */
  *grow(standard: Standard): Work<Map<number, Place>> {
    const found = new Map<number, Place>();
    let count = 0;
    while (this.pending.size > 0) {
      const wave = new Map<number, Place>();
      const { pending } = this;
      this.pending = new Set();
      for (const point of pending) {
        const position = locate(this.lociOf(point), standard);
        const height = this.heights.has(point) ? undefined : this.heightOf(point);
        if (position || height !== undefined) wave.set(point, { position, height });
        if (++count % POINTS_PER_PAUSE === 0) yield;
      }
      for (const [point, place] of wave) found.set(point, either(place, found.get(point)));
      this.put(wave);
    }
    return found;
  }

  /** None if it has its position. */
  lociOf(point: number): Locus[] {
    const loci: Locus[] = [];
    if (this.positions.has(point)) return loci;
    const lastInFan = new Map<Sight[], { anchor: Position; reading: number }>();
    let anchorCount = 0;
    for (const { to, back, fan, reading } of this.sights.from(point)) {
      const anchor = this.positions.get(to);
      if (!anchor) continue;
      const before = loci.length;
      const bearing = this.bearings.get(back);
      const last = lastInFan.get(fan);
      if (bearing !== undefined) loci.push({ shape: Shape.ray, anchor, value: bearing });
      else if (last)
        loci.push({
          shape: Shape.arc,
          anchor: last.anchor,
          second: anchor,
          value: reading - last.reading,
        });
      lastInFan.set(fan, { anchor, reading });
      const range = this.isToScale && this.rangeOf(back);
      if (range) loci.push({ ...range, anchor });
      if (loci.length > before && ++anchorCount === MOST_ANCHORS) break;
    }
    return loci;
  }

  private rangeOf({ from, to, span, slope, gradient }: Sight): Omit<Locus, 'anchor'> | undefined {
    if (span !== undefined) return { shape: Shape.circle, value: span };
    if (!slope) return gradient && { shape: Shape.gradient, value: gradient.value };
    const rise = Number(this.heights.get(to)) - Number(this.heights.get(from)) + slope.raise;
    return Math.abs(rise) <= slope.value
      ? { shape: Shape.circle, value: Math.sqrt(slope.value ** 2 - rise ** 2) }
      : { shape: Shape.slope, value: slope.value };
  }

  /** The median of what its neighbours give. */
  private heightOf(point: number): number | undefined {
    const heights: number[] = [];
    const position = this.positions.get(point);
    for (const { to, rise, gradient } of this.sights.from(point)) {
      const [height, other] = [this.heights.get(to), this.positions.get(to)];
      if (height === undefined) continue;
      if (rise !== undefined) heights.push(height - rise);
      else if (gradient && Math.abs(gradient.value) < STEEPEST && position && other)
        heights.push(height + gradient.raise - gradient.value * distanceBetween(position, other));
    }
    return heights.sort((a, b) => a - b)[heights.length >> 1];
  }
}

export const either = (one: Place, other: Place = {}): Place => ({
  position: one.position ?? other.position,
  height: one.height ?? other.height,
});
