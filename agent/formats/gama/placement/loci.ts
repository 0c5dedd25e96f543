// Where a point must lie, given observations from points that have their places. Two loci cross at one
// or two candidates, and the others choose among all those. Polar points, intersections and
// resections are all such crossings.

export type Position = readonly [x: number, y: number];

/** What a locus's `value` is. Angles are in radians, from x towards y. */
export const Shape = {
  /** The bearing from the anchor. */
  ray: 0,
  /** The distance from it. */
  circle: 1,
  /** The angle at the point, from the anchor to the second one. */
  arc: 2,
  /** A slope distance, and a gradient. From one anchor, perhaps at two sites, they make a circle. */
  slope: 3,
  gradient: 4,
} as const;

export type Locus = {
  readonly shape: number;
  readonly anchor: Position;
  readonly value: number;
  readonly second?: Position;
};

export interface Standard {
  /** The sine of the least angle at which two loci may cross. */
  readonly leastCrossing: number;
  /** Whether a slope distance of unknown gradient may pass for a horizontal one. */
  readonly takesSlopes: boolean;
}

/** Pairs are formed among this many. All are heard on each candidate. */
const MOST_CROSSED = 12;
/** Of two crossings of one pair, the other loci must miss one by this many times as much as the other, */
const CLEAR_RATIO = 3;
/** and by this share of the way between them. */
const CLEAR_SHARE = 0.01;
/** Shares of the way to the farthest anchor. Under this, a length is rounding. */
const ROUNDING = 1e-6;

export const minus = (a: Position, b: Position): Position => [a[0] - b[0], a[1] - b[1]];
export const distanceBetween = (a: Position, b: Position): number => Math.hypot(...minus(a, b));
export const bearingFrom = (a: Position, b: Position): number =>
  Math.atan2(b[1] - a[1], b[0] - a[0]);
const dot = (a: Position, b: Position): number => a[0] * b[0] + a[1] * b[1];
const cross = (a: Position, b: Position): number => a[0] * b[1] - a[1] * b[0];

/** Undefined if the loci leave it open, or leave two mirror images. */
export function locate(given: readonly Locus[], standard: Standard): Position | undefined {
  const drawn = given.flatMap((locus) => inPlane(locus, given, standard));
  const onAnchor = drawn.find(({ shape, value }) => shape === Shape.circle && value === 0);
  if (onAnchor || drawn.length < 2) return onAnchor?.anchor;
  // Squares of national coordinates would lose their millimetres.
  const origin = drawn[0].anchor;
  const loci = drawn.map(({ anchor, second, ...rest }) => ({
    ...rest,
    anchor: minus(anchor, origin),
    second: second && minus(second, origin),
  }));
  let best: { position: Position; misfit: number } | undefined;
  for (const [k, one] of loci.slice(0, MOST_CROSSED).entries()) {
    for (const other of loci.slice(0, k)) {
      const [first, mirror] = crossingsOf(one, other, standard.leastCrossing)
        .map((position) => ({
          position,
          misfit: loci.reduce((sum, locus) => sum + misfitOf(locus, position), 0),
        }))
        .sort((a, b) => a.misfit - b.misfit);
      if (!first || (best && best.misfit <= first.misfit)) continue;
      const apart = mirror ? distanceBetween(first.position, mirror.position) : 0;
      if (!mirror || mirror.misfit > CLEAR_RATIO * first.misfit + CLEAR_SHARE * apart) best = first;
    }
  }
  return best && [best.position[0] + origin[0], best.position[1] + origin[1]];
}

function inPlane(locus: Locus, all: readonly Locus[], { takesSlopes }: Standard): Locus | [] {
  if (locus.shape === Shape.gradient) return [];
  if (locus.shape !== Shape.slope) return locus;
  const gradient = all.find(
    ({ shape, anchor }) => shape === Shape.gradient && distanceBetween(anchor, locus.anchor) === 0,
  );
  if (!gradient && !takesSlopes) return [];
  return {
    ...locus,
    shape: Shape.circle,
    value: locus.value / Math.hypot(1, gradient?.value ?? 0),
  };
}

/** About how far the position is from the locus. */
function misfitOf({ shape, anchor, value, second = anchor }: Locus, position: Position): number {
  const distance = distanceBetween(anchor, position);
  if (shape === Shape.circle) return Math.abs(distance - value);
  const angle =
    shape === Shape.ray
      ? bearingFrom(anchor, position)
      : bearingFrom(position, second) - bearingFrom(position, anchor);
  const chord = 2 * Math.abs(Math.sin((angle - value) / 2));
  return chord * Math.min(distance, distanceBetween(second, position));
}

/** The points p with a‖p‖² + b·p + c = 0: a circle, or if a is 0, a line. Its gradient there has length 1. */
interface Curve {
  readonly a: number;
  readonly b: Position;
  readonly c: number;
}

function curveOf({ shape, anchor: A, value, second: B = A }: Locus): Curve {
  const [cos, sin] = [Math.cos(value), Math.sin(value)];
  if (shape === Shape.ray) return { a: 0, b: [-sin, cos], c: sin * A[0] - cos * A[1] };
  if (shape === Shape.circle) {
    const c = (dot(A, A) - value * value) / (2 * value);
    return { a: 1 / (2 * value), b: [-A[0] / value, -A[1] / value], c };
  }
  // sin α (A − p)·(B − p) = cos α (A − p) × (B − p)
  const chord = distanceBetween(A, B);
  return {
    a: sin / chord,
    b: [
      (-sin * (A[0] + B[0]) - cos * (A[1] - B[1])) / chord,
      (-sin * (A[1] + B[1]) + cos * (A[0] - B[0])) / chord,
    ],
    c: (sin * dot(A, B) - cos * cross(A, B)) / chord,
  };
}

function crossingsOf(one: Locus, other: Locus, leastCrossing: number): Position[] {
  const curves = [curveOf(one), curveOf(other)];
  const [u, v] = Math.abs(curves[0].a) < Math.abs(curves[1].a) ? curves.toReversed() : curves;
  // Taking a multiple of u from v leaves the line through both crossings: foot + t along.
  const share = v.a && v.a / u.a;
  const normal: Position = [v.b[0] - share * u.b[0], v.b[1] - share * u.b[1]];
  const reach = -(v.c - share * u.c) / dot(normal, normal);
  const foot: Position = [reach * normal[0], reach * normal[1]];
  const along: Position = [-normal[1], normal[0]];
  const [a, b] = [u.a * dot(along, along), dot(u.b, along)];
  const c = u.a * dot(foot, foot) + dot(u.b, foot) + u.c;
  const q = -(b + (b < 0 ? -1 : 1) * Math.sqrt(b * b - 4 * a * c)) / 2;

  const anchors = [one, other].flatMap(({ anchor, second }) =>
    second ? [anchor, second] : [anchor],
  );
  const gradientAt = (p: Position, { a, b }: Curve): Position => [
    2 * a * p[0] + b[0],
    2 * a * p[1] + b[1],
  ];
  return [q / a, c / q]
    .map((t): Position => [foot[0] + t * along[0], foot[1] + t * along[1]])
    .filter((p) => {
      // A ray is half of its line, and an arc is part of its circle, without its ends.
      const distances = anchors.map((anchor) => distanceBetween(anchor, p));
      const rounding = ROUNDING * Math.max(...distances);
      return (
        Math.min(...distances) > rounding &&
        misfitOf(one, p) + misfitOf(other, p) < rounding &&
        Math.abs(cross(gradientAt(p, u), gradientAt(p, v))) >= leastCrossing
      );
    });
}
