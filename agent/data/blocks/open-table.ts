import { InputError } from '../../base/errors.js';
import type { DataFile } from '../data-file.js';
import { kindOf } from '../file-kind.js';
import type { NamedTable, OpenTable, WantedColumns } from './named-table.js';
import { type BlockRequest, fileOf, noData } from './source.js';

/** The block's table: the columns that a program supplies, and the block's own for the rest. */
export async function openTable(request: BlockRequest, wanted: WantedColumns): Promise<NamedTable> {
  const { choice, spec } = request;
  if (!choice || spec.points !== undefined) return openWhole(request, wanted);
  const { withChoice } = await import('./chosen-rows.js');
  return withChoice(request, choice, wanted, (more) => openWhole(request, more));
}

async function openWhole(request: BlockRequest, wanted: WantedColumns): Promise<NamedTable> {
  const { spec, values, earlier, tap } = request;
  const { file } = spec;
  const openOwn: OpenTable | undefined =
    earlier || file === undefined
      ? earlier?.table
      : (own) => openTableFile(fileOf(request, file), own, `${spec.place}: `);
  const table =
    values?.table === undefined
      ? await openOwn?.(wanted)
      : await (await import('./joined-table.js')).joinedTable(request, wanted, openOwn);
  if (!table) throw noData(request);
  return tap?.recorded(table) ?? table;
}

export async function openTableFile(
  file: DataFile,
  wanted: WantedColumns,
  place = '',
): Promise<NamedTable> {
  if ((await kindOf(file)) !== 'table') {
    throw new InputError(
      `${place}${file.name} is a matrix, which has no named columns. Save it as a table with a header.`,
    );
  }
  return (await import('./file-table.js')).fileTable(file, wanted);
}
