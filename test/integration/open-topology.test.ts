import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { openTopology, runTopology, TickError } from '../../dist/index.js';
import { posixTest } from '../support/platform.js';
import { until } from '../support/until.js';
import { folderOf, mixedProblem } from './mixed-problem.js';

const block = { columns: ['x'], rhs: {} };
const TRIANGLE = {
  links: [
    ['a', 'b'],
    ['b', 'c'],
    ['c', 'a'],
  ],
  agents: { a: { blocks: [block] }, b: { blocks: [block] }, c: { blocks: [block] } },
};
const blocks = {
  a: [{ matrix: [[1]], rhs: [1] }],
  b: [{ matrix: [[1]], rhs: [2] }],
  c: [{ matrix: [[1]], rhs: [6] }],
};
const mean = (x: number, more = {}) => ({ solution: { x: expect.closeTo(x, 9) }, ...more });

/** The process that this one started for an agent. */
function pidOf(id: string): number {
  const lines = execFileSync('ps', ['-A', '-ww', '-o', 'pid=,ppid=,args='], {
    encoding: 'utf8',
  }).split('\n');
  const words = lines.map((line) => line.trim().split(/\s+/));
  return Number(words.find((row) => Number(row[1]) === process.pid && row.at(-1) === id)?.[0]);
}

async function open(options: object) {
  const network = await openTopology(options);
  onTestFinished(network.close);
  return network;
}

test('new readings give the bits of a fresh run, for fewer bytes', async () => {
  const [before, after] = [mixedProblem(), mixedProblem({ shift: 1 })];
  const network = await open({ topology: join(folderOf(before), 'topology.json') });
  const first = await network.solve();
  const rhs = after.files['ward/data.csv']
    .split('\n')
    .slice(1)
    .map((line) => Number(line.split(',')[0]));
  const second = await network.solve({ blocks: { ward: [{ rhs }] } });
  const fresh = await runTopology({ topology: join(folderOf(after), 'topology.json') });
  expect([first.tick, second.tick, second.absent]).toEqual([1, 2, []]);
  expect(second.solution).toEqual(fresh.solution);
  expect(second.bytes).toBeLessThan(first.bytes);

  await expect(network.solve({ blocks: { ward: [{ rhs: [1] }] } })).rejects.toThrow(
    /^agent ward: .*1 value/,
  );
  await expect(network.solve({ blocks: { wart: [] } })).rejects.toThrow('unknown agent');
  await expect(network.solve({ tick: 2 })).rejects.toBeInstanceOf(TickError);
  expect(await network.solve({ tick: 9 })).toMatchObject({ tick: 9, solution: fresh.solution });
  await network.close();
  await expect(network.solve()).rejects.toThrow('closed');
});

posixTest('an agent that is killed is started again, with the values that it had', async () => {
  const network = await open({ topology: TRIANGLE, blocks });
  expect(await network.solve({ blocks: { a: [{ rhs: [4] }] } })).toMatchObject(mean(4));
  await expect(network.solve({ blocks: { a: [{ rhs: ['4'] }] } })).rejects.toThrow('type string');
  process.kill(pidOf('a'), 'SIGKILL');
  expect(await network.solve({ blocks: { b: [{ rhs: [5] }] } })).toMatchObject(
    mean(5, { tick: 3 }),
  );
});

posixTest(
  'a new process keeps its tables and sparse rows, though its first call is bad',
  async () => {
    const tabled = { blocks: [{ columns: ['x'], rhs: { column: 'y' } }] };
    const matrix = { rowStarts: Int32Array.of(0, 1), columns: Uint8Array.of(0), values: [1] };
    const network = await open({
      topology: { ...TRIANGLE, agents: { ...TRIANGLE.agents, a: tabled } },
      blocks: {
        ...blocks,
        a: [{ table: { x: Float32Array.of(1), y: Float64Array.of(0, 1).subarray(1) } }],
        b: [{ matrix, rhs: [2] }],
      },
    });
    const reading = (y) => network.solve({ blocks: { a: [{ table: { y } }] } });
    expect(await network.solve()).toMatchObject(mean(3));
    expect(await reading(Int16Array.of(4))).toMatchObject(mean(4));
    process.kill(pidOf('a'), 'SIGKILL');
    await expect(reading([7, 7])).rejects.toThrow('1 value for "x", but 2 for "y"');
    expect(await network.solve()).toMatchObject(mean(4));
  },
);

posixTest('a quorum goes on without an agent that hangs, until it wakes', async () => {
  const network = await open({ topology: { ...TRIANGLE, quorum: 2 }, blocks, peerTimeoutMs: 2000 });
  await network.solve();
  const pid = pidOf('a');
  process.kill(pid, 'SIGSTOP');
  expect(await network.solve({ blocks: { a: [{ rhs: [7] }] } })).toMatchObject(
    mean(4, { absent: ['a'] }),
  );
  process.kill(pid, 'SIGCONT');
  await until(async () => (await network.solve()).absent.length === 0);
  expect(await network.solve()).toMatchObject(mean(5, { absent: [] }));
});

posixTest('a single run with a quorum outlives the death of its root', async () => {
  let isKilled = false;
  const onProgress = ({ agent }) => {
    if (agent !== 'a' || isKilled) return;
    isKilled = process.kill(pidOf('a'), 'SIGKILL');
  };
  const solver = { method: 'admm', tolerance: 0, maxRounds: 1000 };
  const result = await runTopology({
    topology: { ...TRIANGLE, quorum: 2 },
    blocks,
    solver,
    peerTimeoutMs: 2000,
    onProgress,
  });
  expect(result).toMatchObject(mean(4, { absent: ['a'] }));
});
