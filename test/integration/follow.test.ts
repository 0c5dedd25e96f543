// Real processes that follow their files, or solve with a quorum.
import { readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { loadTopology } from '../../agent/topology/load.js';
import { makePlan } from '../../agent/topology/plan.js';
import { makeExample } from '../../coordinator-free-bootstrap/problems/examples/catalogue.js';
import { writeProblem } from '../../coordinator-free-bootstrap/problems/write-problem.js';
import { runCli, type Started, startCli, startNode } from '../support/cli.js';
import { linesOf } from '../support/followers.js';
import { freePorts } from '../support/free-ports.js';
import { posixTest } from '../support/platform.js';
import { tempFolder } from '../support/temp-folder.js';
import { until } from '../support/until.js';

async function example(name: string, options = {}, more = {}) {
  const cwd = tempFolder();
  const file = await writeProblem(makeExample(name, options), cwd);
  const topology = { ...parse(readFileSync(file, 'utf8')), ...more };
  const ids = Object.keys(topology.agents);
  const ports = await freePorts(ids.length);
  for (const [k, id] of ids.entries()) topology.agents[id].address = `127.0.0.1:${ports[k]}`;
  writeFileSync(file, stringify(topology));
  const agent = (id: string, ...flags: string[]) =>
    startCli(['agent', file, '--id', id, ...flags], { cwd });
  return { cwd, file, ids, agent, verify: () => runCli(['verify', file], { cwd }) };
}

/** Readings of a level field, so that the answer is known whoever takes part. */
function writeLevel(cwd: string, id: string, level: number | string): void {
  const file = join(cwd, id, 'data.csv');
  writeFileSync(
    `${file}.new`,
    `east,north,temperature\n0,0,${level}\n1,0,${level}\n0,1,${level}\n`,
  );
  renameSync(`${file}.new`, file);
}

describe.concurrent('real processes', () => {
  posixTest(
    '6 agents follow their files through kill -9, a long absence and a return',
    async () => {
      const { cwd, ids, agent, verify } = await example('drift');
      const started: Started[] = [];
      function follow(id: string) {
        started.push(agent(id, '--follow', '--json', '--peer-timeout', '4', '--status-port', '0'));
        return started[started.length - 1];
      }
      const agents = ids.map(follow);
      async function solved(levels: number[], absent: string[] = [], stale?: string[]) {
        const present = agents.filter((_, k) => !absent.includes(ids[k]));
        const mean = levels.reduce((a, b) => a + b) / levels.length;
        const isIt = (result) =>
          Math.abs(result?.solution.intercept - mean) < 1e-9 &&
          `${result.absent}|${result.stale}` === `${absent}|${stale}`;
        await until(() => present.every((each) => isIt(linesOf(each).at(-1))));
      }
      const level = (value: number) => ids.map((id) => writeLevel(cwd, id, value));

      level(1);
      await solved([1]);
      agents[0].child.kill('SIGKILL');
      await agents[0].exit;
      level(2);
      agents[0] = follow(ids[0]);
      await solved([2]);

      agents[1].child.kill('SIGKILL');
      writeLevel(cwd, ids[2], 7);
      await solved([2, 7, 2, 2, 2], [ids[1]]);
      expect(await verify()).toMatchObject({
        code: 0,
        stdout: expect.stringMatching(/^Absent: bridge/),
      });
      writeLevel(cwd, ids[1], 9);
      agents[1] = follow(ids[1]);
      await solved([2, 9, 7, 2, 2, 2]);

      writeLevel(cwd, ids[2], 'Ada');
      await solved([2, 9, 7, 2, 2, 2], [], [ids[2]]);
      expect(agents[2].output.stderr).toMatch(/college\/data\.csv.*Ada.*last good data/);
      expect(agents[3].output.stdout + agents[3].output.stderr).not.toContain('Ada');
      level(3);
      await solved([3]);

      const [, port] = /"port":(\d+)/.exec(agents[3].output.stderr);
      const metrics = () => fetch(`http://127.0.0.1:${port}/metrics`).then((reply) => reply.text());
      await until(async () =>
        (await metrics()).includes(
          `meshlsq_solves_total{agent="docks"} ${linesOf(agents[3]).length}\n`,
        ),
      );
      expect(await metrics()).toMatch(/^meshlsq_last_solve_age_seconds\S+ \d/m);
      for (const { child } of agents) child.kill('SIGTERM');
      for (const { exit } of agents) expect((await exit).code).toBe(143);
      const byTick = new Map();
      for (const { tick, absent, stale, solution } of started.flatMap(linesOf)) {
        expect({ absent, stale, solution }).toEqual(
          byTick.get(tick) ?? { absent, stale, solution },
        );
        byTick.set(tick, { absent, stale, solution });
      }
      expect(readdirSync(join(cwd, 'out', 'farm')).sort()).toEqual([
        'result.json',
        'solution.csv',
        'ticks.json',
        'warm-start.bin',
      ]);
    },
    120_000,
  );

  test('7 of 8 solve when the root never starts, and 3 of 8 do not', async () => {
    const { cwd, file, ids, agent, verify } = await example('grid', { size: '2x4' }, { quorum: 5 });
    const plan = makePlan(await loadTopology(file));
    const [root] = [...plan.tree.depth.keys()].map((node) => plan.ids[node]);
    const runAll = (some: string[], seconds: string) =>
      Promise.all(some.map((id) => agent(id, '--peer-timeout', seconds).exit));
    for (const exit of await runAll(
      ids.filter((id) => id !== root),
      '6',
    )) {
      expect(exit).toMatchObject({ code: 0, stdout: expect.stringMatching(`^Absent: ${root}\\.`) });
    }
    expect(await verify()).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('7 agents agrees'),
    });
    expect(await runCli(['report', 'out'], { cwd })).toMatchObject({
      code: 0,
      stdout: expect.not.stringContaining('from the results'),
    });
    expect(readFileSync(join(cwd, 'out', 'report.html'), 'utf8')).toContain(`Absent: ${root}.`);
    for (const exit of await runAll(ids.slice(0, 3), '1')) {
      expect(exit).toMatchObject({ code: 4, stderr: expect.stringContaining('the quorum is 5') });
    }
  }, 120_000);

  posixTest(
    "run --follow keeps up with the example's feeder",
    async () => {
      const { cwd, file, verify } = await example('drift');
      const run = startCli(['run', file, '--follow', '--json'], { cwd });
      await until(() => linesOf(run).length > 0);
      const feeder = startNode(['feed.mjs', '0.6'], { cwd });
      await until(() => linesOf(run).length > 2);
      feeder.child.kill();
      await feeder.exit;
      await until(async () => (await verify()).code === 0);
      run.child.kill('SIGTERM');
      await run.exit;
      const [first, last] = [linesOf(run)[0], linesOf(run).at(-1)];
      expect([first.tick, first.agents.length]).toEqual([1, 6]);
      expect(last.solution.intercept).toBeGreaterThan(first.solution.intercept + 0.3);
      expect(readFileSync(join(cwd, 'out', 'solution.csv'), 'utf8')).toContain(
        `${last.solution.intercept}`,
      );
    },
    120_000,
  );
});
