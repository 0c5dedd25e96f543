import { gridLinks } from '../graphs.js';
import { indices, type Problem, type ProblemAgent } from '../problem.js';
import { Random } from '../random.js';
import { ZONES, zoneOf } from './zones.js';

const SPACING_METRES = 10;
/** How far a sensor may lie from its place on the grid, along each axis. */
const SCATTER_METRES = 3;
/** The standard deviations of a range, and of a start's coordinate. */
const NOISE_METRES = { range: 0.05, start: 0.5 };
/** East, south-west, south and south-east, as rows and columns. Every cell is braced both ways. */
const NEIGHBOURS = [
  [0, 1],
  [1, -1],
  [1, 0],
  [1, 1],
];

type Place = readonly [x: number, y: number];
type Range = { from: number; to: number; metres: number };

const toMillimetres = (metres: number): number => Math.round(1000 * metres) / 1000;

/**
 * Sensors scattered about a square grid, numbered from 1 row by row, with measured ranges between
 * neighbours. Those at the corners are anchors. Each of four zones has its own sensors' ranges.
 */
export function sensorsProblem({ count = 144, seed = 1 } = {}): Problem & { truth: Place[] } {
  const random = new Random(seed);
  let width = Math.ceil(Math.sqrt(count));
  // Alone in the last row, a sensor would have two ranges, which its mirror image fits as well.
  while (count % width === 1) width++;
  const height = Math.ceil(count / width);
  const cellOf = (sensor: number) => [Math.floor(sensor / width), sensor % width];
  const scattered = (steps: number): number =>
    toMillimetres(SPACING_METRES * steps + SCATTER_METRES * (2 * random.uniform() - 1));
  const truth = indices(count)
    .map(cellOf)
    .map(([row, column]): Place => [scattered(column), scattered(height - 1 - row)]);
  const anchors = new Set([
    0,
    width - 1,
    (height - 1) * width,
    width * Math.floor(count / width) - 1,
  ]);
  const starts = truth.map((place, sensor) =>
    anchors.has(sensor)
      ? place
      : place.map((metres) => Math.round(10 * random.normal(metres, NOISE_METRES.start)) / 10),
  );

  const rangesByZone = ZONES.map((): Range[] => []);
  truth.forEach(([x, y], from) => {
    const [row, column] = cellOf(from);
    for (const [down, across] of NEIGHBOURS) {
      const to = from + down * width + across;
      if (column + across < 0 || column + across >= width || to >= count) continue;
      const distance = Math.sqrt((truth[to][0] - x) ** 2 + (truth[to][1] - y) ** 2);
      const metres = toMillimetres(random.normal(distance, NOISE_METRES.range));
      rangesByZone[zoneOf(row, column, height, width)].push({ from, to, metres });
    }
  });

  const agents = rangesByZone.map((ranges, zone): ProblemAgent => {
    const used = new Set<number>();
    for (const { from, to } of ranges) used.add(from).add(to);
    const sensors = [...used].sort((a, b) => a - b);
    const points = {
      id: sensors.map((sensor) => sensor + 1),
      x: sensors.map((sensor) => starts[sensor][0]),
      y: sensors.map((sensor) => starts[sensor][1]),
      fixed: sensors.map((sensor) => (anchors.has(sensor) ? 'x y' : '')),
    };
    const readings = {
      from: ranges.map(({ from }) => from + 1),
      to: ranges.map(({ to }) => to + 1),
      range: ranges.map(({ metres }) => metres),
    };
    const equation = 'range ~ hypot(x[to] - x[from], y[to] - y[from])';
    return {
      id: ZONES[zone],
      blocks: [],
      tables: [
        { name: 'starts', keys: { points: 'id' }, columns: points },
        { name: 'ranges', keys: { equation, sigma: NOISE_METRES.range }, columns: readings },
      ],
    };
  });
  return {
    name: 'sensors',
    description: `Places in metres of ${count} sensors in four zones, from their ranges and ${anchors.size} anchors. Made-up data, with seed ${seed}.`,
    links: gridLinks(ZONES, 2),
    agents,
    truth,
  };
}
