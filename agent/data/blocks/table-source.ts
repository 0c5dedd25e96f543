import type { NamedTable, OnTableRow, OpenTable } from './named-table.js';
import { cellError, lineOrRow } from './named-table.js';
import type { NamedColumns, RowSource } from './source.js';

/** The rows of a table that has a column for each of `inputs`. `rowCount` is what others state. */
export async function tableSource(
  open: OpenTable,
  inputs: readonly string[],
  { rhs, weighting, isSigma, key, codings }: NamedColumns,
  rowCount?: number,
): Promise<RowSource> {
  const extras = [rhs, weighting].filter((name) => name !== undefined);
  const isMatrix = extras.length === 0 && key === undefined && !codings;
  const table = await open({
    numbers: [...inputs, ...extras],
    texts: key === undefined ? [] : [key],
    key,
    sigmas: isSigma && weighting !== undefined ? [weighting] : [],
    codings,
    grid: isMatrix ? { rowCount } : undefined,
  });
  return {
    name: table.name,
    read(onRow, runs) {
      let values: Float64Array | undefined;
      let rowNumber = 0;
      const onNumbers: OnTableRow = (numbers, texts, line, standing) => {
        rowNumber++;
        values ??= numbers.subarray(0, inputs.length);
        const id = key === undefined ? undefined : texts[0];
        if (id === '') throw missingKey(table, lineOrRow(line, rowNumber), key as string);
        onRow({
          values,
          rhs: rhs === undefined ? undefined : numbers[inputs.length],
          weighting: weighting === undefined ? undefined : numbers[numbers.length - 1],
          id,
          line,
          standing,
        });
      };
      return table.read(onNumbers, weighting === undefined && key === undefined ? runs : undefined);
    },
  };
}

export function missingKey({ name }: NamedTable, row: string, key: string): Error {
  return cellError(name, row, key, 'the id is missing. Give every row one.');
}
