import type { SparseMatrix } from '../algebra/sparse-matrix.js';
import type { NamedTable, OpenTable } from './blocks/named-table.js';
import { detached } from './blocks/named-table.js';
import { forEachRow } from './data-file.js';
import { HeldRows } from './held-rows.js';

/** The same table. Once it has been read, `onKept` gets a copy that can be opened again and again. */
export function keeping(table: NamedTable, onKept: (open: OpenTable) => void): NamedTable {
  const { read, ...shape } = table;
  return {
    ...shape,
    async read(onRow) {
      const rows = new HeldRows(shape.name, shape.numbers.length);
      const cells = shape.texts.map((): string[] => []);
      const copiers = shape.texts.map(copier);
      await read((numbers, texts, line) => {
        rows.add(numbers);
        for (let at = 0; at < texts.length; at++) cells[at].push(copiers[at](texts[at]));
        onRow(numbers, texts, line);
      });
      onKept(opener(shape, rows.toMatrix(), cells));
    },
  };
}

/** Makes one copy of each distinct text, since an id comes in many rows. */
function copier(): (text: string) => string {
  const copies = new Map<string, string>();
  return (text) => {
    let copy = copies.get(text);
    if (copy === undefined) {
      copy = detached(text);
      copies.set(copy, copy);
    }
    return copy;
  };
}

/** It has every column that its block needs, so only optional ones can be lacking. */
function opener(
  kept: Omit<NamedTable, 'read'>,
  { rowCount, rowStarts, columns, values }: SparseMatrix,
  cells: readonly (readonly string[])[],
): OpenTable {
  const positions = new Map(kept.numbers.map((name, at) => [name, at]));
  return async (wanted) => {
    const numbers = wanted.numbers.filter((name) => positions.has(name));
    const texts = wanted.texts.filter((name) => kept.texts.includes(name));
    const picked = numbers.map((name) => positions.get(name) as number);
    const textColumns = texts.map((name) => cells[kept.texts.indexOf(name)]);
    const whole = new Float64Array(kept.numbers.length);
    const rowNumbers = new Float64Array(numbers.length);
    return {
      ...kept,
      numbers,
      texts,
      read: (onRow) =>
        forEachRow(rowCount, undefined, (row) => {
          whole.fill(0);
          for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++)
            whole[columns[at]] = values[at];
          for (let at = 0; at < picked.length; at++) rowNumbers[at] = whole[picked[at]];
          onRow(
            rowNumbers,
            textColumns.map((column) => column[row]),
          );
          return whole.length + texts.length;
        }),
    };
  };
}
