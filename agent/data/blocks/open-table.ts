import { kindOf } from '../file-kind.js';
import type { NamedTable, OpenTable, WantedColumns } from './named-table.js';
import { type BlockRequest, blockError, fileOf, noData } from './source.js';

/** The block's table: the columns that a program supplies, and the block's own for the rest. */
export async function openTable(request: BlockRequest, wanted: WantedColumns): Promise<NamedTable> {
  const { spec, values, earlier, tap } = request;
  const { file } = spec;
  const openOwn: OpenTable | undefined =
    earlier || file === undefined ? earlier?.table : (own) => openFile(request, file, own);
  const table =
    values?.table === undefined
      ? await openOwn?.(wanted)
      : await (await import('./joined-table.js')).joinedTable(request, wanted, openOwn);
  if (!table) throw noData(request);
  return tap?.recorded(table) ?? table;
}

async function openFile(request: BlockRequest, name: string, wanted: WantedColumns) {
  const file = fileOf(request, name);
  if ((await kindOf(file)) !== 'table') {
    throw blockError(
      request,
      `${name} is a matrix, which has no named columns. Save it as a table with a header.`,
    );
  }
  return (await import('./file-table.js')).fileTable(file, wanted);
}
