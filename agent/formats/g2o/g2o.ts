// Pose graphs in g2o's text format: Kümmerle, Grisetti, Strasdat, Konolige and Burgard, g2o: A General
// Framework for Graph Optimization (2011).

import type { Format } from '../format.js';
import { chordalStart } from './chordal.js';
import { divideG2o } from './divide.js';
import { merge, type Outline, outlineOf, settle, spaceNamed, spaceOf } from './outline.js';
import { readG2o } from './read.js';
import { compareIds } from './records.js';

export const g2o: Format<Outline> = {
  read: readG2o,
  outlineOf,
  merge,
  namesOf: (whole) => spaceOf(whole).names,
  settle,
  findStarts: chordalStart,
  // A pose is held whole or not at all, so z is a list of whole poses.
  plus(names, z, step) {
    const { move } = spaceNamed(names);
    const poses = z.slice();
    for (let at = 0; at < poses.length; at += names.length) move(poses, step, at);
    return poses;
  },
  divide: divideG2o,
  *resultLines(names, points) {
    const { vertexTag, writtenOf } = spaceNamed(names);
    for (const [id, pose] of [...points].sort(([a], [b]) => compareIds(a, b)))
      yield `${vertexTag} ${id} ${writtenOf(pose).join(' ')}`;
  },
};
