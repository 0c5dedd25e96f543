// AC state estimation, from a table of meters on a MATPOWER case.

import type { IndexedUnknowns, PointState } from '../../admission/indexed-unknowns.js';
import { listSome } from '../../base/wording.js';
import { FORMATS } from '../../topology/formats.js';
import type { Format } from '../format.js';
import { divideMeters } from './divide.js';
import { type MeterFile, readMeterFile } from './read.js';

/** The lowest reference buses: enough to tell one from many. docs/security.md lists this. */
type Outline = readonly (readonly [bus: number, angle: number])[];

const twoLowest = (references: Outline): Outline =>
  [...new Map(references.toSorted((a, b) => a[0] - b[0] || a[1] - b[1]))].slice(0, 2);

/** 1 p.u. and the reference's angle, everywhere. */
function flatStart({ points, places, heldCount }: PointState, [reference]: Outline): Float64Array {
  const z = new Float64Array(heldCount);
  for (const [coordinate, place] of places.entries()) {
    const isMagnitude = points.names[coordinate % points.names.length] === 'vm';
    if (place >= 0 && place < heldCount) z[place] = isMagnitude ? 1 : (reference?.[1] ?? 0);
  }
  return z;
}

export const matpower: Format<MeterFile, Outline> = {
  read: readMeterFile,
  outlineOf: (_, files) =>
    twoLowest(
      files.flatMap(({ grid }) =>
        [...grid.buses]
          .filter(([, bus]) => bus.isReference)
          .map(([id, { va }]) => [Number(id), va] as const),
      ),
    ),
  merge: (one, other) => twoLowest([...one, ...other]),
  settle: (_, files) => [...files],
  geometryOf: (references) => ({
    names: FORMATS.matpower.indexedNames,
    notes:
      references.length > 1
        ? [
            `The buses ${references[0][0]} and ${references[1][0]} are both references, and each keeps its angle. That is right only if no path of branches joins them. If one does, give just one the type 3.`,
          ]
        : [],
    *findStarts({ context, indexed }) {
      yield;
      const { heldCount } = context.plan;
      return { z: flatStart({ ...(indexed as IndexedUnknowns), heldCount }, references) };
    },
    pooledStarts: (pooled) => flatStart(pooled, references),
    noteOnFreedom: (ids) =>
      references.length > 0
        ? `Unobservable buses: ${listSome(ids)}. Add meters there, or pseudo-measurements with a large sigma; and give each island a reference bus.`
        : `Unobservable buses: ${listSome(ids)}. No site's case has a reference bus: give one the type 3.`,
  }),
  divide: divideMeters,
};
