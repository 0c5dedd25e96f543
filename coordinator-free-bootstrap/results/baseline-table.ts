// `describe` as a paper's first table: a column for each group. The summary and the report share it.

import {
  type Described,
  type DescribedCell,
  type Shown,
  SUPPRESSED,
} from '../../agent/fit/study/describe.js';

export interface BaselineRow {
  /** Only on a variable's first row. */
  readonly variable?: string;
  /** A level, or what the cells are. */
  readonly label: string;
  readonly cells: readonly string[];
}

export const NOTE_ON_SUPPRESSED =
  'A cell is suppressed if it has too few rows for the limits on privacy, or would let such a one be worked out.';

export const hasSuppressed = ({ cells }: Described): boolean =>
  cells.some((cell) => Object.values(cell).slice(3).includes(SUPPRESSED));

export function groupHeadings({ by, groups }: Described): string[] {
  return groups.map(
    ({ name, n }) => `${by === undefined ? 'all' : name} (n${n === SUPPRESSED ? '' : ' ='} ${n})`,
  );
}

export function baselineRows({ cells }: Described): BaselineRow[] {
  return [...new Set(cells.map(({ variable }) => variable))].flatMap((variable) => {
    const own = cells.filter((cell) => cell.variable === variable);
    const levels = [...new Set(own.map(({ level }) => level))];
    const ofLevel = (level: string) => own.filter((cell) => cell.level === level);
    const byGroup = ofLevel(levels[0]);
    const rows =
      'mean' in own[0]
        ? numberRows(own)
        : levels.map((level) => ({
            label: level,
            cells: ofLevel(level).map((cell) => shareOf(cell, own)),
          }));
    if (
      byGroup.some(
        ({ missing, n }) =>
          missing !== 0 && (missing !== SUPPRESSED || n !== SUPPRESSED || 'mean' in own[0]),
      )
    )
      rows.push({ label: 'missing', cells: byGroup.map(({ missing }) => String(missing)) });
    return rows.map((row, k) => (k === 0 ? { variable, ...row } : row));
  });
}

/** Of the group's rows that have the variable, where that is known. */
function shareOf({ n, group }: DescribedCell, all: readonly DescribedCell[]): string {
  const total = all.reduce((sum, cell) => sum + (cell.group === group ? Number(cell.n) : 0), 0);
  return total > 0 ? `${n} (${((100 * Number(n)) / total).toFixed(1)}%)` : String(n);
}

function numberRows(cells: readonly DescribedCell[]): { label: string; cells: string[] }[] {
  const sizes = cells
    .map(({ sd, mean }) => Math.abs(Number(sd) || Number(mean)))
    .filter((size) => size > 0);
  // The same decimals in every group: three digits of the least standard deviation.
  const decimals = Math.max(0, Math.min(12, 2 - Math.floor(Math.log10(Math.min(...sizes)))));
  const shown = (value?: Shown) => (typeof value === 'number' ? value.toFixed(decimals) : '–');
  const unless = (value: Shown | undefined, text: string) => (value === SUPPRESSED ? value : text);
  return [
    {
      label: 'mean (SD)',
      cells: cells.map(({ mean, sd }) => unless(mean, `${shown(mean)} (${shown(sd)})`)),
    },
    {
      label: 'median [Q1, Q3]',
      cells: cells.map(({ q1, median, q3 }) =>
        unless(median, `${shown(median)} [${shown(q1)}, ${shown(q3)}]`),
      ),
    },
  ];
}
