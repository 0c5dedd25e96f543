// Seeded problems that strain a solver, and their answers for the very doubles that they hold.
import { indices } from '../../../coordinator-free-bootstrap/problems/problem.js';
import { Random } from '../../../coordinator-free-bootstrap/problems/random.js';
import { gridLayout, line, nameOf, ring } from './systems.js';

export const TWISTS = [
  'near copy',
  'offset',
  'weights',
  'copy',
  'wide',
  'large residual',
  'close fit',
];

/** Two twists at a time, on a split by rows, by columns or by both. */
export function awkwardProblem(seed) {
  const random = new Random(seed);
  const below = (count) => Math.floor(count * random.uniform());
  const power = (most) => 10 ** (most * random.uniform());
  const twists = random
    .permutation(TWISTS.length)
    .slice(0, 2)
    .map((k) => TWISTS[k]);
  const n = 3 + below(4);
  const m = twists.includes('wide') ? n - 1 : 2 * (n + below(n));
  const H = indices(m).map(() => indices(n).map(() => random.normal()));
  const [gap, offset] = [1 / power(11), power(10)];
  for (const row of H) {
    if (twists.includes('offset')) row.splice(0, 2, 1, offset + row[1]);
    if (twists.includes('near copy')) row[n - 1] = row[0] + gap * row[n - 1];
    if (twists.includes('copy')) row[n - 2] = -2 * row[0];
  }
  const z = indices(n).map((k) => random.normal() / Math.hypot(...H.map((row) => row[k])));
  const noise = twists.includes('close fit') ? 1e-6 / power(12) : 0.1;
  const h = H.map((row) => row.reduce((sum, v, k) => sum + v * z[k], noise * random.normal()));
  if (twists.includes('large residual')) {
    // Two equal rows that ask for opposite things add to the residual alone.
    const large = power(9);
    H.push([...H[0]], [...H[0]]);
    h.push(large, -large);
  }
  const scales = h.map(() => (twists.includes('weights') && below(4) === 0 ? 2 ** below(40) : 1));
  const system = {
    H: H.map((row, r) => row.map((v) => v * scales[r])),
    h: h.map((v, r) => v * scales[r]),
  };
  const [rowParts, columnParts] = [
    [Math.min(m, 3), 1],
    [1, 3],
    [2, 2],
  ][below(3)];
  const graph = rowParts * columnParts > 2 && below(2) ? ring : line;
  return { twists, system, layout: gridLayout(system, rowParts, columnParts, graph) };
}

/** Fixed-point numbers with this many binary places. */
const PLACES = 600n;
const fixed = (value) => BigInt(value * 2 ** 300) << (PLACES - 300n);
const float = (value) => Number(value >> (PLACES - 300n)) / 2 ** 300;
const times = (a, b) => (a * b) >> PLACES;
const over = (a, b) => (a << PLACES) / b;

/** By sweeps of the Gram matrix of [H h], in 180 digits. */
export function exactAnswer({ H, h }) {
  const n = H[0].length;
  const A = H.map((row, r) => [...row, h[r]].map(fixed));
  const gram = (j, k) => A.reduce((sum, row) => sum + times(row[j], row[k]), 0n);
  let G = indices(n + 1).map((j) => indices(n + 1).map((k) => gram(j, k)));
  const norms = indices(n).map((k) => Math.sqrt(float(G[k][k])));
  const swept = [];
  for (const p of indices(n)) {
    const [pivot, column] = [G[p][p], G[p]];
    if (float(pivot) < 1e-60 * norms[p] ** 2) continue;
    swept.push(p);
    G = G.map((row, j) =>
      row.map((value, k) => {
        if (j === p || k === p) return over(j === k ? fixed(-1) : value, pivot);
        return value - over(times(column[j], column[k]), pivot);
      }),
    );
  }
  const free = indices(n).filter((k) => !swept.includes(k));
  const isFixed = (k) => swept.includes(k) && free.every((j) => Math.abs(float(G[k][j])) < 1e-40);
  const best = indices(n).map((k) => (swept.includes(k) ? G[k][n] : 0n));
  const sizeOf = (z) =>
    Math.hypot(
      ...(free.length === 0
        ? z.map((value, k) => float(value) * norms[k])
        : A.map((row) => float(z.reduce((sum, value, k) => sum + times(value, row[k]), 0n)))),
    );
  const degreesOfFreedom = H.length - swept.length;
  const spread = Math.sqrt(Math.abs(float(G[n][n])) / degreesOfFreedom);
  return {
    unique: free.length === 0,
    undetermined: indices(n)
      .filter((k) => !isFixed(k))
      .map(nameOf),
    degreesOfFreedom,
    spread,
    standardErrors: indices(n).map((k) =>
      isFixed(k) ? spread * Math.sqrt(-float(G[k][k])) : null,
    ),
    /** About the least singular value that is not 0, with the columns scaled. */
    leastSingularValue: 1 / Math.max(...swept.map((k) => Math.sqrt(-float(G[k][k])) * norms[k])),
    errorOf: (z) => sizeOf(z.map((value, k) => fixed(value) - best[k])) / sizeOf(best),
  };
}
