import { createPrivateKey, X509Certificate } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { fingerprintOf } from '../../../../agent/network/tls.js';
import { parseTopology } from '../../../../agent/topology/parse.js';
import { makePlan } from '../../../../agent/topology/plan.js';
import { makeIdentity } from '../../../../coordinator-free-bootstrap/launch/identity.js';
import { indices } from '../../../../coordinator-free-bootstrap/problems/problem.js';
import { Random } from '../../../../coordinator-free-bootstrap/problems/random.js';
import { solveInProcess } from '../../../support/in-process.js';
import {
  centralised,
  distribute,
  gridLayout,
  line,
  polynomialSystem,
  randomProblem,
  randomSystem,
  ring,
  solve,
} from '../systems.js';

const settings = { method: 'masked', standardErrors: true } as const;

describe('the answer', () => {
  test('is that of a centralised QR on any graph and split, within 16 hops a unit of radius', async () => {
    for (const seed of indices(40)) {
      const { system, layout } = randomProblem(seed);
      // A third agent, which the smallest networks lack.
      layout.links.push([0, layout.agentCount++]);
      const right = centralised(system);
      const result = await solve(system, layout, { settings });
      const { tree } = makePlan(distribute(system, layout).topology);
      expect(result, `seed ${seed}`).toMatchObject({ status: 'converged', unique: right.unique });
      expect(Math.max(...result.copies.map(right.errorOf))).toBeLessThan(1e-13 * right.condition);
      expect(result.undetermined).toEqual(right.undetermined);
      expect(result.residualNorm).toBeCloseTo(right.residualNorm, 10);
      for (const [k, error] of right.standardErrors.entries()) {
        expect(Math.abs(result.standardErrors[k] - error)).toBeLessThanOrEqual(1e-9 * error);
      }
      expect(result.sequentialHops).toBeLessThanOrEqual(16 * tree.height);
    }
  });

  test('has the same bits whatever the masks, and however a few rows are split', async () => {
    const system = polynomialSystem(7);
    const splits = [
      [4, 1],
      [4, 1],
      [1, 3],
      [2, 2],
    ];
    const results = [];
    for (const [rows, columns] of splits) {
      results.push(await solve(system, gridLayout(system, rows, columns), { settings }));
    }
    expect(centralised(system).condition).toBeGreaterThan(1e6);
    expect(centralised(system).errorOf(results[0].z)).toBeLessThan(1e-9);
    expect(results[1].outcomes).toEqual(results[0].outcomes);
    for (const { z } of results) expect(z).toEqual(results[0].z);
  });

  test.each([1e-290, 1e290])('holds for columns near %d', async (scale) => {
    const plain = randomSystem(1, 12, 3);
    const system = { H: plain.H.map(([a, b, c]) => [a * scale, b, c / scale]), h: plain.h };
    const { z, status } = await solve(system, gridLayout(system, 2, 3), { settings });
    expect(status).toBe('converged');
    expect(centralised(plain).errorOf([z[0] * scale, z[1], z[2] / scale])).toBeLessThan(1e-14);
  });

  test('with a ridge is that of direct, and its residual leaves the ridge out', async () => {
    const system = randomSystem(2, 30, 4);
    const layout = gridLayout(system, 2, 2, ring);
    const [ours, theirs] = await Promise.all(
      ['masked', 'direct'].map((method) =>
        solve(system, layout, { settings: { method, ridge: 9 } }),
      ),
    );
    for (const k of indices(4)) expect(ours.z[k]).toBeCloseTo(theirs.z[k], 14);
    expect(ours.residualNorm).toBeCloseTo(theirs.residualNorm, 13);
  });

  test("has direct's covariance, and its residuals and leverages of private rows", async () => {
    const system = randomSystem(7, 18, 3);
    const layout = gridLayout(system, 3, 1);
    // One site lists its columns in another order, which the pooled triangle does not.
    layout.pieces[1].columns.reverse();
    const [ours, theirs] = await Promise.all(
      ['masked', 'direct'].map(async (method) => {
        const settings = { method, covariance: true, residuals: true };
        const { covariance, residuals, share } = (
          await solve(system, layout, { settings })
        ).outcomes.get('a1');
        const round = (_, value) => (typeof value === 'number' ? +value.toFixed(10) : value);
        return JSON.stringify([covariance, residuals, share], round);
      }),
    );
    expect(ours).toBe(theirs);
    expect(ours).toMatch(/"leverages":\{"0":0\.\d/);
  });

  test('holds for private rows that are many and wide enough to be folded here', async () => {
    const system = randomSystem(3, 3 * 1100, 90);
    const layout = gridLayout(system, 3, 1);
    const [ours, theirs] = await Promise.all(
      ['masked', 'direct'].map((method) => solve(system, layout, { settings: { method } })),
    );
    for (const k of indices(90)) expect(ours.z[k]).toBeCloseTo(theirs.z[k], 14);
  });

  test('holds for blocks that travel in many slices, to the bit across restarts', async () => {
    const system = randomSystem(4, 30_000, 4);
    const layout = gridLayout(system, 1, 4, line);
    const calm = await solve(system, layout, { settings });
    const random = new Random(1);
    let restarts = 0;
    const disturb = () =>
      restarts < 12 && random.uniform() < 0.03 && ++restarts ? 'restart' : undefined;
    const disturbed = await solve(system, layout, { settings, disturb });
    const direct = await solve(system, layout, { settings: { method: 'direct' } });
    expect(restarts).toBeGreaterThan(3);
    const loads = [...calm.outcomes.values()].flatMap(({ traffic }) => traffic);
    expect(Math.max(...loads.map(({ values }) => 8 * values))).toBeGreaterThan(2 * 2 ** 20);
    expect(disturbed.outcomes).toEqual(calm.outcomes);
    for (const k of indices(4)) expect(calm.z[k]).toBeCloseTo(direct.z[k], 15);
  });

  test('is not called converged where rounding swamps the residual', async () => {
    // Precise differences of three heights, which a very weak datum puts near 10¹⁰.
    const difference = (from, to, scale) =>
      indices(3).map((k) => scale * ((k === to) - (k === from)));
    const H = [difference(0, 1, 7001.3), difference(1, 2, 0.0013), difference(0, 2, 0.0017)];
    const system = { H: [...H, [0, 0, 3e-6]], h: [7001.3, 0.0013, 0.003401, 3e4] };
    const { status, notes } = await solve(system, gridLayout(system, 4, 1), { settings });
    expect([status, notes[0]]).toEqual(['stalled', expect.stringContaining('swamps the residual')]);
  });

  test.each([
    ['private', 3, 1],
    ['shared', 1, 3],
  ])('is not called converged where one heavy %s row hides the rest', async (_, rows, columns) => {
    const system = randomSystem(5, 12, 3);
    system.H[0] = system.H[0].map((value) => 1e20 * value);
    const result = await solve(system, gridLayout(system, rows, columns), { settings });
    for (const { summary } of result.outcomes.values()) {
      expect(summary).toMatchObject({ status: 'stalled', unique: null });
      expect(summary.notes[0]).toContain('weigh so much more');
    }
  });

  test('of a Poisson fit may have a site whose predictors are all 0', async () => {
    const H = indices(12).map((row) => indices(3).map((k) => Number(k === Math.floor(row / 4))));
    const system = { H, h: [1, 1, 1, 1, 0, 0, 0, 1, 50, 70, 60, 60] };
    const poisson = { settings: { ...settings, family: 'poisson' } };
    const { status, z } = await solve(system, gridLayout(system, 3, 1), poisson);
    expect(status).toBe('converged');
    for (const [k, mean] of [1, 0.25, 60].entries()) expect(z[k]).toBeCloseTo(Math.log(mean), 9);
  });

  describe.each([
    ['private', 3, 1],
    ['shared', 1, 3],
  ])('for %s rows', (_, rows, columns) => {
    /** The first row pins x0, with this scale. */
    const pinned = (scale) => {
      const { H, h } = randomSystem(5, 12, 3);
      const system = { H: H.with(0, [scale, 0, 0]), h: h.with(0, 1.2345 * scale) };
      return solve(system, gridLayout(system, rows, columns), { settings });
    };

    test('is right or stalled, however heavy the row that pins one unknown', async () => {
      const right = await pinned(1e6);
      const statuses = [];
      for (const scale of [1e9, 1e11, 1e12, 1e13, 1e15, 1e17, 1e25]) {
        const { status, notes, z } = await pinned(scale);
        statuses.push(status);
        if (status === 'stalled') expect(notes[0]).toContain('only the light ones fix');
        else for (const k of indices(3)) expect(z[k], `${scale}`).toBeCloseTo(right.z[k], 5);
      }
      expect(statuses.slice(0, 2)).toEqual(['converged', 'converged']);
    });

    test.each([12, 30_000])(
      'of an exact fit to %i, may have unknowns that are 0',
      async (count) => {
        const { H } = randomSystem(5, count, 3);
        const system = { H, h: H.map(([first]) => 0.3 * first) };
        const { status, z } = await solve(system, gridLayout(system, rows, columns), { settings });
        expect(status).toBe('converged');
        for (const k of indices(3)) expect(z[k]).toBeCloseTo(k === 0 ? 0.3 : 0, 14);
      },
    );
  });
});

/** Three holders of a column each, in a line. */
function byColumns(more = {}, blocks = [{}, {}, {}], rows = 12) {
  const { H, h } = randomSystem(6, rows, 3);
  const ids = ['a', 'b', 'c'].slice(0, blocks.length);
  const agents = ids.map((id, k) => {
    const block = { rows: 'r', columns: [id], ...(k === 0 && { rhs: {} }), ...blocks[k] };
    return [id, { blocks: [block] }];
  });
  const definition = {
    version: 1,
    solver: { method: 'masked' },
    sharedRows: { r: rows },
    links: ids.slice(1).map((id, k) => [ids[k], id]),
    agents: Object.fromEntries(agents),
    ...more,
  };
  const values = Object.fromEntries(
    ids.map((id, k) => [id, [{ matrix: H.map((row) => [row[k]]), ...(k === 0 && { rhs: h }) }]]),
  );
  return {
    definition,
    values,
    run: (options = {}) => solveInProcess(parseTopology(definition), { values, ...options }),
  };
}

describe('what it does not cover', () => {
  test('two holders alone are refused, with lines that make it work', async () => {
    const { definition, run } = byColumns({}, [{}, {}]);
    const { message } = await run().catch((error) => error);
    const lines = parse(message.slice(message.indexOf('\n')));
    definition.links.push(...lines.links);
    Object.assign(definition.agents, lines.agents);
    expect((await run()).get('helper').summary.status).toBe('converged');
  });

  test.each([
    [{ quorum: 2 }, {}, 'quorum'],
    [{}, { loss: 'huber' }, 'cannot reweight the shared rows "r"'],
    [{}, { trace: true }, 'no rounds to trace'],
  ])('%j with %j is refused', async (more, settings, words) => {
    await expect(byColumns(more).run({ settings })).rejects.toThrow(words);
  });

  test('501 unknowns are refused', async () => {
    const system = randomSystem(1, 3, 501);
    const refused = solve(system, gridLayout(system, 3, 1), { settings });
    await expect(refused).rejects.toThrow('up to 500 unknowns, and there are 501');
  });

  test.each([
    [2, true],
    [3, false],
  ])('private rows at %i sites get a warning: %s', async (sites, isWarned) => {
    const system = randomSystem(1, 12, 2);
    const { notes } = await solve(system, gridLayout(system, sites, 1), { settings });
    expect(notes.some((note) => note.includes('subtract its own part'))).toBe(isWarned);
  });

  test('so do two sites that each hold a partition alone', async () => {
    const system = randomSystem(1, 12, 2);
    const layout = gridLayout(system, 2, 1);
    for (const piece of layout.pieces) piece.shared = `r${piece.agent}`;
    const { notes } = await solve(system, layout, { settings });
    expect(notes.join()).toContain('subtract its own part');
  });

  test("a holder's share of the residual is left out, with a note", async () => {
    const { share, summary } = (await byColumns().run()).get('b');
    expect(share).toEqual({ rows: 4 });
    expect(summary.notes.join()).toContain('no share of the residual');
  });
});

describe('under TLS', async () => {
  const identities = {};
  for (const id of ['a', 'b', 'c', 'stranger']) {
    const { pem } = await makeIdentity(id);
    identities[id] = { certificate: new X509Certificate(pem).raw, key: createPrivateKey(pem) };
  }
  const runWith = (ofC, pinned = ['a', 'b', 'c']) => {
    const { definition, run } = byColumns();
    for (const id of pinned) {
      definition.agents[id].fingerprint = fingerprintOf(identities[id].certificate);
    }
    return run({ safeguards: (id) => ({ identity: id === 'c' ? ofC : identities[id] }) });
  };

  test('keys that are signed with the pinned ones are taken', async () => {
    expect((await runWith(identities.c)).get('a').summary.status).toBe('converged');
  });

  test('every agent must be pinned, neighbour or not', async () => {
    await expect(runWith(identities.c, ['a', 'b'])).rejects.toThrow('no fingerprint for c');
  });

  test.each([
    ['no signature', undefined],
    ["another's certificate", identities.stranger],
    ["another's signature", { ...identities.c, key: identities.stranger.key }],
  ])('a key with %s is refused', async (_, identity) => {
    await expect(runWith(identity)).rejects.toThrow('for agent "c" is not signed');
  });
});
