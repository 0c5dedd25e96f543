// Poses in space, SE(3). An edge measures the pose Z of j as seen from i, and its error is that of
// g2o's EdgeSE3: the position of Z⁻¹ Xᵢ⁻¹ Xⱼ, and the vector part v of its quaternion, with w ≥ 0.
//
// A rotation is kept as a rotation vector, but a step δ is not added to that: R ← exp(δ) R. So with
// B = (Rᵢ R_Z)ᵀ and d = tⱼ − tᵢ, the derivatives are the same at any rotation:
//
//                 by tᵢ   by δᵢ                 by tⱼ   by δⱼ
//   position      −B      B [d]×                B       0
//   quaternion    0       −(w I − [v]×) B / 2   0       (w I − [v]×) B / 2

import type { CodedEquations } from '../../topology/topology.js';
import { inverse, matrixOf, nearestToRows, product, quaternionOf, vectorOf } from './rotations.js';
import { edgeEquations, type Space } from './space.js';

const NAMES = ['x', 'y', 'z', 'rx', 'ry', 'rz'];
const WRITTEN = ['x', 'y', 'z', 'qx', 'qy', 'qz', 'qw'];
/** A row of the Jacobian has the unknowns of both ends. */
const WIDTH = 2 * NAMES.length;
/** A quaternion whose length is further from 1 was not rounded, but is some other numbers. */
const LENGTH_TOLERANCE = 0.1;

const edgeError: CodedEquations = (numbers, start, ends, { values, jacobian, magnitudes }) => {
  const measured = quaternionOf(numbers, start + 3);
  const back = inverse(product(quaternionOf(ends, 3), measured));
  const q = product(back, quaternionOf(ends, 9));
  const sign = q[3] < 0 ? -1 : 1;
  const B = matrixOf(back);
  const Z = matrixOf(measured);
  const length =
    Math.abs(numbers[start]) + Math.abs(numbers[start + 1]) + Math.abs(numbers[start + 2]);
  for (let i = 0; i < 3; i++) {
    const i1 = (i + 1) % 3;
    const i2 = (i + 2) % 3;
    let error = 0;
    for (let j = 0; j < 3; j++) {
      const j1 = (j + 1) % 3;
      const j2 = (j + 2) % 3;
      error += B[3 * i + j] * (ends[6 + j] - ends[j]) - Z[3 * j + i] * numbers[start + j];
      const position = WIDTH * i + j;
      jacobian[position] = -B[3 * i + j];
      jacobian[position + 3] =
        B[3 * i + j1] * (ends[6 + j2] - ends[j2]) - B[3 * i + j2] * (ends[6 + j1] - ends[j1]);
      jacobian[position + 6] = B[3 * i + j];
      const slope = q[3] * B[3 * i + j] - q[i1] * B[3 * i2 + j] + q[i2] * B[3 * i1 + j];
      jacobian[position + 3 * WIDTH + 3] = (-sign * slope) / 2;
      jacobian[position + 3 * WIDTH + 9] = (sign * slope) / 2;
    }
    values[i] = error;
    values[3 + i] = sign * q[i];
    magnitudes[i] = length;
    magnitudes[3 + i] = 1;
  }
};

export const SOLID: Space = {
  dimension: 3,
  names: NAMES,
  vertexTag: 'VERTEX_SE3:QUAT',
  edgeTag: 'EDGE_SE3:QUAT',
  written: WRITTEN,
  edge: edgeEquations(NAMES, WRITTEN.slice(0, NAMES.length), edgeError),
  poseOf(written) {
    const q = [written[3], written[4], written[5], written[6]] as const;
    if (Math.abs(Math.hypot(...q) - 1) > LENGTH_TOLERANCE) return undefined;
    return [written[0], written[1], written[2], ...vectorOf(q)];
  },
  writtenOf: (pose) => [...pose.slice(0, 3), ...quaternionOf(pose, 3)],
  move(poses, steps, at) {
    for (let k = 0; k < 3; k++) poses[at + k] += steps[at + k];
    const turned = product(quaternionOf(steps, at + 3), quaternionOf(poses, at + 3));
    poses.set(vectorOf(turned), at + 3);
  },
  matrixOf: (poses, at) => matrixOf(quaternionOf(poses, at + 3)),
  nearestRotation: (rows) => vectorOf(nearestToRows(rows.subarray(0, 3), rows.subarray(3, 6))),
};
