// A small random network whose data come in versions, and its centralised answers by ml-matrix alone.
import { Matrix, solve } from 'ml-matrix';
import { SparseBuilder } from '../../../agent/algebra/sparse-matrix.js';
import type { Block } from '../../../agent/data/block.js';
import { parseTopology } from '../../../agent/topology/parse.js';
import type { Topology } from '../../../agent/topology/topology.js';
import type { OpenProblem, Shape } from './problem.js';

const ROWS = 4;
/** Most versions change h alone. */
const VERSIONS_PER_MATRIX = 3;

/** All have x and an unknown of their own. Each holder has one more, in the shared rows alone. */
function topologyOf({ ids, links, holders, quorum }: Shape): Topology {
  const blocksOf = (id: string) => [
    { columns: ['x', `own-${id}`], rhs: {} },
    ...(holders?.includes(id)
      ? [{ columns: [`shared-${id}`], rows: 'both', rhs: { additive: true } }]
      : []),
  ];
  const agents = Object.fromEntries(ids.map((id) => [id, { blocks: blocksOf(id) }]));
  return parseTopology({ links, agents, quorum, sharedRows: holders ? { both: ROWS } : {} });
}

/** Each row's entries, and last its right-hand side. */
function numbersOf(id: string, version: number, width: number): number[][] {
  const irregular = (...keys: number[]) =>
    Math.sin(keys.reduce((mix, key) => mix * 1.7 + key, id.charCodeAt(0)) ** 2);
  const matrix = Math.floor(version / VERSIONS_PER_MATRIX);
  return Array.from({ length: ROWS }, (_, row) => [
    ...Array.from(
      { length: width },
      (_, column) => irregular(matrix, row, column, width) + 3 * Number(row === column),
    ),
    irregular(version, row, 7, width),
  ]);
}

function blocksOf({ holders }: Shape, id: string, version: number): Block[] {
  return (holders?.includes(id) ? [2, 1] : [2]).map((width) => {
    const rows = numbersOf(id, version, width);
    const builder = new SparseBuilder(width);
    for (const row of rows) {
      for (let column = 0; column < width; column++) builder.add(column, row[column]);
      builder.endRow();
    }
    const rhs = Float64Array.from(rows, (row) => row[width]);
    return { matrix: builder.build(), rhs, rowCount: ROWS, droppedRows: 0 };
  });
}

function centralAnswer({ holders }: Shape, versions: ReadonlyMap<string, number>) {
  const equations: { terms: [string, number][]; rhs: number }[] = [];
  for (const [id, version] of versions) {
    for (const [x, own, rhs] of numbersOf(id, version, 2)) {
      equations.push({
        terms: [
          ['x', x],
          [`own-${id}`, own],
        ],
        rhs,
      });
    }
  }
  if (holders?.every((id) => versions.has(id))) {
    const parts = holders.map((id) => numbersOf(id, versions.get(id) as number, 1));
    for (let row = 0; row < ROWS; row++) {
      const terms = holders.map((id, k): [string, number] => [`shared-${id}`, parts[k][row][0]]);
      equations.push({ terms, rhs: parts[0][row][1] + parts[1][row][1] });
    }
  }
  const names = [...new Set(equations.flatMap(({ terms }) => terms.map(([name]) => name)))];
  const H = new Matrix(
    equations.map(({ terms }) =>
      names.map((name) => terms.find(([term]) => term === name)?.[1] ?? 0),
    ),
  );
  const h = Matrix.columnVector(equations.map(({ rhs }) => rhs));
  const z = solve(H, h);
  return {
    solution: new Map(names.map((name, k) => [name, z.get(k, 0)])),
    residualNorm: H.mmul(z).sub(h).norm(),
  };
}

export const SENSORS: OpenProblem = {
  effort: 1,
  topologyOf,
  blocksOf,
  indexedUnknownsOf: () => [],
  centralAnswer,
};
