import { kindOf } from '../file-kind.js';
import type { NamedTable, WantedColumns } from './named-table.js';
import { type BlockRequest, blockError, fileOf } from './source.js';

/** The block's own table. */
export async function openTable(request: BlockRequest, wanted: WantedColumns): Promise<NamedTable> {
  const { spec } = request;
  if (spec.file === undefined) {
    throw blockError(request, 'this block has no data. Give it a file, or supply its values.');
  }
  const file = fileOf(request, spec.file);
  if ((await kindOf(file)) !== 'table') {
    throw blockError(
      request,
      `${file.name} is a matrix, which has no named columns. Save it as a table with a header.`,
    );
  }
  return (await import('./file-table.js')).fileTable(file, wanted);
}
