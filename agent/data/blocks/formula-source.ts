import type { Design } from '../../formula/design.js';
import { withLevelsToPaste } from './level-coding.js';
import { openTable } from './open-table.js';
import { RowMaker } from './row-maker.js';
import { type BlockRequest, namedColumns, type RowSource, tableNameOf } from './source.js';
import { TableScope } from './table-scope.js';
import { tableSource } from './table-source.js';

/** The rows that a formula makes of a table's, one at a time. */
export async function formulaSource(request: BlockRequest, design: Design): Promise<RowSource> {
  const scope = new TableScope(
    request,
    design.variables.map(({ expression }) => expression),
  );
  const maker = new RowMaker(design, scope, tableNameOf(request));
  const { weighting, isSigma, key } = namedColumns(request.spec);
  const table = await tableSource((wanted) => openTable(request, wanted), scope.inputs, {
    weighting,
    isSigma,
    key,
    codings: scope.codings,
  });
  return {
    name: table.name,
    async read(onRow, runs) {
      await table
        .read((row) => onRow(maker.make(row)), runs && maker.passingTo(runs))
        .catch(async (error) => {
          throw await withLevelsToPaste(error, request, design.variables);
        });
      scope.noteUnmatched();
    },
  };
}
