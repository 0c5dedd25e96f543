// Dense systems for the solver's tests: ways to make them and cut them up, and their right answers.

import { Matrix, QrDecomposition, SingularValueDecomposition } from 'ml-matrix';
import { parseTopology } from '../../../agent/topology/parse.js';
import { indices } from '../../../coordinator-free-bootstrap/problems/problem.js';
import { Random } from '../../../coordinator-free-bootstrap/problems/random.js';
import { type InProcessOptions, solveInProcess } from '../../support/in-process.js';

interface System {
  H: number[][];
  h: number[];
}

/** A block of H at an agent. Blocks that name the same `shared` partition have the same rows. */
interface Piece {
  agent: number;
  rows: number[];
  columns: number[];
  shared?: string;
  /** The share of h that this block holds. */
  rhs: number;
}

interface Layout {
  agentCount: number;
  links: number[][];
  pieces: Piece[];
}

export const nameOf = (column) => `x${column}`;
export const line = (count) => indices(count - 1).map((k) => [k, k + 1]);
export const ring = (count) => [...line(count), [count - 1, 0]];

export function randomSystem(seed, rowCount, columnCount): System {
  const random = new Random(seed);
  const H = indices(rowCount).map(() => indices(columnCount).map(() => random.normal()));
  return { H, h: H.map(() => random.normal()) };
}

/** A polynomial fit on [from, to], with noise: as ill-conditioned as its degree makes it. */
export function polynomialSystem(
  degree,
  { rowCount = 60, from = 1, to = 3, seed = 1 } = {},
): System {
  const random = new Random(seed);
  const xs = indices(rowCount).map(() => from + (to - from) * random.uniform());
  const H = xs.map((x) => indices(degree + 1).map((power) => x ** power));
  return { H, h: xs.map((x) => Math.sin(3 * x) + 0.01 * random.normal()) };
}

const runsOf = (count, parts) =>
  indices(parts).map((part) =>
    indices(count).filter((k) => Math.floor((k * parts) / count) === part),
  );

/** Cuts H into a grid of blocks, one to an agent. */
export function gridLayout({ H }: System, rowParts, columnParts, graph = line): Layout {
  const pieces = runsOf(H.length, rowParts).flatMap((rows, i) =>
    runsOf(H[0].length, columnParts).map((columns, j) => ({
      agent: i * columnParts + j,
      rows,
      columns,
      shared: columnParts > 1 ? `r${i}` : undefined,
      rhs: Number(j === 0),
    })),
  );
  return { agentCount: pieces.length, links: graph(pieces.length), pieces };
}

/** Any connected graph and any pattern of blocks, with relays, idle agents and additive parts. */
export function randomProblem(seed): { system: System; layout: Layout } {
  const random = new Random(seed);
  const below = (count) => Math.floor(random.uniform() * count);
  const agentCount = 1 + below(7);
  const links = indices(agentCount - 1).map((k) => [below(k + 1), k + 1]);
  for (let extra = below(4); extra > 0; extra--) {
    const [a, b] = [below(agentCount), below(agentCount)].sort();
    if (a !== b && !links.some(([c, d]) => a === c && b === d)) links.push([a, b]);
  }
  const columnCount = 1 + below(8);
  const H: number[][] = [];
  const pieces: Piece[] = [];
  const copied = columnCount > 1 && below(4) === 0;
  for (let band = 0, bands = 1 + below(6); band < bands; band++) {
    const isFull = band === 0 || below(3) === 0;
    const columns = random
      .permutation(columnCount)
      .slice(0, isFull ? undefined : 1 + below(columnCount));
    const rows = indices(1 + below(6)).map(() => {
      const row = indices(columnCount).map((k) => (columns.includes(k) ? random.normal() : 0));
      if (copied && !columns.includes(0)) row[1] = 0;
      if (copied) row[0] = 2 * row[1];
      return H.push(row) - 1;
    });
    const holders = random.permutation(agentCount).slice(0, Math.min(columns.length, 1 + below(3)));
    const isAdditive = below(2) === 0;
    for (const [k, agent] of holders.entries()) {
      pieces.push({
        agent,
        rows,
        columns: columns.filter((_, at) => at % holders.length === k),
        shared: holders.length > 1 ? `r${band}` : undefined,
        rhs: isAdditive ? 1 / holders.length : Number(k === 0),
      });
    }
  }
  return { system: { H, h: H.map(() => random.normal()) }, layout: { agentCount, links, pieces } };
}

export function distribute({ H, h }: System, { agentCount, links, pieces }: Layout) {
  const idOf = (agent) => `a${agent}`;
  const byAgent = (make) =>
    Object.fromEntries(
      indices(agentCount).map((k) => [idOf(k), make(pieces.filter(({ agent }) => agent === k))]),
    );
  const topology = parseTopology({
    version: 1,
    links: links.map((link) => link.map(idOf)),
    sharedRows: Object.fromEntries(
      pieces.flatMap((p) => (p.shared ? [[p.shared, p.rows.length]] : [])),
    ),
    agents: byAgent((own) => ({
      blocks: own.map(({ columns, shared, rhs }) => ({
        columns: columns.map(nameOf),
        ...(shared && { rows: shared }),
        ...(rhs > 0 && { rhs: rhs < 1 ? { additive: true } : {} }),
      })),
    })),
  });
  const values = byAgent((own) =>
    own.map(({ rows, columns, rhs }) => ({
      matrix: rows.map((row) => columns.map((column) => H[row][column])),
      ...(rhs > 0 && { rhs: rows.map((row) => rhs * h[row]) }),
    })),
  );
  return { topology, values };
}

/** Solves across agents. `z` has each unknown's first copy, and `copies` a whole z for each agent. */
export async function solve(system: System, layout: Layout, options: InProcessOptions = {}) {
  const { topology, values } = distribute(system, layout);
  const outcomes = await solveInProcess(topology, { values, ...options });
  const all = [...outcomes.values()];
  const names = system.H[0].map((_, column) => nameOf(column));
  const holderOf = (name) => all.find(({ solution }) => solution.has(name));
  const z = names.map((name) => holderOf(name).solution.get(name));
  return {
    ...all[0].summary,
    outcomes,
    z,
    copies: all.map(({ solution }) => names.map((name, k) => solution.get(name) ?? z[k])),
    standardErrors: names.map((name) => holderOf(name).standardErrors?.get(name)),
    undetermined: names.filter((name) => holderOf(name).undetermined.includes(name)),
  };
}

/** `solve`, with this method where the settings name none. */
export const solvingBy =
  (method) =>
  (system: System, layout: Layout, options: InProcessOptions = {}) =>
    solve(system, layout, { ...options, settings: { method, ...options.settings } });

const norm = (vector) => Math.hypot(...vector);
const times = (H, z) => H.map((row) => row.reduce((sum, value, k) => sum + value * z[k], 0));

export const residualNormOf = ({ H, h }: System, z) => norm(times(H, z).map((v, r) => v - h[r]));

/** The centralised answer, by ml-matrix, and the error of a z as the shared cases define it. */
export function centralised({ H, h }: System) {
  const columnCount = H[0].length;
  const scales = indices(columnCount).map((k) => norm(H.map((row) => row[k])) || 1);
  // Rows of zeros make the matrix tall, which the decompositions need, and change nothing else.
  const padding = indices(columnCount).map(() => scales.map(() => 0));
  const scaled = new Matrix([...H.map((row) => row.map((v, k) => v / scales[k])), ...padding]);
  const rhs = Matrix.columnVector([...h, ...padding.map(() => 0)]);
  const svd = new SingularValueDecomposition(scaled);
  const V = svd.rightSingularVectors;
  const rank = svd.diagonal.filter((value) => value > 1e-14).length;
  const unique = rank === columnCount;
  const weights = svd.leftSingularVectors.transpose().mmul(rhs).to1DArray();
  const along = (k, term) => indices(rank).reduce((sum, j) => sum + term(V.get(k, j), j), 0);
  const y = unique
    ? new QrDecomposition(scaled).solve(rhs).to1DArray()
    : scales.map((_, k) => along(k, (v, j) => (v * weights[j]) / svd.diagonal[j]));
  const z = y.map((value, k) => value / scales[k]);
  const residualNorm = residualNormOf({ H, h }, z);
  const spread = H.length > rank ? residualNorm / Math.sqrt(H.length - rank) : null;
  const isFixed = (k) => along(k, (v) => v * v) > 1 - 1e-12;
  const sizeOf = (v) => norm(unique ? v.map((value, k) => value * scales[k]) : times(H, v));
  return {
    z,
    rank,
    unique,
    residualNorm,
    spread,
    condition: svd.diagonal[0] / svd.diagonal[rank - 1],
    undetermined: indices(columnCount)
      .filter((k) => !isFixed(k))
      .map(nameOf),
    standardErrors: scales.map((scale, k) =>
      spread !== null && isFixed(k)
        ? (spread * Math.sqrt(along(k, (v, j) => (v / svd.diagonal[j]) ** 2))) / scale
        : null,
    ),
    errorOf: (copy) => sizeOf(copy.map((value, k) => value - z[k])) / (sizeOf(z) || 1),
  };
}
