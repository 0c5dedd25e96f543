// Fits of equations by real processes: from one solve to the next, and through absences and crashes.
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { decodeContainer } from '../../agent/store/container.js';
import { indices } from '../../coordinator-free-bootstrap/problems/problem.js';
import { openTopology, runAgent, runTopology } from '../../dist/index.js';
import { checkRanges, field, RANGE } from '../agent/models/equations/support.js';
import { runCli, startCli } from '../support/cli.js';
import { freePorts } from '../support/free-ports.js';
import { posixTest } from '../support/platform.js';
import { TcpProxy } from '../support/proxy.js';
import { tempFolder } from '../support/temp-folder.js';
import { until } from '../support/until.js';

const IDS = ['a', 'b', 'c'];
const LINKS = [
  ['a', 'b'],
  ['b', 'c'],
  ['c', 'a'],
];
const COLUMNS = { points: ['id', 'x', 'y', 'fixed'], ranges: ['from', 'to', 'd', 'sd'] };
const byId = (make) => Object.fromEntries(IDS.map((id, k) => [id, make(id, k)]));

const FULL = field(1, { side: 3, roughness: 15 });
const without = (id) => ({
  points: FULL.points.filter((point) => point.id !== id),
  ranges: FULL.ranges.filter(({ from, to }) => from !== id && to !== id),
});

/** Only c sights P7. The other ranges are dealt out in turn, and each site lists the points that it uses. */
function rowsAt(site, { points, ranges: all }) {
  const ranges = all.filter(
    ({ from, to }, row) => site === ([from, to].includes('P7') ? 2 : row % 3),
  );
  return {
    points: points.filter(({ id }) => ranges.some(({ from, to }) => from === id || to === id)),
    ranges,
  };
}

function tablesOf(survey) {
  const tableOf = (rows, columns) =>
    Object.fromEntries(columns.map((name) => [name, rows.map((row) => row[name])]));
  return byId((_, site) =>
    Object.entries(rowsAt(site, survey)).map(([kind, rows]) => ({
      table: tableOf(rows, COLUMNS[kind]),
    })),
  );
}

function writeSite(folder, site, survey): void {
  for (const [kind, rows] of Object.entries(rowsAt(site, survey))) {
    const file = join(folder, `${IDS[site]}-${kind}.csv`);
    const lines = rows.map((row) => COLUMNS[kind].map((name) => row[name]));
    writeFileSync(`${file}.new`, `${[COLUMNS[kind], ...lines].join('\n')}\n`);
    renameSync(`${file}.new`, file);
  }
}

/** The full survey in files. Tables from memory take their place where a test gives some. */
function surveyFolder({ ports = [], quorum = undefined } = {}) {
  const cwd = tempFolder();
  const agents = byId((id, site) => ({
    address: ports[site] && `127.0.0.1:${ports[site]}`,
    blocks: [
      { file: `${id}-points.csv`, points: 'id' },
      { file: `${id}-ranges.csv`, equation: RANGE, sigma: { column: 'sd' } },
    ],
  }));
  const topology = join(cwd, 'topology.json');
  writeFileSync(topology, JSON.stringify({ version: 1, links: LINKS, quorum, agents }));
  for (const site of IDS.keys()) writeSite(cwd, site, FULL);
  return { cwd, topology };
}

/** It has this survey's unknowns and no others, within a millionth of a range's sigma of the dense optimum. */
function expectOptimum(survey, ...results): void {
  const solution = Object.assign({}, ...results.map((result) => result.solution));
  const names = survey.points.flatMap(({ id, fixed }) => (fixed ? [] : [`x[${id}]`, `y[${id}]`]));
  expect(Object.keys(solution).sort()).toEqual(names.sort());
  expect(checkRanges(survey, solution).largestStep).toBeLessThan(1e-8);
  for (const { status } of results) expect(status).toBe('converged');
}

async function open(options: object) {
  const network = await openTopology(options);
  onTestFinished(network.close);
  return network;
}

test('an open network starts from its last answer, while points come and go', async () => {
  const { topology } = surveyFolder();
  const solver = { standardErrors: true };
  const network = await open({ topology, solver, blocks: tablesOf(without('P7')) });
  expectOptimum(without('P7'), await network.solve());
  expectOptimum(FULL, await network.solve({ blocks: tablesOf(FULL) }));

  const { points, ranges } = without('P1');
  const later = {
    points,
    ranges: ranges.map((range, k) => ({ ...range, d: range.d + 0.01 * Math.sin(k) })),
  };
  const warm = await network.solve({ blocks: tablesOf(later) });
  const fresh = await runTopology({ topology, solver, blocks: tablesOf(later) });
  expectOptimum(later, warm);
  expect(warm.passes).toBeLessThan(fresh.passes);
  for (const [name, error] of Object.entries(fresh.standardErrors)) {
    expect(Math.abs(warm.solution[name] - fresh.solution[name])).toBeLessThan(1e-6 * error);
    expect(warm.standardErrors[name] / error).toBeCloseTo(1, 6);
  }
});

test.each([
  // The second readings are all from before the first onset, where their logarithms are undefined.
  ['is undefined', 'log(t - p)', 0, [10, 2], (p, k) => ({ t: p + k, y: Math.log(k) })],
  // At the first rate, the second readings have all decayed to 0, and so have their derivatives.
  ['stalls', 'exp(-p * t)', 0.001, [5, 0.002], (p, k) => ({ t: k / p, y: Math.exp(-k) })],
])(
  'a last answer that %s on new data gives way to the stated start',
  async (_, model, start, truths, reading) => {
    const agents = byId(() => ({ blocks: [{ equation: `y ~ ${model}` }] }));
    const readings = (p) =>
      byId((_, site) => {
        const { t, y } = reading(p, 2 + site);
        return [{ table: { t: [t], y: [y] } }];
      });
    const network = await open({
      topology: { links: LINKS, agents, start: { p: start } },
      blocks: readings(truths[0]),
    });
    for (const p of truths) {
      expect(await network.solve({ blocks: readings(p) })).toMatchObject({
        status: 'converged',
        solution: { p: expect.closeTo(p, 9) },
      });
    }
  },
);

posixTest('run --follow rewrites points.csv when a point goes', async () => {
  const { cwd, topology } = surveyFolder();
  const run = startCli(['run', topology, '--follow', '--json'], { cwd });
  const listed = (folder) => {
    const file = join(cwd, folder, 'points.csv');
    return existsSync(file) ? readFileSync(file, 'utf8') : '';
  };
  await until(() => listed('out').includes('P7,'));
  expect(listed('out/c')).toContain('P7,');
  const file = join(cwd, 'c-ranges.csv');
  writeFileSync(`${file}.new`, readFileSync(file, 'utf8').replace(/.*P7,.*\n/g, ''));
  renameSync(`${file}.new`, file);
  await until(() => !listed('out').includes('P7,'));
  run.child.kill('SIGTERM');
  const last = JSON.parse((await run.exit).stdout.trim().split('\n').at(-1));
  expectOptimum(without('P7'), last);
  expect(listed('out')).toContain(`P4,${last.solution['x[P4]']},${last.solution['y[P4]']}`);
  expect(listed('out/c')).not.toContain('P7,');
});

test('a quorum solves without an absent site and its points, and keeps that answer to start from', async () => {
  const { cwd, topology } = surveyFolder({ ports: await freePorts(3), quorum: 2 });
  const out = join(cwd, 'out');
  const solve = (warmStart = undefined) =>
    Promise.all(
      ['a', 'b'].map((id) => runAgent({ topology, id, out, warmStart, peerTimeoutMs: 1500 })),
    );
  const results = await solve();
  const ranges = [0, 1].flatMap((site) => rowsAt(site, FULL).ranges);
  expectOptimum({ ...without('P7'), ranges }, ...results);
  for (const result of results)
    expect(result).toMatchObject({ absent: ['c'], rows: ranges.length });
  expect((await solve(out))[0].passes).toBeLessThan(results[0].passes);
});

test("--warm-start takes another method's answer", async () => {
  const { cwd, topology } = surveyFolder();
  const run = async (...flags) => {
    const { code, stdout, stderr } = await runCli(['run', topology, '--json', ...flags], { cwd });
    expect(code, stderr).toBe(0);
    return JSON.parse(stdout);
  };
  const cold = await run('--method', 'direct');
  const warm = await run('--method', 'accelerated', '--warm-start', 'out');
  expectOptimum(FULL, warm);
  expect(cold.passes).toBeGreaterThan(4);
  expect(warm).toMatchObject({ method: 'accelerated', passes: 1 });
});

test('agents agree on their start when only some have a last answer', async () => {
  const { cwd, topology } = surveyFolder({ ports: await freePorts(3) });
  const out = join(cwd, 'out');
  const solve = (warm) =>
    Promise.all(
      IDS.map((id) =>
        runAgent({ topology, id, out, warmStart: warm.includes(id) ? out : undefined }),
      ),
    );
  const [cold] = await solve([]);
  // Between them, b and c have every point. Alone, a lacks some.
  const [covered, partial] = [await solve(['b', 'c']), await solve(['a'])];
  expect(covered.map(({ passes }) => passes)).toEqual([1, 1, 1]);
  expect(partial[0].passes).toBeLessThanOrEqual(cold.passes);
  for (const results of [covered, partial]) expectOptimum(FULL, ...results);
});

posixTest('after kill -9 in mid-fit, the same commands give the same bytes', async () => {
  const [front, ...ports] = await freePorts(4);
  // b is a child in the tree, and all that it hears from its parent passes this gate.
  const gate = await TcpProxy.start(ports[1], { port: front });
  onTestFinished(() => gate.close());
  const { cwd, topology } = surveyFolder({ ports: ports.with(1, front) });
  const start = (out) =>
    IDS.map((id, k) =>
      startCli(
        [
          'agent',
          topology,
          '--id',
          id,
          '--listen',
          `127.0.0.1:${ports[k]}`,
          '--out',
          out,
          '--standard-errors',
        ],
        { cwd },
      ),
    );
  async function filesAfter(out) {
    const exits = await Promise.all(start(out).map(({ exit }) => exit));
    for (const { code, stderr } of exits) expect(code, stderr).toBe(0);
    const files = IDS.flatMap((id) =>
      ['result.json', 'points.csv', 'warm-start.bin'].map((name) =>
        readFileSync(join(cwd, out, id, name), 'latin1'),
      ),
    );
    return { files, log: exits.map(({ stderr }) => stderr).join('') };
  }
  const calm = await filesAfter('calm');

  const held = gate.holdAfter(Math.round(gate.bytes / 2));
  const agents = start('out');
  await held;
  await until(() => {
    const file = join(cwd, 'out', 'b', 'checkpoint.bin');
    if (!existsSync(file)) return false;
    const { checkpoint } = decodeContainer(
      { kind: 'checkpoint', version: 1 },
      readFileSync(file),
    ).content;
    // The finding of the shared points takes two frames, so more are from the passes.
    return checkpoint.streams.some(({ taken }) => taken > 4);
  });
  for (const { child } of agents) child.kill('SIGKILL');
  await Promise.all(agents.map(({ exit }) => exit));
  expect(existsSync(join(cwd, 'out', 'b', 'result.json'))).toBe(false);
  gate.cut();
  const resumed = await filesAfter('out');
  expect(resumed.files).toEqual(calm.files);
  expect(resumed.log.match(/continuing from/g)).toHaveLength(IDS.length);
  expect(resumed.log).not.toContain('beginning again');
});

test('progress names the method that auto takes once the shared points prove too many for direct', async () => {
  const id = indices(5000).map(String);
  const methods = [];
  const result = await runTopology({
    topology: { links: LINKS, agents: byId(() => ({ blocks: [{ equation: 'v ~ height[id]' }] })) },
    blocks: byId((_, site) => [{ table: { id, v: id.map(() => site) } }]),
    onProgress: ({ phase, method }) => phase === 'finished' && methods.push(method),
  });
  expect(result).toMatchObject({ status: 'converged', method: 'accelerated' });
  expect(methods).toEqual(IDS.map(() => 'accelerated'));
});
