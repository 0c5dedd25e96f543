// The sets of rows that an open agent has let into a solve. The totals of two sets differ by those of
// the rows between them, so a new set must be the same as each old one, or far from it.

import {
  addToSketch,
  rowsBetween,
  SKETCH_LENGTH,
  withNumber,
  withText,
} from '../data/row-sketch.js';
import { namesOf } from '../topology/name-list.js';
import type { Holding } from './holdings.js';

/** Sketches by part: the private rows together, and each block of shared rows. */
export type RowSets = ReadonlyMap<string, Int32Array>;

export class UsedRows {
  private readonly used = new Map<string, Int32Array[]>();

  constructor(readonly least: number) {}

  /** By how many rows some part differs from an earlier set, if by too few. Otherwise 0. */
  smallChange(sets: RowSets): number {
    for (const [part, sketch] of sets) {
      for (const earlier of this.used.get(part) ?? []) {
        const count = rowsBetween(sketch, earlier, this.least);
        if (count > 0 && count < this.least) return count;
      }
    }
    return 0;
  }

  /** False if it was there already. */
  add(part: string, sketch: Int32Array): boolean {
    const all = this.used.get(part) ?? [];
    if (all.findLast((earlier) => rowsBetween(sketch, earlier, 1) === 0)) return false;
    all.push(sketch);
    this.used.set(part, all);
    return true;
  }
}

/** `stage` keeps apart the sets of different steps, such as before and after linking. */
export function rowSetsOf(holdings: readonly Holding[], stage: string): RowSets {
  const sets = new Map<string, Int32Array>();
  for (const holding of holdings) {
    const { rows, columns } = holding.spec;
    const part = JSON.stringify(rows === undefined ? [stage] : [stage, rows, namesOf(columns)[0]]);
    const sketch = holding.block.sketch ?? sketchOf(holding);
    sets.set(
      part,
      sketch.map((word, at) => word + (sets.get(part)?.[at] ?? 0)),
    );
  }
  return sets;
}

function sketchOf(holding: Holding): Int32Array {
  const { spec, block, scales } = holding;
  const { ids = [], idCodes, sigmas, covariances } = block.equationRows ?? {};
  const idHashes = ids.map((id) => withText(0, id));
  const lists = [
    idCodes?.map((code) => idHashes[code]),
    sigmas,
    covariances,
    ...Object.values(block.extras ?? {}),
  ].filter((list) => list !== undefined);
  const labelOf = (row: number): number => {
    let label = withNumber(0, scales?.[row] ?? 1);
    // It matters whose values a shared row's are, since they meet the other holders'.
    if (spec.rows !== undefined) label = withText(label, block.keys?.[row] ?? `${row}`);
    for (const list of lists) {
      const width = list.length / block.rowCount;
      for (let k = 0; k < width; k++) label = withNumber(label, list[row * width + k]);
    }
    return label;
  };
  const sketch = new Int32Array(SKETCH_LENGTH);
  holding.showTo({ add: (entries, rhs, row) => addToSketch(sketch, entries, rhs, labelOf(row)) });
  return sketch;
}
