// Pose graphs in g2o's text format: Kümmerle, Grisetti, Strasdat, Konolige and Burgard, g2o: A General
// Framework for Graph Optimization (2011).

import type { NetworkFile } from '../../data/block.js';
import type { Format } from '../format.js';
import { chordalStart } from './chordal.js';
import { divideG2o } from './divide.js';
import { merge, type Outline, outlineOf, settle, spaceNamed, spaceOf } from './outline.js';
import { readG2o } from './read.js';
import { compareIds } from './records.js';

export const g2o: Format<NetworkFile, Outline> = {
  read: ({ file }) => readG2o(file),
  outlineOf,
  merge,
  settle: (site, files, whole) => files.map((file) => settle(site, file, whole)),
  geometryOf(whole) {
    const { names, move } = spaceOf(whole);
    return {
      names,
      findStarts: chordalStart,
      // A pose is held whole or not at all, so z is a list of whole poses.
      plus(z, step) {
        const poses = z.slice();
        for (let at = 0; at < poses.length; at += names.length) move(poses, step, at);
        return poses;
      },
      noteOnFreedom: () => 'To choose one solution, hold one pose of each part with FIX.',
    };
  },
  divide: ({ file }) => divideG2o(file),
  *resultLines(names, points) {
    const { vertexTag, writtenOf } = spaceNamed(names);
    for (const [id, pose] of [...points].sort(([a], [b]) => compareIds(a, b)))
      yield `${vertexTag} ${id} ${writtenOf(pose).join(' ')}`;
  },
};
