// What a fit of equations says of the ids that index its unknowns.

import type { IndexedUnknowns } from '../../admission/indexed-unknowns.js';
import type { SparseMatrix } from '../../algebra/sparse-matrix.js';
import { SparseBuilder } from '../../algebra/sparse-matrix.js';
import type { AgentPlan } from '../../topology/plan-agent.js';
import type { Selection } from '../../topology/settings.js';

/** The standard ellipse: its half-axes, and the degrees from the first name's axis towards the second's. */
export type Ellipse = readonly [semiMajor: number, semiMinor: number, angle: number];

/** What `points.csv` needs beside the solution and its standard errors. */
export interface Points {
  /** The indexed names, such as x and y. */
  readonly names: readonly string[];
  /** The fixed values that the equations use, by such names as `x[A]`. */
  readonly fixed: Readonly<Record<string, number>>;
  /** By id, in the plane of x and y, or else of the first two names. Only with standard errors. */
  readonly ellipses?: Readonly<Record<string, Ellipse>>;
  /** Of a survey: where x and y point, such as `ne` for north and east. */
  readonly axes?: string;
}

/** Whether points have ellipses. A bus's magnitude and angle make no plane. */
export const hasPlane = (names: readonly string[], format?: string): boolean =>
  format === undefined ? names.length > 1 : names.includes('x');

/** The two names whose plane the ellipses lie in, as positions in `names`. */
export function planeOf(names: readonly string[]): readonly number[] {
  return ['x', 'y'].every((name) => names.includes(name))
    ? [names.indexOf('x'), names.indexOf('y')]
    : [0, 1];
}

/**
 * Finds each point's ellipse from three variances: those of x and y, and that of x + y. The last is
 * the leverage of a row of two ones, so no method needs to know of points.
 */
export class Ellipses {
  /** A row x + y for each point that has an ellipse. A fixed coordinate has no entry. */
  readonly sums: SparseMatrix;
  private readonly ids: string[] = [];
  /** The positions of each one's x and y. From `heldCount` on they are fixed. */
  private readonly pairs: (readonly number[])[] = [];

  constructor(
    { heldCount, unknowns }: AgentPlan,
    { points, places }: IndexedUnknowns,
    asked: Selection,
  ) {
    const { names } = points;
    const named = Array.isArray(asked) ? new Set(asked) : undefined;
    const builder = new SparseBuilder(unknowns.length);
    const plane = planeOf(names);
    for (let point = 0; point < points.usedCount; point++) {
      const pair = plane.map((name) => places[point * names.length + name]);
      const free = pair.filter((place) => place < heldCount);
      if (pair.includes(-1) || free.length === 0) continue;
      if (named && !free.every((place) => named.has(unknowns[place]))) continue;
      for (const place of free) builder.add(place, 1);
      builder.endRow();
      this.ids.push(points.ids[point]);
      this.pairs.push(pair);
    }
    this.sums = builder.build();
  }

  /** `sumVariances` are the leverages of `sums`. */
  of(
    unscaledErrors: Float64Array,
    sumVariances: Float64Array,
    rootDispersion: number,
  ): Record<string, Ellipse> {
    const entries = this.pairs.flatMap((pair, k): [[string, Ellipse]] | [] => {
      const [xx, yy] = pair.map((place) => (unscaledErrors[place] ?? 0) ** 2);
      const xy = xx === 0 || yy === 0 ? 0 : (sumVariances[k] - xx - yy) / 2;
      const major = (xx + yy) / 2 + Math.hypot((xx - yy) / 2, xy);
      // From the determinant, so that a thin ellipse keeps its digits.
      const minor = major && Math.max(0, xx * yy - xy * xy) / major;
      if (!Number.isFinite(major + minor)) return [];
      const angle = ((90 * Math.atan2(2 * xy, xx - yy)) / Math.PI + 180) % 180;
      return [
        [
          this.ids[k],
          [rootDispersion * Math.sqrt(major), rootDispersion * Math.sqrt(minor), angle],
        ],
      ];
    });
    return Object.fromEntries(entries);
  }
}

export function fixedValuesOf(
  { heldCount }: AgentPlan,
  { points, places, values }: IndexedUnknowns,
): Points['fixed'] {
  const fixed = Array.from(places.keys()).filter((coordinate) => places[coordinate] >= heldCount);
  return Object.fromEntries(
    fixed.map((coordinate) => [points.nameOf(coordinate), values[places[coordinate]] + 0]),
  );
}
