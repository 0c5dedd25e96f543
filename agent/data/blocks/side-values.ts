import { InputError } from '../../base/errors.js';
import { counted, quote } from '../../base/wording.js';
import { kindOf } from '../file-kind.js';
import { NumberList } from '../number-list.js';
import { readVector } from '../read-matrix.js';
import { Ids } from './ids.js';
import { suppliedList } from './memory-source.js';
import { type BlockRequest, blockError, fileOf, namedColumns, type Row } from './source.js';
import { tableSource } from './table-source.js';

/** A number for each of a block's rows, which comes apart from them: a right-hand side or weights. */
export interface SideValues {
  readonly name: string;
  readonly values: Float64Array;
  /** If both tables have the key column, it pairs their rows. Otherwise their order does. */
  readonly ids?: Ids;
}

export async function readSideRhs(request: BlockRequest): Promise<SideValues | undefined> {
  const { spec, values } = request;
  if (values?.rhs !== undefined) {
    return { name: 'the supplied rhs', values: suppliedList(request, 'rhs') };
  }
  if (!spec.rhs || namedColumns(spec).rhs !== undefined) return undefined;
  const { file, column } = spec.rhs;
  if (file !== undefined) return readSide(request, file, column);
  if (!values) return undefined;
  throw blockError(
    request,
    'this block has a right-hand side, but none was supplied. Add rhs, or name its column in the topology.',
  );
}

export async function readSideWeighting(request: BlockRequest): Promise<SideValues | undefined> {
  const { spec, values } = request;
  const key = spec.sigma ? 'sigma' : 'weight';
  const source = spec[key];
  if (!source || (source.column ?? source.value) !== undefined) return undefined;
  if (source.file !== undefined) {
    const file = { ...fileOf(request, source.file), holdsSigmas: key === 'sigma' };
    return { name: file.name, values: await readVector(file) };
  }
  if (values?.[key] !== undefined)
    return { name: `the supplied ${key}`, values: suppliedList(request, key) };
  throw blockError(
    request,
    `${key} does not say where its values are, and none were supplied. Add column or file, or supply ${key}.`,
  );
}

export function checkSideLength(
  request: BlockRequest,
  source: string,
  rowCount: number,
  { name, values }: SideValues,
): void {
  if (values.length === rowCount) return;
  throw blockError(
    request,
    `${source} has ${counted(rowCount, 'row')}, but ${name} has ${counted(values.length, 'value')}. Give it one for each row.`,
  );
}

/** The position among the side's values of the block's row number `index`. */
export function positionIn({ name, ids }: SideValues, { id }: Row, index: number): number {
  if (!ids || id === undefined) return index;
  const position = ids.positionOf(id);
  if (position !== undefined) return position;
  throw new InputError(`${name} has no row with the id ${quote(id)}. Give it the block's ids.`);
}

async function readSide(request: BlockRequest, name: string, column?: string): Promise<SideValues> {
  const file = fileOf(request, name);
  if (column === undefined) return { name, values: await readVector(file) };
  if ((await kindOf(file)) !== 'table') {
    throw blockError(request, `${name} is not a table, so it has no column names. Remove column.`);
  }
  const { fileTable, hasColumn } = await import('./file-table.js');
  const { key } = request.spec;
  const isKeyed = key !== undefined && (await hasColumn(file, key, [column]));
  const source = await tableSource((wanted) => fileTable(file, wanted), [], {
    rhs: column,
    key: isKeyed ? key : undefined,
  });
  const values = new NumberList(name);
  const ids = isKeyed ? new Ids(name, request.notes) : undefined;
  await source.read((row) => {
    values.push(row.rhs as number);
    ids?.add(row, values.length);
  });
  return { name, values: values.toArray(), ids };
}
