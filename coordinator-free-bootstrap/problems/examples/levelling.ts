import { SparseBuilder } from '../../../agent/algebra/sparse-matrix.js';
import { gridLinks } from '../graphs.js';
import { numbered, type Problem } from '../problem.js';
import { Random } from '../random.js';
import { blockOf, columnsUsed } from '../submatrix.js';
import { ZONES, zoneOf } from './zones.js';

const NOISE_METRES = 0.002;

/** The made-up landscape that the network measures. */
export function trueHeightMetres(row: number, column: number): number {
  return 100 + 12 * Math.sin(row / 7) + 8 * Math.cos(column / 5);
}

/**
 * Points on a grid, numbered from 1 row by row, with a measured difference in height between each
 * pair of neighbours. Four teams each survey a quarter, and only the first knows a height outright.
 */
export function levellingProblem({ rows = 20, columns = 20, seed = 1 } = {}): Problem {
  const random = new Random(seed);
  const builder = new SparseBuilder(rows * columns);
  const readings: number[] = [];
  const zoneRows: number[][] = ZONES.map(() => []);
  const record = (zone: number, metres: number): void => {
    builder.endRow();
    zoneRows[zone].push(readings.length);
    readings.push(Number(random.normal(metres, NOISE_METRES).toFixed(4)));
  };
  const heightOf = (point: number): number =>
    trueHeightMetres(Math.floor(point / columns), point % columns);

  builder.add(0, 1);
  record(0, heightOf(0));
  for (let from = 0; from < rows * columns; from++) {
    const [row, column] = [Math.floor(from / columns), from % columns];
    const zone = zoneOf(row, column, rows, columns);
    const targets = [];
    if (column + 1 < columns) targets.push(from + 1);
    if (row + 1 < rows) targets.push(from + columns);
    for (const to of targets) {
      builder.add(from, -1);
      builder.add(to, 1);
      record(zone, heightOf(to) - heightOf(from));
    }
  }

  const matrix = builder.build();
  const whole = { names: numbered(1, rows * columns), matrix, rhs: Float64Array.from(readings) };
  return {
    name: 'levelling',
    description: `Heights in metres of ${rows} x ${columns} points, surveyed by four teams. Made-up data, with seed ${seed}.`,
    links: gridLinks(ZONES, 2),
    agents: ZONES.map((id, zone) => ({
      id,
      blocks: [blockOf(whole, zoneRows[zone], columnsUsed(matrix, zoneRows[zone]))],
    })),
  };
}
