// Whether dates such as 01/02/2024 have the day or the month first. Only their own file can tell.
import type { DataFile } from '../../../agent/data/data-file.js';
import { ordersOf } from '../../../agent/data/table/dates.js';
import type { DateOrder } from '../../../agent/topology/topology.js';
import type { FoundColumn } from '../../check/check-units.js';

/** The order, if each file with such dates has one like 13/02/2024 that shows it, and all agree. */
export function dateOrderShownBy(
  columns: ReadonlyMap<string, readonly FoundColumn[]>,
  categorical: ReadonlySet<string>,
): DateOrder | undefined {
  const shown = new Map<DataFile, DateOrder[]>();
  for (const [name, found] of columns) {
    for (const { file, lines } of categorical.has(name) ? [] : found) {
      const readings = [...lines.keys()].map(ordersOf).filter(({ length }) => length > 0);
      const certain = readings.filter(({ length }) => length === 1).flat();
      if (readings.length > 0) shown.set(file, [...(shown.get(file) ?? []), ...certain]);
    }
  }
  const [order, other] = new Set([...shown.values()].flat());
  return other || [...shown.values()].some(({ length }) => length === 0) ? undefined : order;
}

export function noteOnDateOrder(order: DateOrder): string {
  return `Dates with the year last have the ${order === 'dmy' ? 'day' : 'month'} first, as some in each file show. A site that writes them otherwise needs its own dateOrder.`;
}
