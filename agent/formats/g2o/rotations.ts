// Rotations in space, as unit quaternions, matrices and rotation vectors (an axis times an angle):
// Solà, Quaternion kinematics for the error-state Kalman filter (2017), section 2.

/** As g2o writes it, with w last. */
export type Quaternion = readonly [x: number, y: number, z: number, w: number];

/** Of the rotation vector that begins at `at`. */
export function quaternionOf(vectors: ArrayLike<number>, at: number): Quaternion {
  const x = vectors[at];
  const y = vectors[at + 1];
  const z = vectors[at + 2];
  const angle = Math.sqrt(x * x + y * y + z * z);
  const factor = angle > 0 ? Math.sin(angle / 2) / angle : 0.5;
  return [factor * x, factor * y, factor * z, Math.cos(angle / 2)];
}

/** Its angle is at most π. The quaternion may have any length. */
export function vectorOf(q: Quaternion): number[] {
  const sine = Math.sqrt(q[0] * q[0] + q[1] * q[1] + q[2] * q[2]);
  const factor = sine && ((q[3] < 0 ? -2 : 2) * Math.atan2(sine, Math.abs(q[3]))) / sine;
  return [factor * q[0], factor * q[1], factor * q[2]];
}

export const inverse = (q: Quaternion): Quaternion => [-q[0], -q[1], -q[2], q[3]];

export function product(p: Quaternion, q: Quaternion): Quaternion {
  return [
    p[3] * q[0] + p[0] * q[3] + p[1] * q[2] - p[2] * q[1],
    p[3] * q[1] + p[1] * q[3] + p[2] * q[0] - p[0] * q[2],
    p[3] * q[2] + p[2] * q[3] + p[0] * q[1] - p[1] * q[0],
    p[3] * q[3] - p[0] * q[0] - p[1] * q[1] - p[2] * q[2],
  ];
}

/** Row by row. */
export function matrixOf(q: Quaternion): number[] {
  const x = q[0];
  const y = q[1];
  const z = q[2];
  const w = q[3];
  // biome-ignore format: a matrix
  return [
    1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w),
    2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w),
    2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y),
  ];
}

/**
 * The rotation whose first two rows are nearest to a and b. Those are the polar factor of [a; b], by
 * the closed form for the root of its 2 × 2 Gram matrix.
 */
export function nearestToRows(a: Float64Array, b: Float64Array): Quaternion {
  const dot = (u: Float64Array, v: Float64Array) => u[0] * v[0] + u[1] * v[1] + u[2] * v[2];
  const [aa, ab, bb] = [dot(a, a), dot(a, b), dot(b, b)];
  const area = Math.sqrt(aa * bb - ab * ab);
  if (!(area > 0)) return [0, 0, 0, 1];
  const divisor = area * Math.sqrt(aa + bb + 2 * area);
  const u = [0, 1, 2].map((k) => ((bb + area) * a[k] - ab * b[k]) / divisor);
  const v = [0, 1, 2].map((k) => ((aa + area) * b[k] - ab * a[k]) / divisor);
  const w = [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
  // Each is the quaternion times four of one of its own entries. The largest entry loses no digits.
  const multiples: Quaternion[] = [
    [1 + u[0] - v[1] - w[2], u[1] + v[0], u[2] + w[0], w[1] - v[2]],
    [u[1] + v[0], 1 - u[0] + v[1] - w[2], v[2] + w[1], u[2] - w[0]],
    [u[2] + w[0], v[2] + w[1], 1 - u[0] - v[1] + w[2], v[0] - u[1]],
    [w[1] - v[2], u[2] - w[0], v[0] - u[1], 1 + u[0] + v[1] + w[2]],
  ];
  const diagonal = multiples.map((multiple, k) => multiple[k]);
  return multiples[diagonal.indexOf(Math.max(...diagonal))];
}
