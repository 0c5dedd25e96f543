// A whole table of meters, for `split`. A bus's meters stay together, and each part gets a case with
// its own buses and the branches that touch them.

import { textCell } from '../../base/csv.js';
import { counted } from '../../base/wording.js';
import type { DataFile } from '../../data/data-file.js';
import type { NetworkSource } from '../../data/network-file.js';
import { readTable, type Table } from '../../data/read-table.js';
import { type Divisible, listsOf } from '../format.js';
import type { Row } from './case-text.js';
import { type Grid, readGrid } from './grid.js';
import { type Meter, REQUIRED_COLUMNS, readMeters } from './meters.js';

export async function divideMeters(source: NetworkSource<unknown>): Promise<Divisible> {
  const { file } = source;
  const grid = await readGrid(source.grid as DataFile);
  const byBus = new Map<string, Meter[]>();
  const { droppedRows } = await readMeters(source, grid, (meter) => {
    const [bus] = meter.buses;
    if (!byBus.has(bus)) byBus.set(bus, []);
    byBus.get(bus)?.push(meter);
  });
  if (droppedRows > 0)
    file.notes?.add(`Left out ${counted(droppedRows, 'row')} with a missing value.`);
  const table = await readTable(file, REQUIRED_COLUMNS);
  const inOrder = (ids: Iterable<string>) =>
    [...new Set(ids)].sort((a, b) => Number(a) - Number(b));
  const metered = inOrder(byBus.keys());
  const metersAt = (bus: string) => byBus.get(bus) as Meter[];
  const reads = metered.map((bus) => inOrder(metersAt(bus).flatMap(({ buses }) => buses)));
  const places = new Map(inOrder(reads.flat()).map((bus, place) => [bus, place]));
  return {
    pointCount: places.size,
    observationCount: metered.reduce((count, bus) => count + metersAt(bus).length, 0),
    pieces: listsOf(reads.map((buses) => buses.map((bus) => places.get(bus) as number))),
    filesOf(part, isFirst) {
      const own = part.map((piece) => metered[piece]);
      const meters = own.flatMap(metersAt).sort((a, b) => a.row - b.row);
      const others = isFirst ? [...grid.buses.keys()].filter((bus) => !byBus.has(bus)) : [];
      return [
        { key: 'file', name: 'meters.csv', lines: meterLines(table, meters) },
        { key: 'grid', name: 'grid.m', lines: caseLines(grid, own.concat(others)) },
      ];
    },
  };
}

/** Every column is kept, and every cell as it was written, unless its number needs the file's dialect. */
function* meterLines(
  { names = [], rows, columnOf }: Table,
  meters: readonly Meter[],
): Iterable<string> {
  const cellsByLine = new Map(rows.map(({ line, cells }) => [line, cells]));
  const numbers = (['value', 'sigma'] as const).map((name) => [name, columnOf(name)] as const);
  yield names.map(textCell).join();
  for (const meter of meters) {
    const cells = (cellsByLine.get(meter.line as number) as string[]).slice(0, names.length);
    for (const [name, at] of numbers)
      if (Number(cells[at]) !== meter[name]) cells[at] = String(meter[name]);
    yield cells.map(textCell).join();
  }
}

function* caseLines({ baseMva, buses, ends }: Grid, own: readonly string[]): Iterable<string> {
  function* matrix(name: string, rows: readonly Row[]): Iterable<string> {
    const wanted = new Set(rows);
    yield `mpc.${name} = [`;
    for (const { words } of [...wanted].sort((a, b) => a.order - b.order))
      yield `\t${words.join('\t')};`;
    yield '];';
  }
  yield* ['function mpc = grid', "mpc.version = '2';", `mpc.baseMVA = ${baseMva};`];
  yield* matrix(
    'bus',
    own.flatMap((bus) => buses.get(bus)?.row ?? []),
  );
  yield* matrix(
    'branch',
    own.flatMap((bus) => ends.get(bus)?.map(({ row }) => row) ?? []),
  );
}
