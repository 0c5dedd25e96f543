// Made-up pose graphs, and g2o's χ² by plain matrices, with none of the product's own arithmetic.
import { inverse, Matrix } from 'ml-matrix';
import { parseTopology } from '../../../../agent/topology/parse.js';
import { lineLinks } from '../../../../coordinator-free-bootstrap/problems/graphs.js';
import { indices } from '../../../../coordinator-free-bootstrap/problems/problem.js';
import { Random } from '../../../../coordinator-free-bootstrap/problems/random.js';
import { type InProcessOptions, solveInProcess } from '../../../support/in-process.js';
import { tempFolder } from '../../../support/temp-folder.js';

/** The 4 × 4 matrix of x, y and an angle; or of x, y, z and a rotation vector. */
export function transformOf(pose: readonly number[]): Matrix {
  const [x, y, z, a, b, c] = pose.length === 3 ? [pose[0], pose[1], 0, 0, 0, pose[2]] : pose;
  const angle = Math.hypot(a, b, c) || Number.MIN_VALUE;
  // biome-ignore format: a matrix
  const K = new Matrix([[0, -c, b, 0], [c, 0, -a, 0], [-b, a, 0, 0], [0, 0, 0, 0]]).div(angle);
  return Matrix.eye(4)
    .add(K.clone().mul(Math.sin(angle)))
    .add(K.mmul(K).mul(1 - Math.cos(angle)))
    .setColumn(3, [x, y, z, 1]);
}

/** As a file has it. The angle must be under a half turn in 3D. */
export function writtenOf(T: Matrix, dimension: number): number[] {
  const [x, y, z] = T.getColumn(3);
  if (dimension === 2) return [x, y, Math.atan2(T.get(1, 0), T.get(0, 0))];
  const w = Math.sqrt(T.trace()) / 2;
  const part = (i: number, j: number) => (T.get(i, j) - T.get(j, i)) / (4 * w);
  return [x, y, z, part(2, 1), part(0, 2), part(1, 0), w];
}

export interface Edge {
  from: number;
  to: number;
  measured: Matrix;
  information: Matrix;
}

export const TAGS = { 2: 'SE2', 3: 'SE3:QUAT' };

export function lineOf({ from, to, measured, information }: Edge, dimension: number): string {
  const triangle = information.to2DArray().flatMap((row, k) => row.slice(k));
  return [`EDGE_${TAGS[dimension]}`, from, to, ...writtenOf(measured, dimension), ...triangle].join(
    ' ',
  );
}

/** A chain of poses that face every way, with a loop closure at each third, and correlated errors. */
export function graphOf(dimension: number, { count = 12, noise = 0.03, seed = 1 } = {}) {
  const random = new Random(seed);
  const width = 3 * (dimension - 1);
  const draw = (size: number) => indices(width).map(() => random.normal(0, size));
  const truth = indices(count).map((k) => transformOf(draw(k && 2)));
  const edge = (from: number, to: number): Edge => {
    const root = new Matrix(indices(width).map(() => draw(3))).add(Matrix.eye(width).mul(20));
    const exact = inverse(truth[from]).mmul(truth[to]);
    const measured = exact.mmul(transformOf(draw(noise)));
    return { from, to, measured, information: root.transpose().mmul(root) };
  };
  const edges = indices(count).flatMap((k) => [
    ...(k > 0 ? [edge(k - 1, k)] : []),
    ...(k > 3 && k % 3 === 2 ? [edge(k, k - 5), edge(k - 2, k)] : []),
  ]);
  return { truth, edges, lines: edges.map((one) => lineOf(one, dimension)) };
}

/** Each edge's share of χ². */
export function squaresOf(edges: readonly Edge[], poses: readonly Matrix[]): number[] {
  return edges.map(({ from, to, measured, information }) => {
    const error = inverse(poses[from].mmul(measured)).mmul(poses[to]);
    const { rows } = information;
    const e = Matrix.columnVector(writtenOf(error, rows / 3 + 1).slice(0, rows));
    return e.transpose().mmul(information).mmul(e).get(0, 0);
  });
}

/** The lines in equal runs, at the sites a, b and c. */
export function overSites(lines: readonly string[]): Record<string, string[]> {
  const third = Math.ceil(lines.length / 3);
  return { a: lines.slice(0, third), b: lines.slice(third, 2 * third), c: lines.slice(2 * third) };
}

/** The sites stand in a line. One with no lines at all is a relay. */
export function topologyOf(sites: Record<string, readonly string[] | undefined>, more = {}) {
  const entries = Object.entries(sites);
  const files = entries.map(([id, lines = []]) => [`${id}.g2o`, lines.join('\n')]);
  const agents = entries.map(([id, lines]) => [
    id,
    { blocks: lines ? [{ file: `${id}.g2o` }] : [] },
  ]);
  return parseTopology(
    { links: lineLinks(Object.keys(sites)), agents: Object.fromEntries(agents), ...more },
    { folder: tempFolder(Object.fromEntries(files)) },
  );
}

export async function solve(sites: Parameters<typeof topologyOf>[0], options?: InProcessOptions) {
  const outcomes = await solveInProcess(topologyOf(sites), options);
  const all = [...outcomes.values()];
  const fixed = Object.assign({}, ...all.map(({ points }) => points.fixed));
  const values = Object.assign(
    {},
    fixed,
    ...all.map(({ solution }) => Object.fromEntries(solution)),
  );
  const { names } = all[0].points;
  const poses = indices(Object.keys(values).length / names.length).map((id) =>
    names.map((name) => values[`${name}[${id}]`]),
  );
  return { ...all[0].summary, outcomes, names, fixed, values, poses };
}
