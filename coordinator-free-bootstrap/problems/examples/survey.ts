import { lineLinks } from '../graphs.js';
import { indices, type Problem } from '../problem.js';
import { Random } from '../random.js';

const TEAMS = ['west', 'middle', 'east'];
const SPACING_METRES = 250;
/** In mm, and in cc for directions. */
const NOISE = { distance: 3, direction: 5, height: 2 };
const GON_PER_RADIAN = 200 / Math.PI;
/** To the neighbours that a station sights, in rows and columns. It also measures to the first two. */
// biome-ignore format: pairs
const STEPS = [[0, 1], [1, 0], [1, 1], [0, -1], [-1, 0], [-1, -1]];

type Mark = readonly [row: number, column: number];

/** North, east and height. The marks lie near a grid. */
export function trueMark([row, column]: Mark): [x: number, y: number, z: number] {
  return [
    5000 + SPACING_METRES * (row + 0.25 * Math.sin(7 * column + 3 * row)),
    2000 + SPACING_METRES * (column + 0.25 * Math.cos(5 * row + 2 * column)),
    300 + 20 * Math.sin(row / 2) + 15 * Math.cos(column / 3),
  ];
}

/** Each team sets up on a band of columns. Only the four corners have coordinates. */
export function surveyProblem({ rows = 5, columns = 9, seed = 1 } = {}): Problem {
  const random = new Random(seed);
  const idOf = ([row, column]: Mark) => `P${row * columns + column + 1}`;
  const isInside = ([row, column]: Mark) =>
    row >= 0 && row < rows && column >= 0 && column < columns;
  const targetsOf = ([row, column]: Mark, steps = STEPS) =>
    steps.map(([down, across]): Mark => [row + down, column + across]).filter(isInside);
  const between = (from: Mark, to: Mark) => trueMark(to).map((end, k) => end - trueMark(from)[k]);

  function pointLine(mark: Mark): string {
    if (mark[0] % (rows - 1) > 0 || mark[1] % (columns - 1) > 0)
      return `<point id="${idOf(mark)}" adj="xyz"/>`;
    const [x, y, z] = trueMark(mark).map((value) => value.toFixed(4));
    return `<point id="${idOf(mark)}" x="${x}" y="${y}" z="${z}" fix="xyz"/>`;
  }

  function stationLines(station: Mark): string[] {
    const orientation = 400 * random.uniform();
    const directions = targetsOf(station).map((target) => {
      const [north, east] = between(station, target);
      const exact = Math.atan2(east, north) * GON_PER_RADIAN - orientation;
      const value = (random.normal(exact, NOISE.direction / 1e4) + 800) % 400;
      return `  <direction to="${idOf(target)}" val="${value.toFixed(4)}"/>`;
    });
    const lengths = targetsOf(station, STEPS.slice(0, 2)).flatMap((target) => {
      const [north, east, up] = between(station, target);
      const distance = random.normal(Math.hypot(north, east), NOISE.distance / 1e3);
      const rise = random.normal(up, NOISE.height / 1e3);
      return [
        `  <distance to="${idOf(target)}" val="${distance.toFixed(4)}"/>`,
        `  <dh from="${idOf(station)}" to="${idOf(target)}" val="${rise.toFixed(4)}" stdev="${NOISE.height}"/>`,
      ];
    });
    return [`<obs from="${idOf(station)}">`, ...directions, ...lengths, '</obs>'];
  }

  function linesOf(team: number): string[] {
    const stations = indices(rows * columns)
      .map((k): Mark => [Math.floor(k / columns), k % columns])
      .filter(([, column]) => Math.floor((TEAMS.length * column) / columns) === team);
    const marks = stations.flatMap((station) => [station, ...targetsOf(station)]);
    return [
      '<?xml version="1.0"?>',
      '<gama-local xmlns="http://www.gnu.org/software/gama/gama-local">',
      '<network axes-xy="ne" angles="left-handed">',
      `<points-observations distance-stdev="${NOISE.distance}" direction-stdev="${NOISE.direction}">`,
      ...new Set(marks.map(pointLine)),
      ...stations.flatMap(stationLines),
      ...['</points-observations>', '</network>', '</gama-local>'],
    ];
  }

  return {
    name: 'survey',
    description: `Three teams' directions, distances and levels on ${rows} × ${columns} marks. Made-up data, with seed ${seed}.`,
    links: lineLinks(TEAMS),
    agents: TEAMS.map((id, team) => ({
      id,
      blocks: [],
      network: [{ key: 'file', name: 'field.gkf', lines: linesOf(team) }],
    })),
  };
}
