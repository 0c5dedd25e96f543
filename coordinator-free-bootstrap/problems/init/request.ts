// What the user asks of `init`, flag by flag.
import { resolve } from 'node:path';
import { InputError } from '../../../agent/base/errors.js';
import type { DataFile } from '../../../agent/data/data-file.js';
import type { SolverSettings } from '../../../agent/topology/settings.js';
import type { FileOptions } from '../../../agent/topology/topology.js';
import { sheetFor } from './sheets.js';

export interface InitRequest
  extends Omit<FileOptions, 'header' | 'sheet'>,
    Pick<DataFile, 'missing'> {
  readonly files: readonly string[];
  readonly out: string;
  readonly force?: boolean;
  /** Names or numbers, each perhaps after `FILE=`. */
  readonly sheet?: readonly string[];
  readonly formula?: string;
  /** For a study. Each is `NAME=FORMULA`. */
  readonly model?: readonly string[];
  readonly describe?: readonly string[];
  readonly by?: string;
  /** Those whose files are not at hand, each `ID` or `ID=FILE`. */
  readonly sites?: readonly string[];
  /** Each is `COLUMN=BASELINE,OTHER,…`. */
  readonly levels?: readonly string[];
  /** The column of ids, for a split by columns. */
  readonly key?: string;
  readonly categorical?: readonly string[];
  /** Marks of a missing value that are levels. */
  readonly keepLabels?: readonly string[];
  /** MATPOWER cases: one for all the tables of meters, or one for each. */
  readonly grid?: readonly string[];
  readonly equation?: readonly string[];
  /** Words such as `b1=500`, or several of them parted by commas. */
  readonly start?: readonly string[];
  /** Files of points, the name of their column of ids, or both. */
  readonly points?: readonly string[];
  readonly weight?: string;
  /** A column or a number. This and `period` may list one for each equation, parted by commas. */
  readonly sigma?: string;
  readonly period?: string;
  /** Parted by commas. */
  readonly covarianceColumns?: string;
  readonly exact?: boolean;
  readonly solver?: Partial<SolverSettings>;
}

/** Refuses the flags that mean nothing for this kind of model. */
export function checkFlags(request: InitRequest): void {
  const { formula, equation, key, categorical, start, points, period, exact } = request;
  const { model: models, describe, by, sites, levels } = request;
  const ofLead = { model: models, describe, by, sites };
  if (formula !== undefined && models)
    throw new InputError('give either one --formula, or a --model for each of several.');
  if (by !== undefined && !describe)
    throw new InputError('--by makes the groups of --describe. Add that, with its columns.');
  const [forRows] = Object.entries(ofLead).find(([, value]) => value !== undefined) ?? [];
  if (forRows && key !== undefined)
    throw new InputError(
      `--${forRows} is for sites that hold the same columns of different rows. Leave out either it or --key.`,
    );
  if (((formula ?? models ?? describe) === undefined) === (equation === undefined)) {
    throw new InputError(
      "give either --formula, such as 'y ~ age + arm', or --equation, such as 'dh ~ z[to] - z[from]'. Tables of meters take --grid CASE.m.",
    );
  }
  const foreign = equation
    ? { ...ofLead, levels, key, categorical, 'keep-labels': request.keepLabels }
    : { start, points, period, exact, 'covariance-columns': request.covarianceColumns };
  const [flag] = Object.entries(foreign).find(([, value]) => [value || []].flat().length > 0) ?? [];
  if (flag === undefined) return;
  const [model, other] = equation ? ['equation', 'formula'] : ['formula', 'equation'];
  throw new InputError(`--${flag} is for --${other}, and not for --${model}. Leave it out.`);
}

export function readingOf(request: InitRequest) {
  const { missing = 'drop', missingValues, totals, rowNames, multiline } = request;
  const { delimiter, decimal, dateOrder, encoding } = request;
  return {
    missing,
    missingValues,
    totals,
    sheet: sheetFor(request),
    rowNames,
    multiline,
    delimiter,
    decimal,
    dateOrder,
    encoding,
  };
}

export function dataFilesOf(request: InitRequest, names: readonly string[]): DataFile[] {
  const reading = readingOf(request);
  return names.map((name) => {
    const path = resolve(name);
    const sheet = sheetFor(request, path) ?? reading.sheet;
    return { ...reading, sheet, name, path, mayHaveNoRows: true };
  });
}
