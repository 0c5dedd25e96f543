// Real `meshlsq agent` processes on real sockets. A proxy in front of each agent holds the run at a
// chosen byte, so that every fault strikes in mid-run, however fast the machine is.
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, describe, expect, type TestContext, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { LINGER_MS } from '../../agent/network/limits.js';
import { decodeContainer } from '../../agent/store/container.js';
import { makeExample } from '../../coordinator-free-bootstrap/problems/examples/catalogue.js';
import { writeProblem } from '../../coordinator-free-bootstrap/problems/write-problem.js';
import { type Started, startCli } from '../support/cli.js';
import { freePorts } from '../support/free-ports.js';
import { expectPrivate, posixTest } from '../support/platform.js';
import { TcpProxy } from '../support/proxy.js';
import { tempFolder } from '../support/temp-folder.js';
import { until } from '../support/until.js';

const IDS = ['a1', 'a2', 'a3', 'a4'];

async function cluster(onFinished: TestContext['onTestFinished'], method = 'accelerated') {
  const folder = tempFolder();
  const file = await writeProblem(makeExample('grid', { size: '2x2' }), folder);
  const topology = parse(readFileSync(file, 'utf8'));
  const ports = await freePorts(2 * IDS.length);
  const proxies = await Promise.all(
    IDS.map((_, k) => TcpProxy.start(ports[k], { port: ports[IDS.length + k] })),
  );
  onFinished(() => void proxies.map((proxy) => proxy.close()));
  for (const [k, id] of IDS.entries()) topology.agents[id].address = `127.0.0.1:${proxies[k].port}`;
  writeFileSync(file, stringify(topology));

  const agents: Record<string, Started> = {};
  const logs: Started['output'][] = [];
  const path = (id: string, name: string) => join(folder, 'out', id, name);
  const framesSaved = (id: string): number => {
    if (!existsSync(path(id, 'checkpoint.bin'))) return 0;
    const bytes = readFileSync(path(id, 'checkpoint.bin'));
    const { checkpoint } = decodeContainer({ kind: 'checkpoint', version: 1 }, bytes).content;
    return checkpoint.streams.reduce((sum, { taken }) => sum + taken, 0);
  };
  const site = {
    folder,
    agents,
    proxies,
    path,
    framesSaved,
    /** In front of a4, which two neighbours call. */
    gate: proxies[3],
    log: () => logs.map(({ stderr }) => stderr).join(''),
    start(ids = IDS, more: string[] = []) {
      for (const id of ids) {
        const listen = `127.0.0.1:${ports[IDS.indexOf(id)]}`;
        const words = ['agent', file, '--id', id, '--listen', listen, '--method', method, ...more];
        agents[id] = startCli(words, { cwd: folder });
        logs.push(agents[id].output);
      }
    },
    kill(ids: string[], signal: NodeJS.Signals = 'SIGKILL') {
      for (const id of ids) agents[id].child.kill(signal);
      return Promise.all(ids.map((id) => agents[id].exit));
    },
    /** Stops the run past its middle, with every checkpoint begun but behind. */
    async reachMidRun() {
      const held = site.gate.holdAfter(Math.round(0.3 * calm.bytes));
      site.start();
      await held;
      await until(() => IDS.every((id) => framesSaved(id) > 0));
      await site.gate.holdAfter(Math.round(0.3 * calm.bytes));
    },
    /** Every agent must exit with 0, and leave no checkpoint. Gives their result files. */
    async results() {
      site.gate.release();
      const exits = await Promise.all(IDS.map((id) => agents[id].exit));
      expect(
        exits.map(({ code }) => code),
        site.log(),
      ).toEqual([0, 0, 0, 0]);
      for (const id of IDS)
        expect(readdirSync(path(id, '')).sort()).toEqual([
          'result.json',
          'solution.csv',
          'warm-start.bin',
        ]);
      return IDS.map((id) => readFileSync(path(id, 'result.json'), 'utf8'));
    },
  };
  return site;
}

/** Gives a3 other data, until the function that it returns is called. */
async function spoil(folder: string): Promise<() => void> {
  const [other, right] = [tempFolder(), tempFolder()];
  await writeProblem(makeExample('grid', { size: '2x2', seed: 2 }), other);
  cpSync(join(folder, 'a3'), right, { recursive: true });
  cpSync(join(other, 'a3'), join(folder, 'a3'), { recursive: true });
  return () => cpSync(right, join(folder, 'a3'), { recursive: true });
}

let calm: { results: string[]; bytes: number };
let calmDirect: typeof calm;

async function undisturbed(method?: string) {
  let close = () => {};
  const site = await cluster((cleanUp) => (close = cleanUp), method);
  site.start();
  const run = { results: await site.results(), bytes: site.gate.bytes };
  close();
  return run;
}

beforeAll(async () => {
  [calm, calmDirect] = await Promise.all([undisturbed(), undisturbed('direct')]);
});

describe.concurrent('the result files are those of the undisturbed run', () => {
  posixTest('after a 10-second SIGSTOP', async ({ onTestFinished }) => {
    const site = await cluster(onTestFinished);
    await site.reachMidRun();
    site.agents.a2.child.kill('SIGSTOP');
    site.gate.release();
    await sleep(10_000);
    expect(existsSync(site.path('a1', 'result.json'))).toBe(false);
    site.agents.a2.child.kill('SIGCONT');
    expect(await site.results()).toEqual(calm.results);
  });

  test.for([[['a4']], [['a1', 'a2']], [IDS]])(
    'after kill -9 of %s',
    async ([ids], { onTestFinished }) => {
      const site = await cluster(onTestFinished);
      await site.reachMidRun();
      await site.kill(ids);
      site.gate.cut();
      site.start(ids);
      expect(await site.results()).toEqual(calm.results);
      expect(site.log().match(/continuing from/g)).toHaveLength(ids.length);
      expect(site.log()).not.toContain('beginning again');
    },
  );

  test.for([[['a4']], [['a1']], [IDS]])(
    'after kill -9 of %s between the sweeps of direct',
    async ([ids], { onTestFinished }) => {
      const site = await cluster(onTestFinished, 'direct');
      // A few bytes at a time, since the whole solve is a handful of frames.
      const held = site.gate.holdAfter(100);
      site.start();
      await held;
      while (!IDS.every((id) => existsSync(site.path(id, 'checkpoint.bin')))) {
        await Promise.all([site.gate.holdAfter(100), sleep(60)]);
      }
      await sleep(1500);
      expect(existsSync(site.path('a4', 'result.json'))).toBe(false);
      await site.kill(ids);
      site.gate.cut();
      site.start(ids);
      expect(await site.results()).toEqual(calmDirect.results);
      expect(site.log().match(/continuing from/g)).toHaveLength(ids.length);
    },
  );

  posixTest('after SIGTERM, which saves first', async ({ onTestFinished }) => {
    const site = await cluster(onTestFinished);
    await site.reachMidRun();
    const before = site.framesSaved('a4');
    expect(await site.kill(['a4'], 'SIGTERM')).toMatchObject([{ code: 143 }]);
    expect(site.framesSaved('a4')).toBeGreaterThan(before);
    expectPrivate(site.path('a4', 'checkpoint.bin'));
    site.gate.cut();
    site.start(['a4']);
    expect(await site.results()).toEqual(calm.results);
  });

  test('after cuts in mid-frame, from the handshake to the end', async ({ onTestFinished }) => {
    const site = await cluster(onTestFinished);
    let cuts = 0;
    const cutAfter = (bytes: number) =>
      site.gate.holdAfter(bytes).then(() => {
        for (const proxy of site.proxies) proxy.cut();
        cutAfter(Math.min(1100 * ++cuts, 7001));
      });
    cutAfter(1);
    site.start();
    expect(await site.results()).toEqual(calm.results);
    expect(cuts).toBeGreaterThan(10);
  });

  test('after a time-out, which names the absent agent everywhere', async ({ onTestFinished }) => {
    const site = await cluster(onTestFinished);
    await site.reachMidRun();
    await site.kill(IDS);
    site.gate.cut();
    site.start(['a1', 'a3']);
    await until(() => site.log().match(/continuing from/g)?.length === 2);
    site.start(['a2'], ['--peer-timeout', '4']);
    for (const id of ['a1', 'a2', 'a3']) {
      const { code, stderr } = await site.agents[id].exit;
      expect([code, stderr]).toEqual([4, expect.stringContaining('agent a4 stayed away')]);
    }
    site.start();
    expect(await site.results()).toEqual(calm.results);
    expect(site.log()).not.toContain('beginning again');
  });

  test('after a checkpoint is torn and another lost', async ({ onTestFinished }) => {
    const site = await cluster(onTestFinished);
    await site.reachMidRun();
    await site.kill(['a1', 'a4']);
    site.gate.cut();
    const torn = site.path('a1', 'checkpoint.bin');
    writeFileSync(torn, readFileSync(torn).subarray(0, 500));
    rmSync(site.path('a4', 'checkpoint.bin'));
    site.start(['a1', 'a4']);
    expect(await site.results()).toEqual(calm.results);
    expect(site.log()).toContain('checkpoint.bin is damaged: beginning again');
  });

  describe.for(['the same', 'changed'])(
    'after kill -9 of all as the run ends, on %s data,',
    (data) => {
      test.for([['a1'], ['a4']])('once %s has its result', async ([first], { onTestFinished }) => {
        const site = await cluster(onTestFinished, 'direct');
        const restore = data === 'changed' ? await spoil(site.folder) : undefined;
        site.start();
        while (!existsSync(site.path(first, 'result.json'))) await sleep(1);
        await site.kill(IDS);
        restore?.();
        site.gate.cut();
        for (const id of ['a2', 'a1', 'a4', 'a3']) {
          site.start([id]);
          await until(
            () =>
              /waiting for|continuing|beginning/.test(site.agents[id].output.stderr) || id === 'a3',
          );
        }
        expect(await site.results()).toEqual(calmDirect.results);
      });
    },
  );

  test('when the data change under checkpoints that hold the answer, and their site starts last', async ({
    onTestFinished,
  }) => {
    const site = await cluster(onTestFinished, 'direct');
    const restore = await spoil(site.folder);
    // A folder in the way of the warm start stops each agent between its release and its exit.
    for (const id of IDS) mkdirSync(site.path(id, 'warm-start.bin'), { recursive: true });
    site.start();
    await Promise.all(IDS.map((id) => site.agents[id].exit));
    for (const id of IDS) rmSync(site.path(id, 'warm-start.bin'), { recursive: true });
    restore();
    site.start(['a1', 'a2', 'a4']);
    await until(() => site.log().match(/continuing from/g)?.length === 3);
    await sleep(LINGER_MS + 1000);
    site.start(['a3']);
    expect(await site.results()).toEqual(calmDirect.results);
  });

  test('when wrong data are put right in mid-run, and again in a second run', async ({
    onTestFinished,
  }) => {
    const site = await cluster(onTestFinished);
    const restore = await spoil(site.folder);
    await site.reachMidRun();
    await site.kill(['a3']);
    site.gate.cut();
    restore();
    site.start(['a3']);
    expect(await site.results()).toEqual(calm.results);
    expect(site.log()).toContain('is for other data');
    site.start();
    expect(await site.results()).toEqual(calm.results);
  });
});
