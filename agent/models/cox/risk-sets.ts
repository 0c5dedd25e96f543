// Who is at risk at each time, within one site. No time, and no order of times, leaves it.

/** Times that differ by less than this share are tied, as R's `coxph` takes them. */
const TIE = Math.sqrt(Number.EPSILON);

/** The rows that have one time. */
export interface Moment {
  readonly censored: number[];
  readonly events: number[];
}

/** From its latest time to its earliest event, so that each moment adds to the rows at risk. */
export type Stratum = readonly Moment[];

export interface Survival {
  readonly times: Float64Array;
  readonly events: Float64Array;
  /** Rows with 0 are left out. */
  readonly weights: Float64Array;
  /** Rows are in one stratum if they have the same label. */
  readonly labels: Float64Array;
}

export function strataOf({ times, events, weights, labels }: Survival): Stratum[] {
  const byLabels = (a: number, b: number) => labels[a] - labels[b];
  const rows = [...times.keys()].filter((row) => weights[row] > 0);
  rows.sort((a, b) => byLabels(a, b) || times[b] - times[a] || a - b);
  const strata: Moment[][] = [];
  for (const [k, row] of rows.entries()) {
    const isFirst = k === 0 || byLabels(rows[k - 1], row) !== 0;
    if (isFirst) strata.push([]);
    const moments = strata[strata.length - 1];
    const isTied = !isFirst && times[rows[k - 1]] - times[row] <= TIE * Math.abs(times[row]);
    if (!isTied) moments.push({ censored: [], events: [] });
    moments[moments.length - 1][events[row] ? 'events' : 'censored'].push(row);
  }
  return strata
    .map((moments) =>
      moments.slice(0, moments.findLastIndex(({ events }) => events.length > 0) + 1),
    )
    .filter((moments) => moments.length > 0);
}

export const rowsIn = (stratum: Stratum): number[] =>
  stratum.flatMap(({ censored, events }) => censored.concat(events));
