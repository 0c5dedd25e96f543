// A topology for networks' own files, which need no model: each site has one.

import { resolve } from 'node:path';
import { InputError } from '../../../agent/base/errors.js';
import { counted, listSome } from '../../../agent/base/wording.js';
import type { DataFile } from '../../../agent/data/data-file.js';
import { sourceOfFiles } from '../../../agent/data/network-file.js';
import { loadFormat } from '../../../agent/formats/table.js';
import { FORMATS, type FormatName, formatOfFile } from '../../../agent/topology/formats.js';
import { flagOf } from '../split/request.js';
import type { Draft } from './draft-text.js';
import { dataFilesOf, type InitRequest, readingOf } from './request.js';
import { sheetFor } from './sheets.js';
import { idsOf, pathFrom, refuseRepeats } from './sites.js';

/** The flags that give a model, and those that say how to read a table, such as one of meters. */
const MODEL_FLAGS = [
  ...['formula', 'equation', 'categorical', 'keepLabels', 'start', 'points', 'weight', 'sigma'],
  ...['period', 'covarianceColumns', 'exact', 'dateOrder'],
] as (keyof InitRequest)[];
const TABLE_FLAGS = [
  ...['key', 'missingValues', 'totals', 'sheet', 'rowNames', 'multiline', 'delimiter', 'decimal'],
] as (keyof InitRequest)[];

/** The format of the files, if they are networks' own and no flag gives another model. */
export function formatOfRequest({
  files,
  formula,
  equation,
  grid,
}: InitRequest): FormatName | undefined {
  if (grid === undefined && (formula !== undefined || equation !== undefined)) return undefined;
  return files.map((file) => formatOfFile(file, grid)).find(Boolean);
}

export async function networkDraft(
  request: InitRequest,
  name: FormatName,
  notes: string[],
): Promise<Draft> {
  const { out, encoding, key, solver = {} } = request;
  const { title } = FORMATS[name];
  const odd = request.files.find((file) => formatOfFile(file, request.grid) !== name);
  if (odd !== undefined)
    throw new InputError(`${odd} is no ${title}, as others are. Rename it, or leave it out.`);
  const foreign = request.grid ? MODEL_FLAGS : [...MODEL_FLAGS, ...TABLE_FLAGS];
  const flag = foreign.find((one) => [request[one] || []].flat().length > 0);
  if (flag) throw new InputError(`${flagOf(flag)} is not for a ${title}. Leave it out.`);

  const format = await loadFormat(name);
  const files = dataFilesOf(request, request.files);
  const grids = gridsOf(request);
  const ids = idsOf(files.map(({ path }) => path));
  const read = [];
  for (const [k, file] of files.entries())
    read.push(await format.read({ ...sourceOfFiles(file, grids?.[k]), key }));
  await refuseRepeats(files);
  const whole = read.map((one, k) => format.outlineOf(ids[k], [one])).reduce(format.merge);
  for (const [k, one] of read.entries()) format.settle(ids[k], [one], whole);
  notes.push(`${counted(ids.length, 'site')}, each with a ${title}: ${listSome(ids)}.`);
  const blockOf = (file: DataFile, k: number) => ({
    file: pathFrom(out, { file }),
    sheet: sheetFor(request, file.path),
    grid: grids && pathFrom(out, { file: grids[k] }),
  });
  return {
    name: FORMATS[name].subject,
    blockDefaults: grids ? { key, ...readingOf(request) } : { encoding },
    solver,
    blocks: new Map(files.map((file, k) => [ids[k], [blockOf(file, k)]])),
  };
}

/** One case for each table of meters. */
function gridsOf({ grid, files, encoding }: InitRequest): DataFile[] | undefined {
  if (grid && grid.length !== 1 && grid.length !== files.length) {
    throw new InputError(
      `--grid names ${counted(grid.length, 'file')}, for ${counted(files.length, 'table')} of meters. Give one case for all, or one for each, in the same order.`,
    );
  }
  return (
    grid &&
    files
      .map((_, k) => grid[k % grid.length])
      .map((name) => ({ name, path: resolve(name), encoding }))
  );
}
