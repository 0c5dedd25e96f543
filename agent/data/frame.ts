// The columns that a study needs of one file, read once. It only stands in for the file: whatever it
// cannot serve, or finds amiss, is an InputError, upon which the file is read to say just what is wrong.
import { InputError } from '../base/errors.js';
import { columnCoding } from './blocks/level-coding.js';
import type { NamedTable, OnTableRow, WantedColumns } from './blocks/named-table.js';
import { detached } from './blocks/named-table.js';
import { openTable } from './blocks/open-table.js';
import type { BlockRequest } from './blocks/source.js';
import { checkSize } from './check-size.js';
import { forEachRow } from './data-file.js';
import { isMissingLabel } from './label-marks.js';
import { MissingMarks } from './missing.js';
import { PieceList } from './piece-list.js';
import type { RunTaker } from './row-run.js';
import type { Coding } from './table/number-reader.js';
import { PARTIAL } from './table/totals.js';

/** The code of a value that is none of its column's levels. Only a model can tell whether that matters. */
const STRANGER = -1;
const BATCH_ROWS = 1024;

export class Frame {
  private constructor(
    private readonly table: Omit<NamedTable, 'read'>,
    private readonly coded: ReadonlySet<string>,
    private readonly rowCount: number,
    /** Row after row. */
    private readonly numbers: Float64Array,
    private readonly texts: readonly (readonly string[])[],
  ) {}

  static async read(request: BlockRequest, asked: readonly WantedColumns[]): Promise<Frame> {
    const all = (of: (wanted: WantedColumns) => readonly string[] | undefined) => [
      ...new Set(asked.flatMap((wanted) => of(wanted) ?? [])),
    ];
    const plain = all(({ numbers, codings }) => numbers.filter((name) => !codings?.has(name)));
    const coded = all(({ numbers }) => numbers).filter((name) => !plain.includes(name));
    const { read, ...table } = await openTable(request, {
      numbers: [...plain, ...coded],
      texts: all(({ texts }) => texts),
      key: request.spec.key,
      sigmas: all(({ sigmas }) => sigmas),
      codings: new Map(coded.map((name) => [name, lenientCoding(request, name)])),
    });
    const width = table.numbers.length;
    const numbers = new PieceList(Float64Array);
    const texts = table.texts.map((): string[] => []);
    let rowCount = 0;
    const count = (rows: number) => {
      rowCount += rows;
      checkSize(table.name, { rows: rowCount, entries: rowCount * width });
    };
    await read(
      (row, cells) => {
        count(1);
        for (let at = 0; at < width; at++) numbers.push(row[at]);
        for (let at = 0; at < cells.length; at++) texts[at].push(detached(cells[at]));
      },
      ({ numbers: source, start, stride, count: rows, places }) => {
        count(rows);
        for (let first = start; first < start + rows * stride; first += stride) {
          for (let at = 0; at < width; at++) numbers.push(source[first + places[at]]);
        }
      },
    );
    return new Frame(table, new Set(coded), rowCount, numbers.take(), texts);
  }

  async open(wanted: WantedColumns): Promise<NamedTable> {
    const { table, coded } = this;
    const { numbers, texts, codings } = wanted;
    if (numbers.some((name) => coded.has(name) !== Boolean(codings?.has(name)))) throw this.unfit();
    return { ...table, numbers, texts, read: (onRow, runs) => this.replay(wanted, onRow, runs) };
  }

  private replay(wanted: WantedColumns, onRow: OnTableRow, taker?: RunTaker): Promise<void> {
    const { table, numbers, rowCount } = this;
    const stride = table.numbers.length;
    const places = Int32Array.from(wanted.numbers, (name) => table.numbers.indexOf(name));
    const codedPlaces = places.filter((_, at) => this.coded.has(wanted.numbers[at]));
    const columns = wanted.texts.map((name) => this.texts[table.texts.indexOf(name)]);
    const runs = codedPlaces.length + columns.length === 0 ? taker : undefined;
    const values = new Float64Array(places.length);
    const cells = columns.map(() => '');
    const isComplete = (row: number): boolean => {
      let sum = 0;
      for (let at = 0; at < places.length; at++) sum += numbers[row * stride + places[at]];
      return Number.isFinite(sum);
    };
    const pass = (row: number): void => {
      for (const place of codedPlaces)
        if (numbers[row * stride + place] === STRANGER) throw this.unfit();
      for (let at = 0; at < places.length; at++) values[at] = numbers[row * stride + places[at]];
      for (let at = 0; at < cells.length; at++) cells[at] = columns[at][row];
      onRow(values, cells);
    };
    return forEachRow(Math.ceil(rowCount / BATCH_ROWS), undefined, (batch) => {
      const end = Math.min(rowCount, BATCH_ROWS * (batch + 1));
      for (let row = BATCH_ROWS * batch; row < end; ) {
        let count = 0;
        while (runs && row + count < end && isComplete(row + count)) count++;
        if (count > 0) runs?.({ numbers, start: row * stride, stride, count, places });
        else pass(row);
        row += count || 1;
      }
      return BATCH_ROWS * places.length;
    });
  }

  private unfit(): InputError {
    return new InputError(`${this.table.name} must be read again.`);
  }
}

function lenientCoding(request: BlockRequest, name: string): Coding {
  const { spec } = request;
  const coding = columnCoding(request, name);
  const missing = new MissingMarks(spec);
  const isNoValue = (cell: string) =>
    isMissingLabel(spec, missing, cell) || (spec.totals === 'drop' && PARTIAL.test(cell));
  return (cell) => coding(cell) ?? (isNoValue(cell) ? undefined : STRANGER);
}
