// Made-up networks and curves from memory, and a dense solver with numerical derivatives to judge them by.
import { Matrix, pseudoInverse } from 'ml-matrix';
import { parseTopology } from '../../../../agent/topology/parse.js';
import { indices } from '../../../../coordinator-free-bootstrap/problems/problem.js';
import { Random } from '../../../../coordinator-free-bootstrap/problems/random.js';
import { solveInProcess } from '../../../support/in-process.js';

export const RANGE = 'd ~ hypot(x[to] - x[from], y[to] - y[from])';

const line = (ids) => ids.slice(1).map((id, k) => [ids[k], id]);
const ring = (ids) => [...line(ids), [ids.at(-1), ids[0]]];
export const GRAPHS = { line, ring };

function tableOf(rows, columns) {
  return Object.fromEntries(columns.map((name) => [name, rows.map((row) => row[name])]));
}

/** `sites` has each agent's blocks, with their rows as objects under `data`. */
export function problemOf(sites, { graph = line, ...definition } = {}) {
  const all = Object.values(sites).flat();
  // A site may have no rows of a kind, and its table still needs the columns.
  const columnsOf = ({ points, equation, data }) =>
    Object.keys(
      data[0] ??
        all.find((other) => other.points === points && other.equation === equation && other.data[0])
          .data[0],
    );
  const mapSites = (make) =>
    Object.fromEntries(Object.entries(sites).map(([id, blocks]) => [id, make(blocks)]));
  return {
    topology: parseTopology({
      links: graph(Object.keys(sites)),
      agents: mapSites((blocks) => ({ blocks: blocks.map(({ data, ...block }) => block) })),
      ...definition,
    }),
    values: mapSites((blocks) =>
      blocks.map((block) => ({ table: tableOf(block.data, columnsOf(block)) })),
    ),
  };
}

/** The first agent's summary, with all agents' notes and values. Throws if two copies of an equation's unknown differ at all. */
export async function fitTables(sites, { solver = {}, options = {}, ...definition } = {}) {
  const { topology, values } = problemOf(sites, definition);
  const outcomes = await solveInProcess(topology, { values, settings: solver, ...options });
  const all = [...outcomes.values()];
  const solution = {};
  for (const [name, value] of all.flatMap((outcome) => [...outcome.solution])) {
    if (all[0].summary.equations && (solution[name] ?? value) !== value)
      throw new Error(`the copies of ${name} differ`);
    solution[name] = value;
  }
  return {
    ...all[0].summary,
    notes: [...new Set(all.flatMap(({ summary }) => summary.notes))].join('\n'),
    solution,
    undetermined: [...new Set(all.flatMap(({ undetermined }) => undetermined))].sort(),
    errors: Object.fromEntries(all.flatMap(({ standardErrors = [] }) => [...standardErrors])),
    ellipses: Object.assign({}, ...all.map(({ points }) => points?.ellipses)),
    outcomes,
  };
}

/** Rows dealt out in turn to three sites. */
export function overSites(block, rows) {
  const sites = ['a', 'b', 'c'].map((id, k) => [
    id,
    [{ ...block, data: rows.filter((_, row) => row % 3 === k) }],
  ]);
  return Object.fromEntries(sites);
}

/** Points near a grid, with ranges to their neighbours. The first `fixedCount` of a few spread ones are fixed. */
export function field(seed, { side = 4, fixedCount = 3, roughness = 5, origin = 0 } = {}) {
  const random = new Random(seed);
  const anchors = [0, side - 1, side * side - 1].slice(0, fixedCount);
  const truth = indices(side * side).map((k) =>
    [k % side, Math.floor(k / side)].map((at) => origin + 100 * at + random.normal(0, 15)),
  );
  const points = truth.map(([x, y], k) => {
    const off = () => (anchors.includes(k) ? 0 : random.normal(0, roughness));
    return { id: `P${k}`, x: x + off(), y: y + off(), fixed: anchors.includes(k) ? 'x y' : '' };
  });
  const between = (a, b, sd) => {
    const d =
      Math.hypot(truth[a][0] - truth[b][0], truth[a][1] - truth[b][1]) + random.normal(0, sd);
    return { from: `P${a}`, to: `P${b}`, d, sd };
  };
  const ranges = truth.flatMap((_, b) =>
    indices(b)
      .filter(
        (a) =>
          Math.abs((a % side) - (b % side)) <= 1 &&
          Math.floor(b / side) - Math.floor(a / side) <= 1,
      )
      .map((a) => between(a, b, 0.01 * (1 + random.uniform()))),
  );
  return { points, ranges, between, random };
}

/** Each range and each point's start goes to some site, so a site rarely has the starts that it needs. */
export function cut({ points, ranges }, seed, siteCount = 4) {
  const random = new Random(seed);
  const dealt = (rows) => {
    const sites = rows.map(() => Math.floor(random.uniform() * siteCount));
    return (site) => rows.filter((_, row) => sites[row] === site);
  };
  const [pointsAt, rangesAt] = [points, ranges].map(dealt);
  return Object.fromEntries(
    indices(siteCount).map((site) => [
      `s${site}`,
      [
        { points: 'id', data: pointsAt(site) },
        { equation: RANGE, sigma: { column: 'sd' }, data: rangesAt(site) },
      ],
    ]),
  );
}

export function startsOf(points) {
  return Object.fromEntries(
    points.flatMap(({ id, x, y, fixed }) =>
      fixed
        ? []
        : [
            [`x[${id}]`, x],
            [`y[${id}]`, y],
          ],
    ),
  );
}

/** Observed less computed, for each range. */
export function rangeResiduals(points, ranges, z) {
  const at = (id) =>
    ['x', 'y'].map((name) => z[`${name}[${id}]`] ?? points.find((point) => point.id === id)[name]);
  return ranges.map(
    ({ from, to, d }) => d - Math.hypot(...at(to).map((value, k) => value - at(from)[k])),
  );
}

/** Of the model, by central differences of a function that gives residuals. */
export function jacobianOf(residuals, z, step = 1e-4) {
  const columns = Object.keys(z).map((name) => {
    const [low, high] = [-step, step].map((change) =>
      residuals({ ...z, [name]: z[name] + change }),
    );
    return low.map((value, row) => (value - high[row]) / (2 * step));
  });
  return new Matrix(columns).transpose();
}

/**
 * At z: the Gauss–Newton step that keeps the constraints, which is 0 at the optimum, and the covariance
 * for σ = 1 on the directions that they leave. Of a free network, it is that of the shortest solution.
 */
export function denseCheck(residuals, z, constraints = undefined) {
  const J = jacobianOf(residuals, z);
  const free = Matrix.eye(J.columns);
  if (constraints) {
    const A = jacobianOf(constraints, z);
    free.sub(pseudoInverse(A, 1e-8).mmul(A));
  }
  const inverse = pseudoInverse(J.mmul(free), 1e-8);
  const step = inverse.mmul(Matrix.columnVector(residuals(z))).to1DArray();
  return {
    J,
    largestStep: Math.max(...step.map(Math.abs)),
    covariance: inverse.mmul(inverse.transpose()),
  };
}

export function checkRanges({ points, ranges }, z) {
  const [exact, observed] = [true, false].map((isExact) =>
    ranges.filter(({ sd }) => (sd === 0) === isExact),
  );
  const weighted = (at) =>
    rangeResiduals(points, observed, at).map((residual, row) => residual / observed[row].sd);
  const constraints = exact.length > 0 ? (at) => rangeResiduals(points, exact, at) : undefined;
  const chiSquared = weighted(z).reduce((sum, value) => sum + value * value, 0);
  return {
    ...denseCheck(weighted, z, constraints),
    chiSquared,
    violations: constraints?.(z) ?? [],
  };
}
