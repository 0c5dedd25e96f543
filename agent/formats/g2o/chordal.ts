// The chordal start: Carlone, Tron, Daniilidis and Dellaert, Initialization techniques for 3D SLAM
// (2015). It needs no vertices, and takes two linear solves:
//
//   1. Rⱼ = Rᵢ R_Z for each edge, with each R a free matrix, which is then put back among the rotations.
//   2. The positions that are best for those rotations.
//
// A rotation's last row follows from the others, so those are solved for alone. They then fit in the
// places of the pose's own unknowns, and the agents' plan serves as it is.

import type { IndexedUnknowns } from '../../admission/indexed-unknowns.js';
import { type Equations, SparseBuilder, type SparseMatrix } from '../../algebra/sparse-matrix.js';
import { InputError } from '../../base/errors.js';
import { splitIndexedName } from '../../formula/equations.js';
import type { Solution } from '../../methods/method.js';
import { definedAt } from '../../models/equations/beginning.js';
import type { Evaluator } from '../../models/equations/evaluator.js';
import { privateRows } from '../../models/equations/subproblem.js';
import type { Fitting, FoundStarts } from '../../models/model.js';
import { after } from '../../models/passes.js';
import type { Script } from '../../script/peers.js';
import { spaceNamed } from './outline.js';
import type { Space } from './space.js';

export function* chordalStart(fitting: Fitting, evaluator: Evaluator): Script<FoundStarts> {
  const indexed = fitting.indexed as IndexedUnknowns;
  const space = spaceNamed(indexed.points.names);
  const { dimension } = space;
  const width = space.names.length;
  const entryCount = dimension * (dimension - 1);
  const { plan } = fitting.context;

  /** The rows have the first `count` unknowns of each pose, and a penalty keeps the others at 0. */
  function solve(pass: number, rows: Equations, count: number): Script<Solution> {
    fitting.begin(pass);
    const roots = new Float64Array(plan.heldCount).map((_, k) => Number(k % width >= count));
    return fitting.seam.solve(privateRows(rows), {
      terms: fitting.request.terms,
      unscaledErrors: false,
      penalty: count < width ? { roots } : undefined,
      // It makes all holders of a pose get the very same values.
      stateNorm: 0,
    });
  }

  const turned = yield* solve(1, rotationRows(space, evaluator, indexed, plan), entryCount);
  const z = new Float64Array(plan.heldCount);
  for (let at = 0; at < z.length; at += width) {
    const rows = turned.z.subarray(at, at + entryCount);
    if (turned.undetermined[at] || rows.every((entry) => entry === 0))
      throw adrift(indexed, at, plan.unknowns[at]);
    z.set(space.nearestRotation(rows), at + dimension);
  }

  // The errors are linear in the positions, so one step from 0 finds the best.
  const { matrix, rhs } = yield* definedAt(evaluator, z);
  const placed = yield* solve(2, { matrix: byPositions(space, matrix), rhs }, dimension);
  return {
    z: z.map((value, k) => (k % width < dimension ? placed.z[k] : value)),
    solved: { passes: 2, solution: { ...after(turned, placed), warmStart: null } },
  };
}

/** The Jacobian without its entries for rotations. */
function byPositions({ dimension, names }: Space, jacobian: SparseMatrix): SparseMatrix {
  const { rowCount, columnCount, rowStarts, columns, values } = jacobian;
  const builder = new SparseBuilder(columnCount, values.length / 2);
  const addRow = (row: number): void => {
    for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++)
      if (columns[at] % names.length < dimension) builder.add(columns[at], values[at]);
    builder.endRow();
  };
  for (let row = 0; row < rowCount; row++) addRow(row);
  return builder.build();
}

/** For each edge, the entries of Rⱼ − Rᵢ R_Z but for its last row, over the mean σ of the edge's angles. */
function rotationRows(
  space: Space,
  { bound, scales }: Evaluator,
  { values }: IndexedUnknowns,
  { heldCount, unknowns }: Fitting['context']['plan'],
): Equations {
  const { dimension } = space;
  const width = space.names.length;
  const builder = new SparseBuilder(unknowns.length);
  const rhs: number[] = [];
  const add = (pose: number, entry: number, factor: number): void => {
    if (pose < heldCount) builder.add(pose + entry, factor);
    else rhs[rhs.length - 1] -= factor * space.matrixOf(values, pose)[entry];
  };
  for (const { block, rows, places, firstRow } of bound) {
    for (let edge = 0; edge < block.rowCount; edge++) {
      const [from, to] = [places[2 * width * edge], places[2 * width * edge + width]];
      const measured = space.matrixOf(rows.numbers, width * edge);
      let variance = 0;
      for (let k = dimension; k < width; k++) variance += scales[firstRow + width * edge + k] ** -2;
      const weight = 1 / Math.sqrt(variance);
      for (let i = 0; i < dimension - 1; i++) {
        for (let j = 0; j < dimension; j++) {
          rhs.push(0);
          add(to, dimension * i + j, weight);
          for (let k = 0; k < dimension; k++)
            add(from, dimension * i + k, -weight * measured[dimension * k + j]);
          builder.endRow();
        }
      }
    }
  }
  return { matrix: builder.build(), rhs: Float64Array.from(rhs) };
}

function adrift({ points, places }: IndexedUnknowns, place: number, unknown: string): InputError {
  return new InputError(
    `${points.placeOfUse(places.indexOf(place))}: no chain of edges joins the pose ${splitIndexedName(unknown)?.id} to one that is held. Add a loop closure between the parts of the graph, or hold a pose in each with its vertex and FIX.`,
  );
}
