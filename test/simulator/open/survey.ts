// Ranges to points that come and go between versions, and their answers by Gauss–Newton in ml-matrix.
import { Matrix, solve } from 'ml-matrix';
import { loadBlocks } from '../../../agent/data/load-blocks.js';
import { parseTopology } from '../../../agent/topology/parse.js';
import { indices } from '../../../coordinator-free-bootstrap/problems/problem.js';
import { Random } from '../../../coordinator-free-bootstrap/problems/random.js';
import { problemOf, RANGE } from '../../agent/models/equations/support.js';
import type { OpenProblem, Shape } from './problem.js';

const IDS = [...'abcdef'];
/** Then they repeat: the simulator cannot wait for a table to be read, so all are read beforehand. */
const VERSIONS = 24;
const ANCHORS = { A: [0, 0], B: [100, 0], C: [50, 100] };
/** Any site may sight these. Each has two more of its own, which leave with it. */
const LANDMARKS = ['L1', 'L2', 'L3'];
const ALL_POINTS = [...LANDMARKS, ...IDS.flatMap((id) => [`${id}1`, `${id}2`])];
const TRUTH = {
  ...ANCHORS,
  ...Object.fromEntries(
    ALL_POINTS.map((point, k) => [
      point,
      [50 + 25 * Math.cos(2.4 * k), 40 + 25 * Math.sin(2.4 * k)],
    ]),
  ),
};
const BLOCKS = [{ points: 'id' }, { equation: RANGE }];

/** The anchors fix each point that is sighted, and ranges between those tie the sites together. */
function fieldBook(id: string, version: number) {
  const random = new Random(VERSIONS * IDS.indexOf(id) + version);
  const sighted = [...LANDMARKS.filter(() => random.uniform() < 0.5), `${id}${1 + (version % 2)}`];
  const ranges = sighted.flatMap((to, k) =>
    [...Object.keys(ANCHORS), ...sighted.slice(0, k)].map((from) => {
      const d = Math.hypot(TRUTH[to][0] - TRUTH[from][0], TRUTH[to][1] - TRUTH[from][1]);
      return { from, to, d: random.normal(d, 0.02) };
    }),
  );
  const points = [...Object.keys(ANCHORS), ...sighted].map((point) => {
    const isFixed = point in ANCHORS;
    const [x, y] = TRUTH[point].map((value) => (isFixed ? value : random.normal(value, 0.2)));
    return { id: point, x, y, fixed: isFixed ? 'x y' : '' };
  });
  return { sighted, points, ranges };
}

async function edition(id: string, version: number) {
  const { sighted, points, ranges } = fieldBook(id, version);
  const tables = [points, ranges].map((data, k) => ({ ...BLOCKS[k], data }));
  const { topology, values } = problemOf({ [id]: tables });
  const blocks = await loadBlocks(topology, id, { values: values[id], keepRows: true });
  return { unknowns: sighted.flatMap((point) => [`x[${point}]`, `y[${point}]`]), ranges, blocks };
}

const editions = await Promise.all(
  IDS.map((id) => Promise.all(indices(VERSIONS).map((version) => edition(id, version)))),
);
const editionOf = (id: string, version: number) => editions[IDS.indexOf(id)][version % VERSIONS];

function centralAnswer(_: Shape, versions: ReadonlyMap<string, number>) {
  const ranges = [...versions].flatMap(([id, version]) => editionOf(id, version).ranges);
  const free = [...new Set(ranges.map(({ to }) => to))];
  const places = structuredClone(TRUTH);
  for (let steps = 0; steps < 50; steps++) {
    const J = Matrix.zeros(ranges.length, 2 * free.length);
    const residuals = ranges.map(({ from, to, d }, row) => {
      const offset = [0, 1].map((axis) => places[to][axis] - places[from][axis]);
      const length = Math.hypot(...offset);
      for (const [axis, part] of offset.entries()) {
        J.set(row, 2 * free.indexOf(to) + axis, part / length);
        if (free.includes(from)) J.set(row, 2 * free.indexOf(from) + axis, -part / length);
      }
      return d - length;
    });
    const step = solve(J, Matrix.columnVector(residuals)).to1DArray();
    for (const [k, change] of step.entries()) places[free[k >> 1]][k % 2] += change;
    if (Math.hypot(...step) > 1e-10) continue;
    const named = free.flatMap((point) =>
      [...'xy'].map((name, axis) => [`${name}[${point}]`, places[point][axis]] as const),
    );
    return { solution: new Map(named), residualNorm: Math.hypot(...residuals) };
  }
  throw new Error('the central answer does not settle');
}

export const SURVEY: OpenProblem = {
  effort: 8,
  topologyOf: ({ ids, links, quorum }) =>
    parseTopology({
      links,
      quorum,
      agents: Object.fromEntries(ids.map((id) => [id, { blocks: BLOCKS }])),
    }),
  blocksOf: (_, id, version) => editionOf(id, version).blocks,
  indexedUnknownsOf: (id, version) => editionOf(id, version).unknowns,
  centralAnswer,
};
