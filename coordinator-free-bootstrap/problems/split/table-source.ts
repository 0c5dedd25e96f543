import { SparseBuilder } from '../../../agent/algebra/sparse-matrix.js';
import { InputError } from '../../../agent/base/errors.js';
import { counted, listSome, quote } from '../../../agent/base/wording.js';
import type { DataFile } from '../../../agent/data/data-file.js';
import { arePlaces, isProperName, meansNothing } from '../../../agent/data/label-marks.js';
import { MissingMarks } from '../../../agent/data/missing.js';
import { readTable } from '../../../agent/data/read-table.js';
import type { TableRecord } from '../../../agent/data/table/records.js';
import { visibleText } from '../../../agent/formula/levels.js';
import { rangeOf } from '../../../agent/topology/columns.js';
import { INTERCEPT } from '../../../agent/topology/topology.js';
import { indices, type ProblemBlock } from '../problem.js';
import type { Whole } from '../submatrix.js';
import { stemOf } from './ids.js';
import { assignRoles, type ColumnChoice, type ColumnRoles } from './table-columns.js';

/** Values of a column under `--by` or `--indicators`. More means a column of ids or measurements. */
const MAX_GROUPS = 2000;

/** A regression, read from a table. */
interface TableSource {
  /** Without the intercept. The table's own columns come first, and then the indicators. */
  readonly whole: Whole;
  readonly numericCount: number;
  readonly target: string;
  readonly weighting?: NonNullable<ProblemBlock['table']>['weighting'];
  /** With `--by`: the rows of each value, and the start of its agent's id. */
  readonly groups?: readonly { readonly stem: string; readonly rows: readonly number[] }[];
  readonly notes: readonly string[];
}

/**
 * Whether a cell of a column of labels is missing. None is a treatment, Na is sodium, and among the likes of DE
 * and FR, NA is Namibia. With no `--missing drop`, a mark is a label. Every guess earns a note.
 */
function missingLabelTest(
  file: DataFile,
  cells: readonly string[],
  name: string,
  kept: readonly string[] = [],
): (cell: string) => boolean {
  const marks = new MissingMarks(file);
  const labels = [...new Set(cells)].filter((cell) => cell !== '');
  const isCertain = (cell: string) =>
    visibleText(cell) === '' || (marks.isDeclared(cell) && !isProperName(file, cell));
  const areCodes = labels.every((label) => /^[A-Z]{2}$/.test(label));
  const doubtful = labels.filter(
    (label) => marks.has(label) && !isCertain(label) && !kept.includes(label),
  );
  const dropped = doubtful.filter(
    (label) =>
      file.missing === 'drop' &&
      !areCodes &&
      !meansNothing(file, label) &&
      !isProperName(file, label) &&
      !(label === 'NA' && arePlaces(labels.filter((other) => !marks.has(other)))),
  );
  for (const label of doubtful) {
    const taken = dropped.includes(label) ? 'a missing value' : 'a label';
    file.notes?.add(
      `${file.name}, column ${quote(name)}: took ${quote(label)} for ${taken}. Settle it with --keep-labels, or with --missing-values and --missing drop.`,
    );
  }
  return (cell) => isCertain(cell) || dropped.includes(cell);
}

/** The rows with no missing value. */
function completeRows(
  file: DataFile,
  rows: readonly TableRecord[],
  { names, by, indicators }: ColumnRoles,
  numbers: readonly Float64Array[],
  keptLabels?: readonly string[],
): number[] {
  const labels = (by === undefined ? indicators : [by, ...indicators]).map((column) => {
    const cells = rows.map((row) => row.cells[column]);
    return { column, isMissing: missingLabelTest(file, cells, names[column], keptLabels) };
  });
  const complete = indices(rows.length).filter((row) => {
    const { line, cells } = rows[row];
    const gap = labels.find(({ column, isMissing }) => isMissing(cells[column]))?.column;
    if (gap !== undefined && file.missing !== 'drop') {
      throw new InputError(
        `${file.name}, line ${line}, column ${quote(names[gap])}: the cell is ${cells[gap] ? 'missing' : 'empty'}. Fill it in, or add --missing drop.`,
      );
    }
    return gap === undefined && !numbers.some((values) => Number.isNaN(values[row]));
  });
  if (complete.length > 0) return complete;
  throw new InputError(
    `${file.name}: every row has a missing value. Leave out the emptiest columns with --ignore.`,
  );
}

function checkUnknowns(file: DataFile, unknowns: string[], others: string[]): void {
  if (unknowns.length === 0) {
    throw new InputError(
      `${file.name} has no column of numbers to fit the target to. Name some with --use or --indicators.`,
    );
  }
  const range = unknowns.find(rangeOf);
  if (range !== undefined) {
    throw new InputError(
      `${file.name}: a topology would read the column name ${quote(range)} as a range of unknowns. Rename the column, or leave it out with --ignore.`,
    );
  }
  const seen = new Set(others);
  const repeated = unknowns.find((name) => seen.size === seen.add(name).size);
  if (repeated === undefined) return;
  const cure = repeated === INTERCEPT ? 'Add --no-intercept, or' : 'Rename the column, or';
  throw new InputError(
    `${file.name}: the name ${quote(repeated)} would stand for two columns. ${cure} leave it out with --ignore.`,
  );
}

export async function readTableSource(
  file: DataFile,
  choice: ColumnChoice,
  intercept: boolean,
): Promise<TableSource> {
  // A target such as 14 may be a column's number, which would make a row pass for the header.
  const table = await readTable(file, /^\d+$/.test(choice.target) ? [] : [choice.target]);
  const roles = assignRoles(file, table, choice);
  const { names, numeric, by, weighting } = roles;
  const columns = [roles.target, ...numeric, ...(weighting === undefined ? [] : [weighting])];
  const key = choice.sigma === undefined ? 'weight' : 'sigma';
  const { rows, values: numbers } = await table.numbers(columns, {
    sigmas: key === 'sigma' && weighting !== undefined ? [weighting] : [],
  });
  const [targets, ...values] = numbers;
  const weights = weighting === undefined ? undefined : values.pop();
  const kept = completeRows(file, rows, roles, numbers, choice.keepLabels);
  const notes = [...roles.notes];
  if (kept.length < rows.length) {
    notes.push(`Dropped ${counted(rows.length - kept.length, 'row')} with missing values.`);
  }

  const groupsOf = (column: number): [string, number[]][] => {
    const groups = new Map<string, number[]>();
    kept.forEach((row, position) => {
      // Labels that look the same are the same, whatever spaces and accents they were typed with.
      const label = visibleText(rows[row].cells[column]);
      if (!groups.get(label)?.push(position)) groups.set(label, [position]);
    });
    if (groups.size <= MAX_GROUPS) return [...groups];
    throw new InputError(
      `${file.name}: the column ${quote(names[column])} has ${counted(groups.size, 'value')}, and --by and --indicators take at most ${MAX_GROUPS}. Choose a column that names groups.`,
    );
  };

  const unknowns = numeric.map((column) => names[column]);
  const ones = kept.map((): number[] => []);
  roles.indicators.forEach((column, k) => {
    const groups = groupsOf(column);
    // A full set of indicators adds up to the intercept, or to the set before it.
    const baseline = intercept || k > 0 ? groups.shift() : undefined;
    if (baseline) notes.push(`The baseline of ${quote(names[column])} is ${quote(baseline[0])}.`);
    for (const [label, rows] of groups) {
      for (const row of rows) ones[row].push(unknowns.length);
      unknowns.push(`${names[column]}=${label}`);
    }
  });
  const target = names[roles.target];
  const added = intercept ? [INTERCEPT] : [];
  checkUnknowns(file, unknowns, [target, ...added]);
  notes.unshift(`Fits ${quote(target)} to ${listSome([...added, ...unknowns].map(quote), 20)}.`);

  const builder = new SparseBuilder(unknowns.length);
  kept.forEach((row, position) => {
    for (let k = 0; k < values.length; k++) builder.add(k, values[k][row]);
    for (const column of ones[position]) builder.add(column, 1);
    builder.endRow();
  });
  const rhs = Float64Array.from(kept, (row) => targets[row]);
  return {
    whole: {
      names: unknowns,
      matrix: builder.build(),
      rhs,
      weights: weights && Float64Array.from(kept, (row) => weights[row]),
    },
    weighting: weighting === undefined ? undefined : { key, column: names[weighting] },
    numericCount: numeric.length,
    target,
    groups:
      by === undefined
        ? undefined
        : groupsOf(by).map(([label, rows]) => ({ stem: stemOf(names[by], label), rows })),
    notes,
  };
}
