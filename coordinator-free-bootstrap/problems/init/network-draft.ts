// A topology for networks' own files, which need no model: each site has one.

import { InputError } from '../../../agent/base/errors.js';
import { counted, listSome } from '../../../agent/base/wording.js';
import { loadFormat } from '../../../agent/formats/table.js';
import { type FormatName, formatOfFile } from '../../../agent/topology/formats.js';
import { flagOf } from '../split/request.js';
import type { Draft } from './draft-text.js';
import { dataFilesOf, type InitRequest } from './request.js';
import { idsOf, pathFrom, refuseRepeats } from './sites.js';

/** The flags that say how to read or to weigh a table. */
const TABLE_FLAGS = [
  ...['key', 'categorical', 'keepLabels', 'start', 'points', 'weight', 'sigma', 'period'],
  ...['covarianceColumns', 'exact', 'missingValues', 'totals', 'sheet', 'rowNames', 'multiline'],
  ...['delimiter', 'decimal', 'dateOrder'],
] as (keyof InitRequest)[];

/** The format of the files, if they are networks' own and no flag gives a model. */
export function formatOfRequest({ files, formula, equation }: InitRequest): FormatName | undefined {
  if (formula !== undefined || equation !== undefined) return undefined;
  return files.map(formatOfFile).find(Boolean);
}

export async function networkDraft(
  request: InitRequest,
  name: FormatName,
  notes: string[],
): Promise<Draft> {
  const { out, encoding, solver = {} } = request;
  const odd = request.files.find((file) => formatOfFile(file) !== name);
  if (odd !== undefined)
    throw new InputError(`${odd} is no ${name} file, as others are. Rename it, or leave it out.`);
  const flag = TABLE_FLAGS.find((key) => [request[key] || []].flat().length > 0);
  if (flag) throw new InputError(`${flagOf(flag)} is not for ${name} files. Leave it out.`);
  const format = await loadFormat(name);
  const files = dataFilesOf(request, request.files);
  const ids = idsOf(files.map(({ path }) => path));
  const read = [];
  for (const file of files) read.push(await format.read(file));
  await refuseRepeats(files);
  const whole = read.map((one, k) => format.outlineOf(ids[k], [one])).reduce(format.merge);
  for (const [k, one] of read.entries()) format.settle(ids[k], one, whole);
  notes.push(`${counted(ids.length, 'site')}, each with a ${name} file: ${listSome(ids)}.`);
  return {
    name,
    blockDefaults: { encoding },
    solver,
    blocks: new Map(files.map((file, k) => [ids[k], [{ file: pathFrom(out, { file }) }]])),
  };
}
