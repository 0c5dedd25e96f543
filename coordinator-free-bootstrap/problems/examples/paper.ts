// The problems of Pham and Ahn's paper. Where it says only "randomly", entries are uniform in [0, 1).
import { gridLinks } from '../graphs.js';
import {
  agentId,
  indices,
  type Link,
  matrixOfRows,
  numbered,
  type Problem,
  type ProblemBlock,
} from '../problem.js';
import { Random } from '../random.js';

const randomVector = (random: Random, length: number): Float64Array =>
  Float64Array.from({ length }, () => random.uniform());

function randomBlock(random: Random, rowCount: number, columns: string[]): ProblemBlock {
  const matrix = matrixOfRows(indices(rowCount).map(() => randomVector(random, columns.length)));
  return { columns, matrix, rhs: randomVector(random, rowCount) };
}

const GRID = { privateRows: 20, commonUnknowns: 5, privateUnknowns: 15, sharedRows: 5 };

/** Section VI-A: every agent has 20 unknowns. The first 5 are common; the last 5 are in shared rows. */
export function gridProblem({ rows = 4, columns = 6, seed = 1 } = {}): Problem {
  const random = new Random(seed);
  const ids = indices(rows * columns).map(agentId);
  const diagonal = indices(GRID.sharedRows);
  const identity = matrixOfRows(diagonal.map((i) => diagonal.map((j) => Number(i === j))));
  const agents = ids.map((id, k) => {
    const own = numbered(GRID.commonUnknowns + k * GRID.privateUnknowns + 1, GRID.privateUnknowns);
    const common = numbered(1, GRID.commonUnknowns);
    const blocks: ProblemBlock[] = [
      randomBlock(random, GRID.privateRows, [...common, ...own]),
      {
        columns: own.slice(-GRID.sharedRows),
        matrix: identity,
        rhs: randomVector(random, GRID.sharedRows),
        ...(ids.length > 1 && { rows: 'coupling', additive: true }),
      },
    ];
    return { id, blocks };
  });
  return {
    name: `grid${ids.length}`,
    description: `Section VI-A of Pham and Ahn's paper, on a ${rows} x ${columns} grid, with seed ${seed}.`,
    links: gridLinks(ids, columns),
    agents,
  };
}

const FIVE_LINKS: Link[] = [
  ['a1', 'a2'],
  ['a1', 'a3'],
  ['a2', 'a4'],
  ['a2', 'a5'],
  ['a3', 'a4'],
  ['a3', 'a5'],
];

function fiveAgents(name: string, description: string, blocks: ProblemBlock[][]): Problem {
  const agents = blocks.map((own, k) => ({ id: agentId(k), blocks: own }));
  return { name, description, links: FIVE_LINKS, agents };
}

const FIVE_RHS = [10, 20, 15, 17, 11];

function oneRowEach(rows: number[][]): ProblemBlock[][] {
  return rows.map((row, k) => [
    { columns: numbered(1, 4), matrix: matrixOfRows([row]), rhs: Float64Array.of(FIVE_RHS[k]) },
  ]);
}

/** Section VI-B, A⁽¹⁾. */
export function fiveUniqueProblem(): Problem {
  const blocks = oneRowEach([
    [1, 2, 1, 1],
    [2, -1, -1, 1],
    [1, -2, 4, -1],
    [-1, -0.6, 0.4, 1.8],
    [2, 2, -2, 1],
  ]);
  return fiveAgents('five', "Section VI-B of Pham and Ahn's paper: one solution.", blocks);
}

/** Section VI-B, A⁽²⁾. The paper prints "3." for 3.4, which alone gives the rank that it claims. */
export function fiveDeficientProblem(): Problem {
  const blocks = oneRowEach([
    [1, 2, 1, 1],
    [1, 1.4, -1.6, 2.8],
    [3, 3.4, -3.6, 3.8],
    [-1, -0.6, 0.4, 1.8],
    [2, 2, -2, 1],
  ]);
  const description = "Section VI-B of Pham and Ahn's paper: many solutions, with the same fit.";
  return fiveAgents('five-deficient', description, blocks);
}

/** Section VI-B, the larger system: 60 × 30 at each agent. */
export function fiveLargeProblem({ seed = 1 } = {}): Problem {
  const random = new Random(seed);
  const blocks = indices(5).map(() => [randomBlock(random, 60, numbered(1, 30))]);
  const description = `Section VI-B of Pham and Ahn's paper: random rows, with seed ${seed}.`;
  return fiveAgents('five-60x30', description, blocks);
}

/** The appendix's pattern of blocks, filled at random. Each H_kl is 3 × 2. */
export function appendixProblem({ seed = 1 } = {}): Problem {
  const random = new Random(seed);
  const own = (...partitions: number[]): ProblemBlock =>
    randomBlock(
      random,
      3,
      partitions.flatMap((l) => numbered(2 * l - 1, 2)),
    );
  const shared = (k: number, l: number): ProblemBlock => ({
    ...own(l),
    rows: `rows${k}`,
    additive: true,
  });
  return fiveAgents('appendix', `The appendix of Pham and Ahn's paper, with seed ${seed}.`, [
    [own(1, 3)],
    [shared(2, 1), shared(4, 1)],
    [own(2, 3), shared(4, 3)],
    [shared(2, 4), shared(4, 4)],
    [own(1, 3), own(1, 2)],
  ]);
}
