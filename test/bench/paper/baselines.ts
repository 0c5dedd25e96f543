// The two methods that the paper compares itself with, for problems cut by rows alone. Their
// equations are recalled, and not confirmed against their papers: see docs/paper.md.
// Every sum over j includes j = i, and every agent starts from x = 0.
import { EigenvalueDecomposition, inverse, Matrix } from 'ml-matrix';
import { graphOf } from '../../../agent/topology/graph.js';
import {
  denseRow,
  indices,
  type Problem,
} from '../../../coordinator-free-bootstrap/problems/problem.js';

/** Gives every agent's x after each round, for ever. */
export type Baseline = (problem: Problem) => Iterable<Map<string, number>[]>;

function agentsOf({ agents, links }: Problem) {
  const graph = graphOf(
    agents.map(({ id }) => id),
    links,
  );
  return agents.map(({ blocks: [{ matrix, rhs }] }, i) => {
    const A = new Matrix(indices(matrix.rowCount).map((row) => denseRow(matrix, row)));
    return {
      neighbours: graph[i],
      AtA: A.transpose().mmul(A),
      Atb: A.transpose().mmul(Matrix.columnVector([...(rhs ?? [])])),
    };
  });
}

const copiesOf = ({ agents }: Problem, x: Matrix[]) =>
  agents.map(
    ({ blocks }, i) => new Map(blocks[0].columns.map((name, k) => [name, x[i].get(k, 0)])),
  );

/** Σ_j weights_j vectors_j */
const combine = (vectors: Matrix[], weights: number[]): Matrix =>
  vectors.map((vector, j) => Matrix.mul(vector, weights[j])).reduce((sum, next) => sum.add(next));

/**
 * Wang et al. 2019, with c = 0, c̄ = 1, w_ij = 1 and κ_i = 1/Σ_j w_ij. With x̄ and z̄ for the means
 * over agent i and its neighbours,
 *
 *     x⁺ = x − κ Aᵀ(A x⁺ − b) − (z⁺ − z̄),   z⁺ = z + x⁺ − x̄,
 *
 * so that (2I + κ AᵀA) x⁺ = x + x̄ − z + z̄ + κ Aᵀb.
 */
export const wang: Baseline = function* (problem) {
  const agents = agentsOf(problem).map(({ neighbours, AtA, Atb }, i, all) => {
    const κ = 1 / (neighbours.length + 1);
    return {
      means: all.map((_, j) => (j === i || neighbours.includes(j) ? κ : 0)),
      solver: inverse(Matrix.eye(AtA.rows).mul(2).add(Matrix.mul(AtA, κ))),
      constant: Matrix.mul(Atb, κ),
    };
  });
  let x = agents.map(({ constant }) => Matrix.zeros(constant.rows, 1));
  let z = x;
  for (;;) {
    const xMeans = agents.map(({ means }) => combine(x, means));
    x = agents.map(({ means, solver, constant }, i) =>
      solver.mmul(combine(z, means).sub(z[i]).add(x[i]).add(xMeans[i]).add(constant)),
    );
    z = z.map((own, i) => Matrix.add(own, x[i]).sub(xMeans[i]));
    yield copiesOf(problem, x);
  }
};

/** Yang's step, as a share of the bound at which the method stops converging. */
const STEP_SHARE = 0.9;

/**
 * Yang et al. 2020, with Metropolis weights W and v(0) = −Aᵀb:
 *
 *     x⁺ = Σ w_ij x_j − α v,   v⁺ = Σ w_ij v_j + AᵀA (x⁺ − x),
 *     α < 1 / (2 λmax(((I + W)⁻² ⊗ I) blkdiag(AᵀA))).
 */
export const yang: Baseline = function* (problem) {
  const agents = agentsOf(problem);
  const n = agents[0].AtA.rows;
  const W = Matrix.eye(agents.length);
  const grams = Matrix.zeros(n * agents.length, n * agents.length);
  agents.forEach(({ neighbours, AtA }, i) => {
    for (const j of neighbours) {
      W.set(i, j, 1 / (1 + Math.max(neighbours.length, agents[j].neighbours.length)));
      W.set(i, i, W.get(i, i) - W.get(i, j));
    }
    grams.setSubMatrix(AtA, n * i, n * i);
  });
  // With one factor on each side the eigenvalues are the same, and the matrix is symmetric.
  const root = inverse(Matrix.eye(agents.length).add(W)).kroneckerProduct(Matrix.eye(n));
  const product = root.mmul(grams).mmul(root);
  const { realEigenvalues } = new EigenvalueDecomposition(product, { assumeSymmetric: true });
  const α = STEP_SHARE / (2 * Math.max(...realEigenvalues));

  let x = agents.map(() => Matrix.zeros(n, 1));
  let v = agents.map(({ Atb }) => Matrix.mul(Atb, -1));
  for (;;) {
    const next = v.map((own, i) => combine(x, W.getRow(i)).sub(Matrix.mul(own, α)));
    v = agents.map(({ AtA }, i) =>
      combine(v, W.getRow(i)).add(AtA.mmul(Matrix.sub(next[i], x[i]))),
    );
    x = next;
    yield copiesOf(problem, x);
  }
};
