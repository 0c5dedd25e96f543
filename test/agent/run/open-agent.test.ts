// Open agents in this process, on real sockets. Each has readings of x, so the answer is a mean.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { openAgent, runAgent, TickError } from '../../../coordinator-free-bootstrap/index.js';
import { freePorts } from '../../support/free-ports.js';
import { tempFolder } from '../../support/temp-folder.js';

const IDS = ['a', 'b', 'c'];
const reading = (value: number) => [{ matrix: [[1]], rhs: [value] }];

async function triangle(more = {}, options = {}) {
  const ports = await freePorts(IDS.length);
  const agents = IDS.map((id, k) => [
    id,
    { address: `127.0.0.1:${ports[k]}`, blocks: [{ columns: ['x'], rhs: {} }] },
  ]);
  const links = IDS.map((id, k) => [id, IDS[(k + 1) % 3]]);
  const topology = { links, agents: Object.fromEntries(agents), ...more };
  async function open(id: string, own = {}) {
    const agent = await openAgent({ topology, id, ...options, ...own });
    onTestFinished(agent.close);
    return agent;
  }
  return { topology, open, openAll: () => Promise.all(IDS.map((id) => open(id))) };
}

/** Each agent's result, or its error. */
const solveAll = (agents, values: number[], tick?: number) =>
  Promise.all(
    agents.map((agent, k) =>
      agent.solve({ tick, blocks: reading(values[k]) }).catch((error) => error),
    ),
  );
const meanAt = (tick: number, x: number, absent: string[] = []) => ({
  tick,
  absent,
  solution: { x: expect.closeTo(x, 9) },
});
const thrice = (value: object) => [value, value, value];

test.each(['direct', 'accelerated', 'admm'])('%s solves again and again', async (method) => {
  const agents = await (await triangle({}, { solver: { method } })).openAll();
  const first = await solveAll(agents, [1, 2, 6]);
  expect(first).toMatchObject(thrice(meanAt(1, 3)));
  const [second] = await Promise.all([
    agents[0].solve({ blocks: [{ rhs: [1.003] }] }),
    agents[1].solve(),
    agents[2].solve(),
  ]);
  expect(second).toMatchObject(meanAt(2, 3.001));
  if (method === 'direct') expect(second.sequentialHops).toBe(4);
  const [same] = await Promise.all(agents.map((agent) => agent.solve()));
  if (method === 'admm') expect(same.rounds).toBeLessThan(first[0].rounds / 2);
});

test('a site that is behind is told both ticks, and catches up', async () => {
  const [a, b, c] = await (await triangle()).openAll();
  const ahead = solveAll([a, b], [1, 2], 17);
  const [error] = await solveAll([c], [100], 15);
  expect(error).toBeInstanceOf(TickError);
  expect(error).toMatchObject({ tick: 15, nextTick: 17, message: expect.stringMatching(/15.*17/) });
  expect([...(await solveAll([c], [6], 17)), ...(await ahead)]).toMatchObject(
    thrice(meanAt(17, 3)),
  );
  expect(await solveAll([a, b, c], [0, 0, 0], 17)).toMatchObject(thrice({ nextTick: 18 }));
});

test('a site that repeats an old tick is told the one that the others wait at', async () => {
  const agents = await (await triangle()).openAll();
  await solveAll(agents, [1, 2, 6]);
  solveAll(agents.slice(0, 2), [1, 2], 40);
  expect(await solveAll(agents.slice(2), [6], 1)).toMatchObject([{ tick: 1, nextTick: 40 }]);
});

test('an agent alone, and masked agents, stay open too', async () => {
  const alone = await openAgent({
    topology: { agents: { a: { blocks: [{ columns: ['x'], rhs: {} }] } } },
    id: 'a',
  });
  onTestFinished(alone.close);
  const masked = await (await triangle({ solver: { method: 'masked' } })).openAll();
  for (const tick of [1, 2]) {
    expect(await solveAll([alone], [tick])).toMatchObject([meanAt(tick, tick)]);
    expect(await solveAll(masked, [tick, 2 * tick, 6 * tick])).toMatchObject(
      thrice(meanAt(tick, 3 * tick)),
    );
  }
  await expect(
    (await triangle({ solver: { method: 'masked' }, quorum: 2 })).open('a'),
  ).rejects.toThrow('quorum');
});

test('with a quorum, a single run names bad data, whether or not others are there', async () => {
  const { topology } = await triangle({ quorum: 2 });
  const run = (id: string, value: number) =>
    runAgent({ topology, id, blocks: reading(value), peerTimeoutMs: 600 }).catch((error) => error);
  const bad = { exitCode: 2, message: expect.stringContaining('row 1') };
  expect(await Promise.all([run('a', Number.NaN), run('b', 1), run('c', 1)])).toMatchObject([
    bad,
    { peer: 'a' },
    { peer: 'a' },
  ]);
  expect(await run('a', Number.NaN)).toMatchObject(bad);
});

test('bad data fail one solve everywhere, and the same tick may be called again', async () => {
  const agents = await (await triangle()).openAll();
  for (let tries = 0; tries < 2; tries++) {
    const [a, b] = await solveAll(agents, [1, Number.NaN, 6], 5);
    expect(b).toMatchObject({ name: 'InputError', message: expect.stringContaining('row 1') });
    expect(a).toMatchObject({ name: 'PeerError', peer: 'b' });
  }
  expect(await solveAll(agents, [1, 2, 6], 5)).toMatchObject(thrice(meanAt(5, 3)));
});

test('an agent that is opened again rejoins the solve that waits for it', async () => {
  const { open, openAll } = await triangle();
  const [a, b, c] = await openAll();
  await solveAll([a, b, c], [1, 2, 6]);
  await a.close();
  await expect(a.solve()).rejects.toThrow('closed');
  const waiting = solveAll([b, c], [2, 6]);
  const again = await open('a');
  expect(await solveAll([again], [4])).toMatchObject([{ tick: 1, nextTick: 2 }]);
  expect([...(await solveAll([again], [4])), ...(await waiting)]).toMatchObject(
    thrice(meanAt(2, 4)),
  );
});

test('with no quorum, an absence fails the solve, and the network stays open', async () => {
  const { open } = await triangle({}, { peerTimeoutMs: 600 });
  const [a, b] = [await open('a'), await open('b')];
  expect(await solveAll([a, b], [1, 2])).toMatchObject([{ peer: 'c' }, { peer: 'c' }]);
  expect(await solveAll([a, b, await open('c')], [1, 2, 6], 2)).toMatchObject(thrice(meanAt(2, 3)));
});

test('a quorum solves without the root, which is in the next solve when it returns', async () => {
  const out = tempFolder();
  const { open, openAll } = await triangle({ quorum: 2 }, { peerTimeoutMs: 600, out });
  const [a, b, c] = await openAll();
  await solveAll([a, b, c], [1, 2, 6]);
  await a.close();
  expect(await solveAll([b, c], [2, 6])).toMatchObject([meanAt(2, 4, ['a']), meanAt(2, 4, ['a'])]);
  expect(await solveAll([await open('a'), b, c], [7, 2, 6], 3)).toMatchObject(thrice(meanAt(3, 5)));
  expect(readdirSync(join(out, 'b'))).toContain('ticks.json');
});

test('a solve can be given up, and closing rejects one that waits', async () => {
  const [a, b, c] = await (await triangle()).openAll();
  await expect(a.solve({ blocks: reading(9), signal: AbortSignal.timeout(100) })).rejects.toThrow(
    'timeout',
  );
  expect(await solveAll([a, b, c], [1, 2, 6], 2)).toMatchObject(thrice(meanAt(2, 3)));
  await Promise.all([expect(a.solve()).rejects.toThrow('closed'), a.close()]);
  await expect(b.solve({ tick: 1.5 })).rejects.toThrow('whole number');
  await expect(b.solve({ block: [] })).rejects.toThrow('Did you mean "blocks"');
});

test('an open agent and a single run refuse each other', async () => {
  const { topology, open } = await triangle({
    links: [
      ['a', 'b'],
      ['b', 'c'],
    ],
  });
  const a = await open('a');
  const single = runAgent({ topology, id: 'b', blocks: reading(1), peerTimeoutMs: 500 });
  const message = expect.stringContaining('Start both alike');
  await Promise.all(
    [single, a.solve({ blocks: reading(1) })].map((ending) =>
      expect(ending).rejects.toMatchObject({ message }),
    ),
  );
});
