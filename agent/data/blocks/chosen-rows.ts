// `subset`, `rowsOf` and `cluster`: the same table, with a word on each row that says whether it counts.
import { quote } from '../../base/wording.js';
import { columnsIn, compile } from '../../formula/arithmetic.js';
import { columnCoding } from './level-coding.js';
import type { NamedTable, OpenTable, Standing, WantedColumns } from './named-table.js';
import { type BlockRequest, blockError, type RowChoice } from './source.js';
import { TableScope } from './table-scope.js';

export async function withChoice(
  request: BlockRequest,
  { subset, cluster, among }: RowChoice,
  wanted: WantedColumns,
  open: OpenTable,
): Promise<NamedTable> {
  const scope = new TableScope(request, subset ? [subset] : [], wanted.numbers);
  const clash = (subset ? columnsIn(subset) : []).find(
    (name) =>
      wanted.numbers.includes(name) &&
      scope.codings.has(name) !== Boolean(wanted.codings?.has(name)),
  );
  if (clash !== undefined) {
    throw blockError(
      request,
      `the subset and the model read ${quote(clash)} differently, one as a number and one as a category. Declare its levels if it is a category, or compare it with a number.`,
    );
  }
  const numbers = [...scope.inputs];
  const codings = new Map([...scope.codings, ...(wanted.codings ?? [])]);
  if (cluster !== undefined && !numbers.includes(cluster)) {
    numbers.push(cluster);
    codings.set(cluster, columnCoding(request, cluster));
  }
  const table = await open({
    ...wanted,
    numbers,
    codings: codings.size > 0 ? codings : wanted.codings,
    grid: undefined,
  });
  const isWithin = subset ? compile(subset, scope) : () => 1;
  const clusterAt = cluster === undefined ? -1 : numbers.indexOf(cluster);
  return {
    ...table,
    numbers: wanted.numbers,
    async read(onRow) {
      const own = new Float64Array(wanted.numbers.length);
      const standing: Standing = { fate: 'used' };
      let [rowNumber, next] = [0, 0];
      await table.read((row, texts, line) => {
        const isListed = !among || among[next] === ++rowNumber;
        if (isListed) next++;
        if (clusterAt >= 0) standing.cluster = row[clusterAt];
        const within = isWithin(row);
        const isComplete = isListed && !Number.isNaN(within + (standing.cluster ?? 0));
        standing.fate = within === 0 ? 'outside' : isComplete ? 'used' : 'dropped';
        for (let at = 0; at < own.length; at++) own[at] = row[at];
        onRow(own, texts, line, standing);
      });
      scope.noteUnmatched();
    },
  };
}
