import { describe, expect, test } from 'vitest';
import { decodeMessage } from '../../../../agent/script/message.js';
import { makePlan, unknownNames } from '../../../../agent/topology/plan.js';
import { indices } from '../../../../coordinator-free-bootstrap/problems/problem.js';
import { Random } from '../../../../coordinator-free-bootstrap/problems/random.js';
import {
  centralised,
  distribute,
  gridLayout,
  line,
  nameOf,
  polynomialSystem,
  randomProblem,
  randomSystem,
  solvingBy,
} from '../systems.js';
import { shortestOn, solveAtSeam } from './seam.js';

const solve = solvingBy('direct');
const near = (value, right, tolerance = 1e-7) =>
  expect(Math.abs(value - right)).toBeLessThanOrEqual(tolerance * (1 + Math.abs(right)));

/** Height differences on a square of points, in strips. With no `anchors` the network is free. */
function levelling(side, strips, anchors = [0], seed = 1) {
  const random = new Random(seed);
  const count = side * side;
  const pairs = indices(count).flatMap((p) => [
    ...(p % side ? [[p, p - 1]] : []),
    ...(p >= side ? [[p, p - side]] : []),
  ]);
  const ends = [...pairs, ...anchors.map((p) => [p])];
  const H = ends.map(([a, b]) => indices(count).map((k) => (k === a) - (k === b)));
  const pieces = indices(strips).map((agent) => {
    const rows = indices(ends.length).filter(
      (row) => Math.floor((ends[row][0] * strips) / count) === agent,
    );
    return { agent, rows, columns: [...new Set(rows.flatMap((row) => ends[row]))], rhs: 1 };
  });
  return {
    system: { H, h: H.map(() => random.normal()) },
    layout: { agentCount: strips, links: line(strips), pieces },
  };
}

async function expectCentralised(system, layout, datum = []) {
  const right = shortestOn(system, datum);
  const agents = await solveAtSeam(
    system,
    layout,
    datum.length > 0 ? { datum: datum.map(nameOf) } : {},
  );
  const columnOf = (name) => Number(name.slice(1));
  for (const { plan, solution } of agents) {
    expect(solution.status).toBe('converged');
    expect([...solution.totals]).toEqual([layout.agentCount]);
    const all = unknownNames(plan.whole).map(columnOf);
    for (const [at, k] of plan.unknowns.slice(0, plan.heldCount).map(columnOf).entries()) {
      expect(solution.undetermined[at]).toBe(Number(right.isFree[k]));
      if (right.isFree[k]) {
        expect(solution.unscaledErrors[at]).toBeNaN();
        continue;
      }
      near(solution.z[at], right.z[k]);
      near(solution.unscaledErrors[at] ** 2, right.covariance[k][k]);
      const errors = all.map((j, place) =>
        right.isFree[j]
          ? 1 - solution.covariance.undetermined[place]
          : solution.covariance.rows[at][place] - right.covariance[k][j],
      );
      near(Math.hypot(...errors) / (1 + Math.hypot(...right.covariance[k])), 0);
    }
    const pieces = layout.pieces.filter(({ agent }) => `a${agent}` === plan.spec.id);
    const own = pieces.filter(({ shared }) => !shared).flatMap(({ rows }) => rows);
    for (const [at, row] of own.entries()) near(solution.leverages.own[at], right.leverages[row]);
    for (const { shared, firstRow } of plan.partitions) {
      const { rows = [] } = pieces.find((piece) => piece.shared === shared.name) ?? {};
      for (const [at, row] of rows.entries())
        near(solution.leverages.shared[firstRow + at], right.leverages[row]);
    }
  }
}

describe('on any graph and any pattern of blocks', () => {
  test('every agent has the centralised answer, rank and standard errors, in 4 × the radius', async () => {
    for (const seed of indices(300)) {
      const { system, layout } = randomProblem(seed);
      const right = centralised(system);
      const run = await solve(system, layout, { settings: { standardErrors: true } });
      const outcomes = [...run.outcomes.values()];
      for (const { summary } of outcomes) expect(summary).toEqual(outcomes[0].summary);
      expect(run).toMatchObject({
        status: 'converged',
        rounds: 0,
        sequentialHops: 4 * makePlan(distribute(system, layout).topology).tree.height,
        unique: right.unique,
        undetermined: right.undetermined,
        degreesOfFreedom: system.H.length - right.rank,
      });
      for (const copy of run.copies) expect(copy).toEqual(run.z);
      expect(right.errorOf(run.z)).toBeLessThan(1e-10);
      near(run.residualNorm, right.residualNorm, 1e-10);
      near(
        outcomes.reduce((sum, { share }) => sum + share.sumOfSquares, 0),
        right.residualNorm ** 2,
      );
      for (const [k, error] of right.standardErrors.entries()) {
        if (error === null) expect(run.standardErrors[k]).toBeNull();
        else near(run.standardErrors[k], error);
      }
    }
  });

  test('so are the covariance, the leverages and the solution for any datum', async () => {
    for (const seed of indices(150)) {
      const { system, layout } = randomProblem(seed);
      await expectCentralised(
        system,
        layout,
        indices(system.H[0].length).filter((k) => (seed >> k) % 4 > 0),
      );
    }
  });

  test('ridge gives the solution of the longer system, and leaves its rows out of the residual', async () => {
    for (const seed of indices(30)) {
      const { system, layout } = randomProblem(seed);
      const penalty = system.H[0].map((_, k, row) => row.map((_, j) => (j === k ? 0.5 : 0)));
      const right = centralised({
        H: [...system.H, ...penalty],
        h: [...system.h, ...penalty.map(() => 0)],
      });
      const run = await solve(system, layout, { settings: { ridge: 0.25 } });
      expect(right.errorOf(run.z)).toBeLessThan(1e-10);
      near(run.residualNorm ** 2 + 0.25 * Math.hypot(...run.z) ** 2, right.residualNorm ** 2);
    }
  });

  test('delays and restarts leave the same bits', async () => {
    for (const seed of indices(40)) {
      const { system, layout } = randomProblem(seed);
      const settings = { standardErrors: true, datum: seed % 2 ? 'all' : false };
      const random = new Random(seed);
      const disturb = () =>
        ((draw) => (draw < 0.01 ? 'restart' : draw < 0.4 ? 'delay' : undefined))(random.uniform());
      expect((await solve(system, layout, { settings, disturb })).outcomes).toEqual(
        (await solve(system, layout, { settings })).outcomes,
      );
    }
  });
});

describe('a sparse network of many fronts', () => {
  test.each([
    ['anchored', [0], []],
    ['free, on three points', [], [0, 17, 80]],
    ['free, on one point, whose variance is then 0', [], [40]],
  ])('%s', async (_, anchors, datum) => {
    const { system, layout } = levelling(9, 3, anchors);
    await expectCentralised(system, layout, datum);
  });
});

describe('extreme shapes', () => {
  test('300 children, under a hub with no blocks, give the mean and its standard error', async () => {
    const count = 300;
    const system = { H: indices(count).map(() => [1]), h: indices(count) };
    const layout = {
      agentCount: count + 1,
      links: indices(count).map((leaf) => [0, leaf + 1]),
      pieces: indices(count).map((row) => ({ agent: row + 1, rows: [row], columns: [0], rhs: 1 })),
    };
    const run = await solve(system, layout, { settings: { standardErrors: true } });
    expect([run.status, run.degreesOfFreedom]).toEqual(['converged', count - 1]);
    near(run.z[0], (count - 1) / 2);
    near(run.standardErrors[0], Math.sqrt((count + 1) / 12));
  });

  test('thousands of dependent columns, zero or repeated, on both sides of a link, are all counted', async () => {
    const [rows, columns] = [indices(12), indices(3000)];
    // Column 0 is a slope. The other even ones are zero, and the odd ones are constant.
    const H = rows.map((t) => columns.map((k) => (k === 0 ? t : (k % 2) * k)));
    const pieces = [0, 1].map((agent) => ({
      agent,
      rows,
      columns: columns.slice(1500 * agent, 1500 * (agent + 1)),
      rhs: agent,
      shared: 'all',
    }));
    const system = { H, h: rows.map((t) => 3 + 2 * t + (t === 0 || t === 11)) };
    const run = await solve(system, { agentCount: 2, links: line(2), pieces });
    expect([run.status, run.degreesOfFreedom]).toEqual(['converged', 10]);
    expect(run.undetermined).toHaveLength(2999);
    near(run.z[0], 2);
    near(run.residualNorm, Math.sqrt(5 / 3));
  });
});

describe('hard numbers', () => {
  const SPLITS = [
    [3, 1],
    [1, 3],
    [2, 2],
    [1, 5],
  ];

  test.each(SPLITS)(
    'a timestamp beside the intercept, split %i × %i, is exact',
    async (rows, columns) => {
      // Whole numbers, and a residual that is orthogonal to every column: the answer is known exactly.
      const z = [7, 3, -2, 5, 1];
      const H = indices(40).map((k) => [
        1,
        1.7e9 + 3600 * (k >> 1),
        (k >> 1) % 3,
        (k >> 1) % 7,
        (k >> 1) ** 2,
      ]);
      const system = {
        H,
        h: H.map((row, k) => row.reduce((sum, value, j) => sum + value * z[j], k % 2 ? 1 : -1)),
      };
      const run = await solve(system, gridLayout(system, rows, columns));
      expect(run.status).toBe('converged');
      for (const [k, value] of z.entries()) near(run.z[k], value, 1e-5);
      near(run.residualNorm, Math.sqrt(40), 1e-12);
    },
  );

  test.each(SPLITS)(
    'polynomials, split %i × %i, are right until they stall',
    async (rows, columns) => {
      const statuses = [];
      for (const degree of [4, 8, 14]) {
        const system = polynomialSystem(degree);
        const run = await solve(system, gridLayout(system, rows, columns));
        statuses.push(run.status);
        if (run.status === 'converged')
          expect(centralised(system).errorOf(run.z)).toBeLessThan(1e-6);
        else expect(run.notes[0]).toContain('Do not rely on this answer');
      }
      expect(statuses).toEqual(['converged', 'converged', 'stalled']);
    },
  );

  test.each(SPLITS)(
    'units from 1e-200 to 1e200, split %i × %i, change no digit',
    async (rows, columns) => {
      const system = randomSystem(3, 20, 5);
      const units = [2 ** -660, 1, 2 ** 660, 2 ** 30, 2 ** -300];
      const scaled = {
        ...system,
        H: system.H.map((row) => row.map((value, k) => value * units[k])),
      };
      const options = { settings: { standardErrors: true } };
      const [plain, run] = [
        await solve(system, gridLayout(system, rows, columns), options),
        await solve(scaled, gridLayout(system, rows, columns), options),
      ];
      for (const [k, unit] of units.entries()) {
        near(run.z[k] * unit, plain.z[k], 1e-13);
        near(run.standardErrors[k] * unit, plain.standardErrors[k], 1e-13);
      }
    },
  );

  test.each([1e200, 1e-200])(
    'an unknown of %d squared is beyond doubles, and says so',
    async (unit) => {
      const { H, h } = randomSystem(4, 12, 3);
      const system = {
        H: H.map((row) => row.map((value) => value / unit)),
        h: h.map((value) => value * unit),
      };
      const run = await solve(system, gridLayout(system, 2, 2));
      expect([run.status, run.notes[0]]).toEqual([
        'stalled',
        expect.stringContaining('range of double precision'),
      ]);
    },
  );

  test.each(SPLITS)(
    'a stiff row, split %i × %i, is named and never passes for a lack of rank',
    async (rows, columns) => {
      const system = randomSystem(5, 30, 5);
      system.H[2] = system.H[2].map(() => 1e15);
      const run = await solve(system, gridLayout(system, rows, columns), {
        settings: { standardErrors: true },
      });
      expect(run).toMatchObject({
        status: 'stalled',
        unique: null,
        undetermined: [],
        degreesOfFreedom: null,
      });
      expect([...run.outcomes.values()].flatMap(({ summary }) => summary.notes).join()).toContain(
        'The heaviest is row 3 of',
      );
    },
  );

  test('forty dependent columns, in rows that were folded, are all counted', async () => {
    const { H, h } = randomSystem(6, 8400, 10);
    const system = {
      H: H.map((row) => [...row, ...indices(40).map((k) => row[k % 4] + k * row[4])]),
      h,
    };
    const run = await solve(system, gridLayout(system, 2, 1), {
      settings: { standardErrors: true },
    });
    expect(run).toMatchObject({ status: 'converged', degreesOfFreedom: 8390 });
    expect(run.undetermined).toHaveLength(45);
    near(run.standardErrors[7], centralised({ H, h }).standardErrors[7]);
  });

  test('a right-hand side that H cannot explain at all has the solution zero', async () => {
    const system = {
      H: indices(8).map((k) => [1, 0.1 * (k >> 1)]),
      h: indices(8).map((k) => (k % 2 ? 0.3 : -0.3)),
    };
    const run = await solve(system, gridLayout(system, 2, 2));
    expect(run.status).toBe('converged');
    near(Math.hypot(...run.z), 0, 1e-15);
  });
});

test('what a column split sends depends on the span of the columns alone', async () => {
  const system = randomSystem(7, 20, 9);
  const mixed = {
    ...system,
    H: system.H.map(([a, b, c, ...rest]) => [a - c, 2 * b + a, c - b, ...rest]),
  };
  const layout = gridLayout(system, 1, 3);
  const sentBy = async (data) => {
    const sent = [];
    const wrap = (solver, id) => ({
      outcome: () => solver.outcome(),
      advance: (channels) =>
        solver.advance({
          ...channels,
          post(link, bytes) {
            if (id === 'a0') sent.push(decodeMessage(bytes));
            channels.post(link, bytes);
          },
        }),
    });
    await solve(data, layout, { wrap });
    return sent[0].reduced.openRows;
  };
  const [first, second] = [await sentBy(system), await sentBy(mixed)];
  expect(first).toHaveLength(60);
  for (const [k, value] of first.entries()) near(second[k], value, 1e-12);
});

test('an open agent sends only vectors for what has not changed, and gets the bits of a fresh solve', async () => {
  const { system, layout } = levelling(10, 5);
  const memories = new Map();
  const memory = (id) => memories.get(id) ?? memories.set(id, {}).get(id);
  const settings = { standardErrors: true };
  const upwards = async (data) => {
    const [run, fresh] = [
      await solve(data, layout, { settings, memory }),
      await solve(data, layout, { settings }),
    ];
    expect([run.z, run.standardErrors, run.residualNorm]).toEqual([
      fresh.z,
      fresh.standardErrors,
      fresh.residualNorm,
    ]);
    const shareOf = (id, link) =>
      run.outcomes.get(id).traffic[link].values / fresh.outcomes.get(id).traffic[link].values;
    return [shareOf('a0', 0), shareOf('a1', 1), shareOf('a3', 0), shareOf('a4', 0)].map((share) =>
      share < 0.5 ? 'vectors' : 'all',
    );
  };
  expect(await upwards(system)).toEqual(['all', 'all', 'all', 'all']);
  expect(await upwards({ ...system, h: system.h.toReversed() })).toEqual([
    'vectors',
    'vectors',
    'vectors',
    'vectors',
  ]);
  const reweighted = {
    ...system,
    H: system.H.with(
      0,
      system.H[0].map((value) => 3 * value),
    ),
  };
  expect(await upwards(reweighted)).toEqual(['all', 'all', 'vectors', 'vectors']);
});
