// Poses in the plane, SE(2). An edge measures the pose Z of j as seen from i, and its error is that of
// g2o's EdgeSE2: the position and the angle of Z⁻¹ Xᵢ⁻¹ Xⱼ.

import type { CodedEquations } from '../../topology/topology.js';
import { edgeEquations, type Space } from './space.js';

const NAMES = ['x', 'y', 'theta'];
const TURN = 2 * Math.PI;

/** From −π to π. */
const wrapped = (angle: number): number => angle - TURN * Math.round(angle / TURN);

const edgeError: CodedEquations = (numbers, start, ends, { values, jacobian, magnitudes }) => {
  const x = numbers[start];
  const y = numbers[start + 1];
  const theta = numbers[start + 2];
  const cos = Math.cos(ends[2] + theta);
  const sin = Math.sin(ends[2] + theta);
  const ahead = cos * (ends[3] - ends[0]) + sin * (ends[4] - ends[1]);
  const left = cos * (ends[4] - ends[1]) - sin * (ends[3] - ends[0]);
  values[0] = ahead - (Math.cos(theta) * x + Math.sin(theta) * y);
  values[1] = left - (Math.cos(theta) * y - Math.sin(theta) * x);
  values[2] = wrapped(ends[5] - ends[2] - theta);
  jacobian.set([-cos, -sin, left, cos, sin, 0, sin, -cos, -ahead, -sin, cos, 0, 0, 0, -1, 0, 0, 1]);
  magnitudes[0] = magnitudes[1] = Math.abs(x) + Math.abs(y);
  magnitudes[2] = 1;
};

export const PLANE: Space = {
  dimension: 2,
  names: NAMES,
  vertexTag: 'VERTEX_SE2',
  edgeTag: 'EDGE_SE2',
  written: NAMES,
  edge: edgeEquations(NAMES, NAMES, edgeError),
  poseOf: (written) => [written[0], written[1], written[2]],
  writtenOf: (pose) => pose,
  move(poses, steps, at) {
    for (let k = 0; k < 2; k++) poses[at + k] += steps[at + k];
    poses[at + 2] = wrapped(poses[at + 2] + steps[at + 2]);
  },
  matrixOf(poses, at) {
    const [cos, sin] = [Math.cos(poses[at + 2]), Math.sin(poses[at + 2])];
    return [cos, -sin, sin, cos];
  },
  nearestRotation: (row) => [Math.atan2(-row[1], row[0])],
};
