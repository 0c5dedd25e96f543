// Reads the table of a block with `points`: starts, and which of them are known.
import { SparseBuilder } from '../../algebra/sparse-matrix.js';
import { InputError } from '../../base/errors.js';
import { listSome, quote } from '../../base/wording.js';
import type { Block } from '../block.js';
import { checkSize } from '../check-size.js';
import { folded } from '../table/names.js';
import { FixedCells } from './fixed-cells.js';
import { IdCodes, missingId } from './id-codes.js';
import { cellError, lineOrRow, type NamedTable } from './named-table.js';
import { openTable } from './open-table.js';
import type { BlockRequest } from './source.js';

const FIXED = 'fixed';
/** Headings that were as a rule meant for it. */
const LIKE_FIXED = /^\W*(?:is[\W_]?)?(?:fix|fxed|fied\b|fiexd|known|held|hold\b|locked)/i;

export async function readPointTable(request: BlockRequest, idColumn: string): Promise<Block> {
  const table = await openPointTable(request, idColumn);
  noteMisnamedFixed(request, table);
  const fixedCells = new FixedCells(request.topology.indexedNames, table);
  const ids = new IdCodes(table.name, request.notes, request.spec.numericIds);
  const columns = table.numbers.map((name) => ({
    name,
    values: [] as number[],
    isFixed: [] as number[],
  }));
  const rowNumbers: number[] = [];
  const lines: (number | undefined)[] = [];
  let rowNumber = 0;
  let droppedRows = 0;
  await table.read((numbers, [id, fixed = ''], line) => {
    rowNumber++;
    if (id === '') {
      if (request.spec.missing !== 'drop')
        throw missingId(table, lineOrRow(line, rowNumber), idColumn);
      droppedRows++;
      return;
    }
    const isFixed = fixedCells.read(fixed, numbers, (problem) =>
      cellError(table.name, lineOrRow(line, rowNumber), FIXED, problem),
    );
    const point = ids.codeOf(id, rowNumber, line);
    if (point === rowNumbers.length) {
      checkSize(table.name, { rows: point + 1, entries: (point + 1) * columns.length });
      rowNumbers.push(rowNumber);
      lines.push(line);
      columns.forEach((column, at) => {
        column.values.push(numbers[at]);
        column.isFixed.push(isFixed[at]);
      });
      return;
    }
    const other =
      columns.find(({ values }, at) => !isSame(values[point], numbers[at]))?.name ??
      (columns.some((column, at) => column.isFixed[point] !== isFixed[at]) ? FIXED : undefined);
    if (other === undefined) return;
    throw new InputError(
      `${table.name}, ${lineOrRow(line, rowNumber)}: the point ${quote(id)} is on ${lineOrRow(lines[point], rowNumbers[point])} too, where its ${quote(other)} differs. Keep one of the rows, or rename one point.`,
    );
  });
  return {
    matrix: new SparseBuilder(0).build(),
    rhs: new Float64Array(0),
    rowCount: 0,
    droppedRows,
    pointTable: {
      source: table.name,
      ids: ids.ids,
      rowNumbers: Int32Array.from(rowNumbers),
      columns: columns.map(({ name, values, isFixed }) => ({
        name,
        values: Float64Array.from(values),
        isFixed: Uint8Array.from(isFixed),
      })),
    },
  };
}

function noteMisnamedFixed(
  { notes }: BlockRequest,
  { name, headings, numbers, texts }: NamedTable,
): void {
  if (texts.includes(FIXED)) return;
  const read = [...numbers, ...texts].map(folded);
  const like = headings.find(
    (heading) => LIKE_FIXED.test(heading) && !read.includes(folded(heading)),
  );
  if (like === undefined) return;
  notes.add(
    `${name}: its column ${quote(like)} was not read, so the table fixes no point. If it says which values are known, name it "${FIXED}".`,
  );
}

const isSame = (a: number, b: number): boolean => a === b || Object.is(a, b);

/** Its texts are the id and, if it has that column, `fixed`. */
async function openPointTable(request: BlockRequest, idColumn: string): Promise<NamedTable> {
  const { topology, spec } = request;
  const numbers = topology.indexedNames.filter((name) => name !== idColumn);
  const fixed = [idColumn, ...numbers].includes(FIXED) ? [] : [FIXED];
  const texts = [idColumn, ...fixed];
  // An empty cell is no fault here, so it must come through as NaN.
  const table = await openTable(
    { ...request, spec: { ...spec, missing: 'drop' } },
    { numbers, texts, optional: [...numbers, ...fixed], ids: [idColumn], key: idColumn },
  );
  if (table.numbers.length > 0) return table;
  throw new InputError(
    `${table.name} has no column for an indexed unknown: its columns are ${listSome(table.headings.map(quote))}. Name each column of starts as the equations do: ${listSome(numbers.map(quote))}.`,
  );
}
