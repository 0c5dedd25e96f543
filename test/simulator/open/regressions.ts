// Fits with passes: a line through each site's rows, and its answers by reweighting in ml-matrix.
import { Matrix, solve } from 'ml-matrix';
import { loadBlocks } from '../../../agent/data/load-blocks.js';
import { parseTopology } from '../../../agent/topology/parse.js';
import { indices } from '../../../coordinator-free-bootstrap/problems/problem.js';
import { Random } from '../../../coordinator-free-bootstrap/problems/random.js';
import type { OpenProblem, Shape } from './problem.js';

const IDS = [...'abcdef'];
/** Then they repeat: the simulator cannot wait for values to be loaded, so all are loaded beforehand. */
const VERSIONS = 16;
const ROWS = 7;
const NAMES = ['level', 'slope'];

interface Row {
  readonly t: number;
  readonly y: number;
}
/** Each row's weight and working response, given the rows' predictors. */
type Reweighting = (rows: readonly Row[], predictors: readonly number[]) => number[][];

function topologyOf({ ids, links, quorum }: Shape) {
  const agents = ids.map((id) => [id, { blocks: [{ columns: NAMES, rhs: {} }] }]);
  return parseTopology({ links, quorum, agents: Object.fromEntries(agents) });
}

/** Counts that grow with t, and an outlier. */
async function edition(id: string, version: number) {
  const random = new Random(VERSIONS * IDS.indexOf(id) + version);
  const rows = indices(ROWS).map((row) => {
    const t = 2 * random.uniform() - 1;
    return { t, y: Math.round(20 + 5 * t + 6 * random.uniform()) + (row === 0 ? 15 : 0) };
  });
  const values = [{ matrix: rows.map(({ t }) => [1, t]), rhs: rows.map(({ y }) => y) }];
  const topology = topologyOf({ ids: [id], links: [] });
  return { rows, blocks: await loadBlocks(topology, id, { values, keepRows: true }) };
}

const editions = await Promise.all(
  IDS.map((id) => Promise.all(indices(VERSIONS).map((version) => edition(id, version)))),
);
const editionOf = (id: string, version: number) => editions[IDS.indexOf(id)][version % VERSIONS];

function reweighted(rows: readonly Row[], start: (row: Row) => number, reweight: Reweighting) {
  let pairs = rows.map((row) => [1, start(row)]);
  let last = [Infinity, Infinity];
  for (let passes = 0; passes < 1000; passes++) {
    const roots = pairs.map(([weight]) => Math.sqrt(weight));
    const z = solve(
      new Matrix(rows.map(({ t }, k) => [roots[k], roots[k] * t])),
      Matrix.columnVector(pairs.map(([, response], k) => roots[k] * response)),
    ).to1DArray();
    if (Math.hypot(z[0] - last[0], z[1] - last[1]) < 1e-10) {
      return { solution: new Map(NAMES.map((name, k) => [name, z[k]])) };
    }
    last = z;
    pairs = reweight(
      rows,
      rows.map(({ t }) => z[0] + z[1] * t),
    );
  }
  throw new Error('the central answer does not settle');
}

function regression(
  own: Pick<OpenProblem, 'effort' | 'settings'>,
  start: (row: Row) => number,
  reweight: Reweighting,
): OpenProblem {
  return {
    ...own,
    tolerance: 1e-6,
    topologyOf,
    blocksOf: (_, id, version) => editionOf(id, version).blocks,
    indexedUnknownsOf: () => [],
    centralAnswer(_, versions) {
      const rows = [...versions].flatMap(([id, version]) => editionOf(id, version).rows);
      return reweighted(rows, start, reweight);
    },
  };
}

export const POISSON = regression(
  { effort: 6, settings: { family: 'poisson' } },
  ({ y }) => Math.log(y),
  (rows, predictors) =>
    predictors.map((eta, k) => [Math.exp(eta), eta + rows[k].y / Math.exp(eta) - 1]),
);

/** As R's `rlm`, with the median absolute residual for a scale. */
export const HUBER = regression(
  { effort: 25, settings: { loss: 'huber' } },
  ({ y }) => y,
  (rows, predictors) => {
    const distances = rows.map(({ y }, k) => Math.abs(y - predictors[k]));
    const sorted = distances.toSorted((a, b) => a - b);
    const median = (sorted[(rows.length - 1) >> 1] + sorted[rows.length >> 1]) / 2;
    return rows.map(({ y }, k) => [Math.min(1, (1.345 * median) / 0.6745 / distances[k]), y]);
  },
);
