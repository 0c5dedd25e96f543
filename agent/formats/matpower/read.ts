// Meters as tables of equations, and their grid as a table of points.

import { counted } from '../../base/wording.js';
import { type NetworkFile, type NetworkTable, type PointTable, Role } from '../../data/block.js';
import { detached } from '../../data/blocks/named-table.js';
import type { DataFile } from '../../data/data-file.js';
import type { NetworkSource } from '../../data/network-file.js';
import { TableBuilder } from '../table-builder.js';
import { type Grid, readGrid } from './grid.js';
import { readMeters } from './meters.js';
import { meterEquation, pushAdmittances } from './power.js';

export interface MeterFile extends NetworkFile {
  readonly grid: Grid;
}

export async function readMeterFile(source: NetworkSource<MeterFile>): Promise<MeterFile> {
  const grid = source.earlier?.grid ?? (await readGrid(source.grid as DataFile));
  const builders = new Map<string, TableBuilder>();
  let weightless = 0;
  const { name, droppedRows } = await readMeters(source, grid, (meter) => {
    const { type, isFlow, buses, value, sigma, key, row } = meter;
    if (sigma === Infinity) {
      weightless++;
      return;
    }
    const kind = `${type} ${isFlow ? 'flow' : buses.length}`;
    const table = builders.get(kind) ?? new TableBuilder(meterEquation(type, isFlow, buses.length));
    builders.set(kind, table);
    table.addIds(buses);
    table.numbers.push(value);
    pushAdmittances(type, meter, table.numbers);
    table.errors.push(sigma);
    table.lines.push(row);
    if (key !== undefined) table.keys.push(detached(key));
  });
  const { notes } = source.file;
  if (weightless > 0)
    notes?.add(`${name}: gave no weight to ${counted(weightless, 'row')} with an infinite sigma.`);
  if (builders.size === 0) notes?.add(`${name} has no readings.`);
  const tables: NetworkTable[] = Array.from(builders.values(), (table) =>
    table.finish(name, 'row'),
  );
  return { grid, tables, points: source.earlier?.points ?? pointTableOf(grid), droppedRows };
}

function pointTableOf({ source, buses }: Grid): PointTable {
  const live = [...buses].filter(([, { isIsolated }]) => !isIsolated);
  return {
    source,
    ids: live.map(([id]) => id),
    rowNumbers: Int32Array.from(live, ([, { row }]) => row.line),
    columns: (['vm', 'va'] as const).map((name) => ({
      name,
      values: Float64Array.from(live, ([, bus]) => bus[name]),
      isFixed: Uint8Array.from(live, ([, bus]) => Number(name === 'va' && bus.isReference)),
      roles: new Uint8Array(live.length).fill(Role.adjusted),
    })),
  };
}
