import { inverse } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { indices } from '../../../../coordinator-free-bootstrap/problems/problem.js';
import { Random } from '../../../../coordinator-free-bootstrap/problems/random.js';
import { solveInProcess } from '../../../support/in-process.js';
import {
  graphOf,
  lineOf,
  overSites,
  solve,
  squaresOf,
  TAGS,
  topologyOf,
  transformOf,
  writtenOf,
} from './support.js';

const total = (terms: number[]) => terms.reduce((a, b) => a + b);
const gapOf = (a, b) => a.clone().sub(b).norm();
const FLAT = '1 0 0 100 0 0 100 0 100';

/** The steepest slope of a cost, along any value of any pose but the first. */
function slopeOf(poses: number[][], cost: (transforms) => number): number {
  const transforms = poses.map(transformOf);
  const slopes = poses.slice(1).flatMap((pose, k) =>
    pose.map((value, at) => {
      const costAt = (step) =>
        cost(transforms.with(k + 1, transformOf(pose.with(at, value + step))));
      return Math.abs(costAt(1e-7) - costAt(-1e-7)) / 2e-7;
    }),
  );
  return Math.max(...slopes);
}

describe.each([2, 3])('in %iD', (dimension) => {
  const { truth, edges, lines } = graphOf(dimension, { count: 9 });
  const vertex = (id, pose = truth[id]) =>
    `VERTEX_${TAGS[dimension]} ${id} ${writtenOf(pose, dimension).join(' ')}`;

  test("the fit is a minimum of g2o's χ², with the lowest id at the origin", async () => {
    const { status, chiSquared, poses, degreesOfFreedom, names } = await solve(overSites(lines));
    const cost = (transforms) => total(squaresOf(edges, transforms));
    expect(status).toBe('converged');
    expect(names.join(' ')).toBe(dimension === 2 ? 'x y theta' : 'x y z rx ry rz');
    expect(poses[0]).toEqual(names.map(() => 0));
    expect(chiSquared).toBeCloseTo(cost(poses.map(transformOf)), 8);
    expect(chiSquared).toBeLessThan(cost(truth));
    expect(slopeOf(poses, cost)).toBeLessThan(1e-4);
    expect(degreesOfFreedom).toBe(names.length * (edges.length - 8));
  });

  test('edges with no noise give the true poses, which the chordal start has already', async () => {
    const exact = graphOf(dimension, { noise: 0 });
    const { status, poses, passes } = await solve(overSites(exact.lines));
    expect(status).toBe('converged');
    expect(passes).toBeLessThanOrEqual(4);
    for (const [k, pose] of poses.entries())
      expect(gapOf(transformOf(pose), exact.truth[k])).toBeLessThan(1e-9);
  });

  test('the cut, an empty file, a relay and the method change nothing', async () => {
    const { a, b, c } = overSites(lines.toReversed());
    const alone = await solve({ a: lines });
    for (const method of ['direct', 'accelerated'] as const) {
      const spread = await solve(
        { a: [], b: a, c: undefined, d: b, e: c },
        { settings: { method } },
      );
      expect(spread.status).toBe('converged');
      expect(spread.poses.flat()).toEqual(
        alone.poses.flat().map((value) => expect.closeTo(value, 6)),
      );
    }
  });

  test('FIX at one site holds its pose at its vertex, and frees the lowest', async () => {
    const sites = overSites(lines);
    const free = await solve(sites);
    const held = await solve({ ...sites, c: [...sites.c, 'FIX 7', vertex(7)] });
    expect(Object.keys(held.fixed)).toEqual(held.names.map((name) => `${name}[7]`));
    expect(gapOf(transformOf(held.poses[7]), truth[7])).toBeLessThan(1e-9);
    expect(held.chiSquared).toBeCloseTo(free.chiSquared, 8);
  });

  test('of two sites with different vertices for the lowest id, the first has its way', async () => {
    const { a, b, c } = overSites(lines);
    const { poses } = await solve({
      a: [vertex(0, truth[1]), ...a],
      b: [vertex(0, truth[2]), ...b, lines[0]],
      c,
    });
    expect(gapOf(transformOf(poses[0]), truth[1])).toBeLessThan(1e-9);
  });

  test('starts: file begins from the vertices, and names a pose that has none', async () => {
    const settings = { starts: 'file' } as const;
    const vertices = indices(9).map((id) => vertex(id));
    const stated = await solve(overSites([...vertices, ...lines]), { settings });
    expect(stated.chiSquared).toBeCloseTo((await solve({ a: lines })).chiSquared, 8);
    await expect(solve({ a: [...vertices.slice(0, 8), ...lines] }, { settings })).rejects.toThrow(
      /a\.g2o, row \d+: "x\[8\]" has no start.*leave out the setting starts/,
    );
  });

  test("Huber's loss is minimised over whole edges, and resists a false one", async () => {
    const shift = transformOf(dimension === 2 ? [3, 2, 0] : [3, 2, 1, 0, 0, 0]);
    const wrong = {
      ...edges[0],
      from: 3,
      to: 5,
      measured: inverse(truth[3]).mmul(truth[5]).mmul(shift),
    };
    const sites = overSites([...lines, lineOf(wrong, dimension)]);
    const { status, poses } = await solve(sites, { settings: { loss: 'huber' } });
    const limit = dimension === 2 ? 3.07726803 : 4.61562303;
    const loss = (square) =>
      square < limit ** 2 ? square : 2 * limit * Math.sqrt(square) - limit ** 2;
    expect(status).toBe('converged');
    expect(
      slopeOf(poses, (all) => total(squaresOf([...edges, wrong], all).map(loss))),
    ).toBeLessThan(1e-3);
    const strain = (found) => total(squaresOf(edges, found.map(transformOf)));
    expect(strain(poses)).toBeLessThan(strain((await solve(sites)).poses) / 10);
  });

  test('a last answer saves passes, and one that no longer suits is passed over', async () => {
    const first = await solve(overSites(lines));
    const again = await solve(overSites(lines), { warmStart: first.outcomes });
    expect(again.passes).toBeLessThan(first.passes);
    const other = overSites(graphOf(dimension, { seed: 2 }).lines);
    expect((await solve(other, { warmStart: first.outcomes })).values).toEqual(
      (await solve(other)).values,
    );
  });
});

test('a rotation of half a turn is like any other', async () => {
  const information = '100 0 0 0 0 0 100 0 0 0 0 100 0 0 0 100 0 0 100 0 100';
  const edge = (w) => `EDGE_SE3:QUAT 0 1 1 2 3 0 1 0 ${w} ${information}`;
  const { status, poses } = await solve({ a: [edge(0.01)], b: [edge(-0.01)] });
  expect(status).toBe('converged');
  expect(poses[1].map(Math.abs)).toEqual(
    [1, 2, 3, 0, Math.PI, 0].map((value) => expect.closeTo(value, 9)),
  );
});

test('a long loop that must swing shut takes few passes', async () => {
  const random = new Random(3);
  const lines = indices(200).map(
    (k) =>
      `EDGE_SE2 ${k} ${(k + 1) % 200} 1 0 ${random.normal(Math.PI / 100, 0.05)} 10000 0 0 10000 0 400`,
  );
  const { status, passes } = await solve(overSites(lines));
  expect(status).toBe('converged');
  expect(passes).toBeLessThanOrEqual(12);
});

test('chord steps save passes on a noisy graph, and end at the same poses', async () => {
  const sites = overSites(graphOf(3, { count: 30, noise: 0.15 }).lines);
  const chorded = await solve(sites, { settings: { method: 'direct' } });
  const plain = await solve(sites, { settings: { method: 'accelerated' } });
  expect([chorded.status, plain.status]).toEqual(['converged', 'converged']);
  expect(chorded.passes).toBeLessThan(0.7 * plain.passes);
  expect(chorded.poses.flat()).toEqual(plain.poses.flat().map((value) => expect.closeTo(value, 5)));
});

test('ids are compared as whole numbers, however long', async () => {
  const [low, high] = ['9007199254740992', '9007199254740993'];
  const { fixed, values } = await solve({
    a: [`EDGE_SE2 18446744073709551615 ${high} ${FLAT}`],
    b: [`EDGE_SE2 0${low} ${high} ${FLAT}`],
  });
  expect(Object.keys(fixed)[0]).toBe(`x[${low}]`);
  expect(values[`x[${high}]`]).toBeCloseTo(1, 12);
});

test('a part of the graph that nothing holds is refused, until FIX holds it', async () => {
  const sites = { a: [`EDGE_SE2 0 1 ${FLAT}`], b: ['# another robot', `EDGE_SE2 10 11 ${FLAT}`] };
  for (const method of ['direct', 'accelerated'] as const) {
    await expect(solve(sites, { settings: { method } })).rejects.toThrow(
      'b.g2o, row 2: no chain of edges joins the pose 10 to one that is held',
    );
  }
  const a = [...sites.a, 'VERTEX_SE2 0 0 0 0', 'FIX 0'];
  await expect(solve({ a, b: [...sites.b, 'FIX 10'] })).rejects.toThrow(
    'b.g2o, line 3: FIX holds the pose 10, but this file has no vertex',
  );
  const { values } = await solve({ a, b: [...sites.b, 'FIX 10', 'VERTEX_SE2 10 5 0 0'] });
  expect(values['x[11]']).toBeCloseTo(6, 12);
});

test('sites with 2D and 3D poses are refused', async () => {
  await expect(solve({ a: graphOf(2).lines, b: graphOf(3).lines })).rejects.toThrow(
    'a.g2o has 2D poses, but agent b has 3D poses',
  );
});

test('the limits on privacy count edges, before anything is sent', async () => {
  const topology = topologyOf(overSites(graphOf(2).lines), { privacy: { minRows: 6 } });
  await expect(solveInProcess(topology)).rejects.toThrow(
    '"c" refuses to take part: it has 5 private rows',
  );
});

test.each([
  [{ ridge: 1 }, 'ridge does not apply to a g2o file'],
  [{ datum: 'all' }, 'datum does not apply to a g2o file'],
  [{ method: 'masked' }, 'masked serves plain unknowns alone'],
] as const)('%j is refused', async (settings, message) => {
  await expect(solve(overSites(graphOf(2).lines), { settings })).rejects.toThrow(message);
});
