// What differs between poses in the plane and in space. A pose is its position, and then its rotation.

import type { CodedEquations, EquationSpec } from '../../topology/topology.js';

export interface Space {
  readonly dimension: 2 | 3;
  /** Of a pose's values. */
  readonly names: readonly string[];
  readonly vertexTag: string;
  readonly edgeTag: string;
  /** Of the numbers in which a file writes a pose. */
  readonly written: readonly string[];
  /** An edge's numbers are the pose that it measures. */
  readonly edge: EquationSpec;
  /** Undefined if the numbers are no pose. */
  poseOf(written: Float64Array): ArrayLike<number> | undefined;
  writtenOf(pose: readonly number[]): readonly number[];
  /** Adds its step to the pose at `at`. Both arrays hold whole poses. */
  move(poses: Float64Array, steps: Float64Array, at: number): void;
  /** The rotation matrix, row by row, of the pose at `at`. */
  matrixOf(poses: Float64Array, at: number): ArrayLike<number>;
  /** The values of the rotation whose matrix is nearest to these rows, which are all but its last. */
  nearestRotation(rows: Float64Array): ArrayLike<number>;
}

/** The equations of an edge: each component of its error is observed to be 0. */
export function edgeEquations(
  names: readonly string[],
  components: readonly string[],
  code: CodedEquations,
): EquationSpec {
  return {
    equations: components.map((name) => ({
      text: `the edge's error in ${name}`,
      sides: [name, '0'],
    })),
    numberColumns: names,
    idColumns: ['from', 'to'],
    unknowns: [0, 1].flatMap((idColumn) => names.map((name) => ({ name, idColumn }))),
    covariance: components.flatMap((a, k) => components.slice(k).map((b) => `${a} ${b}`)),
    exact: false,
    periods: components.map(() => 0),
    code,
  };
}
