// The rows of a table of meters, each checked against the grid.

import { counted, listSome, quote } from '../../base/wording.js';
import { bare, canonical } from '../../data/blocks/ids.js';
import { cellError, lineOrRow } from '../../data/blocks/named-table.js';
import { checkSize } from '../../data/check-size.js';
import { isMissing } from '../../data/missing.js';
import type { NetworkSource } from '../../data/network-file.js';
import { type Admittance, type End, type Grid, pairOf } from './grid.js';
import { METER_TYPES, type MeterType, type Terms } from './power.js';

export interface Meter extends Terms {
  readonly type: MeterType;
  readonly isFlow: boolean;
  readonly value: number;
  /** 0 makes it exact. */
  readonly sigma: number;
  readonly key?: string;
  /** From 1, among the data rows. Only a file's have a line. */
  readonly row: number;
  readonly line?: number;
}

const TEXTS = ['type', 'bus', 'to', 'circuit'];
export const REQUIRED_COLUMNS = ['type', 'bus', 'value', 'sigma'];

type Refuse = (column: string, problem: string) => never;

/** Gives the table's name, and how many rows `missing: drop` left out. */
export async function readMeters(
  { file, key, openTable }: NetworkSource<unknown>,
  grid: Grid,
  take: (meter: Meter) => void,
): Promise<{ name: string; droppedRows: number }> {
  const table = await openTable({
    numbers: ['value', 'sigma'],
    texts: [...new Set([...TEXTS, key ?? []].flat())],
    optional: ['to', 'circuit'],
    ids: ['bus', 'to'],
    key,
    sigmas: ['sigma'],
  });
  const [typeAt, busAt, toAt, circuitAt, keyAt] = [...TEXTS, key].map((name) =>
    table.texts.indexOf(name as string),
  );
  let [row, droppedRows] = [0, 0];
  let lineOfRow: number | undefined;
  const refuse: Refuse = (column, problem) => {
    throw cellError(table.name, lineOrRow(lineOfRow, row), column, problem);
  };
  await table.read((numbers, texts, line) => {
    checkSize(table.name, { rows: ++row });
    lineOfRow = line;
    const value = numbers[0];
    const sigma = numbers[1];
    if (Number.isNaN(value + sigma)) {
      if (file.missing !== 'drop')
        refuse(
          Number.isNaN(value) ? 'value' : 'sigma',
          'it is missing. Fill it in, or set "missing: drop".',
        );
      droppedRows++;
      return;
    }
    if (sigma < 0) refuse('sigma', `it is ${sigma}. It must be 0 or more.`);
    const type =
      METER_TYPES.find((name) => name === texts[typeAt].toLowerCase()) ??
      refuse(
        'type',
        `${quote(texts[typeAt])} is not supported. Write one of ${listSome(METER_TYPES)}.`,
      );
    const bus =
      wholeIn(texts[busAt], 'bus', refuse) ??
      refuse('bus', "it is missing. Give the bus's number.");
    const to = wholeIn(texts[toAt], 'to', refuse);
    const isPower = type === 'p' || type === 'q';
    if (to && !isPower) refuse('to', `a meter of ${type} is at one bus. Leave this cell empty.`);
    const { buses, admittances } = to
      ? flowTerms(grid, bus, to, wholeIn(texts[circuitAt], 'circuit', refuse), refuse)
      : busTerms(grid, bus, isPower, refuse);
    const isFlow = to !== undefined;
    take({
      type,
      isFlow,
      buses,
      admittances,
      value,
      sigma: Math.abs(sigma),
      key: texts[keyAt],
      row,
      line,
    });
  });
  return { name: table.name, droppedRows };
}

/** Buses and circuits count from 1, so a 0 or a dash says that there is none. */
function wholeIn(cell: string | undefined, column: string, refuse: Refuse): string | undefined {
  if (!cell) return undefined;
  if (/^[1-9]\d*$/.test(cell)) return cell;
  const text = bare(canonical(cell));
  if (text === '0' || text === '-' || isMissing(text)) return undefined;
  return /^\d+$/.test(text)
    ? text
    : refuse(column, `${quote(cell)} is no whole number. Correct it.`);
}

function flowTerms(
  grid: Grid,
  bus: string,
  to: string,
  circuit: string | undefined,
  refuse: Refuse,
): Terms {
  const parallel = grid.ends.get(bus)?.filter((end) => end.to === to) ?? [];
  const end: End | undefined = parallel[Number(circuit ?? 1) - 1];
  if (end && (circuit || parallel.length === 1))
    return { buses: [bus, to], admittances: [end.own, end.far] };
  const between = `between the buses ${bus} and ${to}`;
  if (parallel.length > 0) {
    const count = parallel.length === 1 ? '1 branch' : `${counted(parallel.length, 'circuit')}`;
    refuse(
      'circuit',
      `${grid.source} has ${count} in service ${between}. Give the meter's, counting those from 1 in the case's order.`,
    );
  }
  const line = grid.openBranches.get(pairOf(bus, to));
  return refuse(
    'to',
    line === undefined
      ? `${grid.source} has no branch ${between}. Correct the row, or add the branch.`
      : `the branch ${between} is out of service (${grid.source}, line ${line}), so nothing flows in it. Remove the meter, or close the branch.`,
  );
}

function busTerms(
  { source, buses, ends }: Grid,
  id: string,
  isPower: boolean,
  refuse: Refuse,
): Terms {
  const bus = buses.get(id);
  if (bus?.isIsolated)
    refuse(
      'bus',
      `${source} has the bus ${id} as isolated, of type 4. Remove the meter, or change the type.`,
    );
  if (!isPower && (bus || ends.has(id))) return { buses: [id], admittances: [] };
  if (!bus) {
    const need = isPower ? ', with its shunt and every branch that touches it' : '';
    refuse('bus', `${source} does not list the bus ${id}. Correct the row, or add the bus${need}.`);
  }
  const sums = new Map<string, Admittance>([[id, bus.shunt]]);
  const add = (to: string, [g, b]: Admittance): void => {
    const sum = sums.get(to);
    sums.set(to, sum ? [sum[0] + g, sum[1] + b] : [g, b]);
  };
  for (const { to, own, far } of ends.get(id) ?? []) {
    add(id, own);
    add(to, far);
  }
  return { buses: [...sums.keys()], admittances: [...sums.values()] };
}
