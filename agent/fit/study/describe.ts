// The table of baseline characteristics, from sums. A cell that is withheld is in none of them.

import { joined } from '../../algebra/vectors.js';
import type { DescribedColumns } from '../../data/block.js';
import type { Seam } from '../../methods/method.js';
import { sumInParts } from '../../models/passes.js';
import type { Script } from '../../script/peers.js';
import type { Description } from '../../topology/topology.js';
import { quartilesOf, type Sample } from './quartiles.js';
import { screeningOfCells, type VariableCounts } from './suppression.js';

/** The widest sum of a description, and of the guard on a study's sets of rows. */
export const STUDY_SUM_WIDTH = 2 ** 15;

export const SUPPRESSED = 'suppressed';
/** Null where there are too few values to have it. */
export type Shown = number | typeof SUPPRESSED | null;

/** A level of a category, or a number, in one group. Only a number has more than `missing`. */
export interface DescribedCell {
  readonly variable: string;
  readonly level: string;
  readonly group: string;
  /** The rows that have the level, or any value; and those of the group that lack the variable. */
  readonly n: Shown;
  readonly missing: Shown;
  readonly mean?: Shown;
  readonly sd?: Shown;
  readonly q1?: Shown;
  readonly median?: Shown;
  readonly q3?: Shown;
}

export interface Described {
  readonly by?: string;
  /** With no `by` there is one, whose name is empty. */
  readonly groups: readonly { readonly name: string; readonly n: Shown }[];
  readonly cells: readonly DescribedCell[];
}

export function* describe(
  seam: Seam,
  { variables, by }: Description,
  blocks: readonly DescribedColumns[],
): Script<Described> {
  const sum = (terms: ArrayLike<number>) =>
    sumInParts(seam, Float64Array.from(terms), STUDY_SUM_WIDTH);
  const names = by?.levels ?? [''];
  const groupOf = joined(blocks.map(({ groups }) => groups));
  const sizes = names.map((_, group) => countOf(groupOf, (own) => own === group));
  const values: Float64Array[][] = [];
  for (const k of variables.keys()) {
    const all = joined(blocks.map((block) => block.values[k]));
    values.push(
      names.map((_, group) =>
        all.filter((value, row) => groupOf[row] === group && !Number.isNaN(value)).sort(),
      ),
    );
    yield;
  }
  const own = variables.map(({ levels }, k) => countsOf(values[k], sizes, levels));
  const screening = screeningOfCells(sizes, own);
  const withheld = screening.withheld(yield* seam.screen(screening));

  const hasMoments = (k: number, group: number) =>
    !variables[k].levels && !withheld.variables[k].moments && !withheld.groups[group];
  // A mean needs its count, though the table may withhold that for the sake of a few missing values.
  const isSummed = (k: number, line: number, group: number) =>
    !withheld.groups[group] &&
    (!withheld.variables[k].lines[line] || (line === 0 && hasMoments(k, group)));
  const totals = yield* sum([
    ...sizes.map((size, group) => (withheld.groups[group] ? 0 : size)),
    ...own.flatMap(({ lines }, k) =>
      lines.flatMap((counts, line) =>
        counts.map((count, group) => (isSummed(k, line, group) ? count : 0)),
      ),
    ),
  ]);
  let taken = names.length;
  const counts = own.map(({ lines }) => lines.map((line) => line.map(() => totals[taken++])));

  const measured = values.flatMap((groups, k) =>
    groups.flatMap((sorted, group) =>
      hasMoments(k, group) && counts[k][0][group] > 0
        ? { k, group, sorted, count: counts[k][0][group] }
        : [],
    ),
  );
  const samples = yield* withMoments(measured, sum);
  const wide = samples.filter(({ k, group }) => !withheld.variables[k].quartiles[group]);
  const quartiles = yield* quartilesOf(wide, sum);

  const cells = variables.flatMap(({ name: variable, levels }, k) =>
    names.flatMap((name, group) => {
      const { lines } = withheld.variables[k];
      const shown = (line: number) =>
        withheld.groups[group] || lines[line] ? SUPPRESSED : counts[k][line][group];
      const cellOf = (level: string, line: number) =>
        ({
          variable,
          level,
          group: name,
          n: shown(line),
          missing: shown(lines.length - 1),
        }) as const;
      if (levels) return levels.map(cellOf);
      const sample = samples.find((one) => one.k === k && one.group === group);
      const lack = hasMoments(k, group) ? null : SUPPRESSED;
      const three: Shown[] = sample
        ? (quartiles[wide.indexOf(sample)] ?? Array(3).fill(SUPPRESSED))
        : Array(3).fill(lack);
      const [mean, sd]: Shown[] = sample ? momentsOf(sample, lines[0]) : [lack, lack];
      return { ...cellOf('', 0), mean, sd, q1: three[0], median: three[1], q3: three[2] };
    }),
  );
  const groups = names.map(
    (name, group) => ({ name, n: withheld.groups[group] ? SUPPRESSED : totals[group] }) as const,
  );
  return { ...(by && { by: by.name }), groups, cells };
}

function countOf(values: Float64Array, isCounted: (value: number) => boolean): number {
  let count = 0;
  for (let at = 0; at < values.length; at++) count += Number(isCounted(values[at]));
  return count;
}

/** `groups` has each group's values, in rising order. */
function countsOf(
  groups: readonly Float64Array[],
  sizes: readonly number[],
  levels?: readonly string[],
): VariableCounts {
  const missing = groups.map(({ length }, group) => sizes[group] - length);
  const runs = groups.map((sorted) => {
    const lengths = new Map<number, number>();
    for (let [first, at] = [0, 1]; first < sorted.length; at++) {
      if (sorted[at] === sorted[first]) continue;
      // A value that comes once is no level, and no usual value either.
      if (levels || at - first > 1 || sorted[first] === 0 || sorted[first] === 1)
        lengths.set(sorted[first] + 0, at - first);
      first = at;
    }
    return lengths;
  });
  if (levels)
    return {
      lines: [...levels.map((_, level) => runs.map((run) => run.get(level) ?? 0)), missing],
      exceptions: [],
    };
  const allBut = (of: (run: Map<number, number>) => number | undefined) =>
    groups.map(({ length }, group) => length - (of(runs[group]) ?? 0));
  const commonest = (run: Map<number, number>) =>
    [...run.values()].reduce((most, length) => Math.max(most, length), 0);
  return {
    lines: [groups.map(({ length }) => length), missing],
    exceptions: [allBut((run) => run.get(0)), allBut((run) => run.get(1)), allBut(commonest)],
  };
}

/** In two sums, so that no digit cancels. */
function* withMoments<Cell extends Pick<Sample, 'sorted' | 'count'>>(
  cells: readonly Cell[],
  sum: (terms: ArrayLike<number>) => Script<Float64Array>,
): Script<(Cell & Sample)[]> {
  const sums = yield* sum(
    cells.map(({ sorted }) => sorted.reduce((total, value) => total + value, 0)),
  );
  const means = cells.map(({ count }, k) => sums[k] / count);
  const squares = yield* sum(
    cells.map(({ sorted }, k) =>
      sorted.reduce((total, value) => total + (value - means[k]) ** 2, 0),
    ),
  );
  return cells.map((cell, k) => ({
    ...cell,
    mean: means[k],
    sd: Math.sqrt(squares[k] / (cell.count - 1)),
  }));
}

/** All the digits of a mean would show its denominator, so where that is withheld they are few. */
function momentsOf({ mean, sd }: Sample, isCountWithheld: boolean): Shown[] {
  const unit = isCountWithheld && sd > 0 ? 10 ** Math.floor(Math.log10(sd) - 1) : 0;
  return [mean, sd].map((value) => {
    const shown = unit ? Number((Math.round(value / unit) * unit).toPrecision(15)) : value;
    return Number.isFinite(shown) ? shown : null;
  });
}
