// A solve with new readings: against a fresh run, against bare ws, and 100,000 times over.
import {
  cpSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parse, stringify } from 'yaml';
import { loadBlocks } from '../../agent/data/load-blocks.js';
import { loadTopology } from '../../agent/topology/load.js';
import { makePlan, type Plan } from '../../agent/topology/plan.js';
import { openAgent, openTopology, type Result } from '../../dist/index.js';
import { startTable } from '../cases/table.js';
import { folders } from '../support/clean-up.js';
import { startNode } from '../support/cli.js';
import { freePorts } from '../support/free-ports.js';
import { tempFolder } from '../support/temp-folder.js';
import {
  beside,
  COMPARISON,
  compared,
  costOf,
  inTurns,
  median,
  run,
  writeExample,
} from './measure.js';

const SOLVES = { launched: 300, free: 1000, long: 100_000, warmUp: 10_000 };
const LEAST_GAIN = 30;
const HOPS_PER_RADIUS = 4;
/** The baseline does none of the arithmetic. */
const MOST_TIMES_BARE = 6;
const MOST_GROWTH = 1.1;
const table = startTable(COMPARISON, 52);

/** Runs a script of this folder for each argument, and gives the median of what they print. */
async function medianOf(script: string, args: readonly object[]): Promise<number> {
  const path = fileURLToPath(new URL(script, import.meta.url));
  const exits = await Promise.all(args.map((arg) => startNode([path, JSON.stringify(arg)]).exit));
  for (const { code, stderr } of exits) if (code !== 0) throw new Error(stderr);
  return median(exits.map(({ stdout }) => Number(stdout)));
}

async function rowCountsOf({ topology }: Plan, id: string): Promise<number[]> {
  const blocks = await loadBlocks(topology, id);
  const specs = topology.agents.find((agent) => agent.id === id)?.blocks ?? [];
  return blocks.map(({ rowCount }, k) => (specs[k].rhs ? rowCount : 0));
}

/** Through `openTopology`, so with every reading handed out, and every result gathered. */
async function launched(
  plan: Plan,
  rowCounts: number[][],
): Promise<{ ms: number; result: Result }> {
  const network = await openTopology({ topology: plan.topology.file });
  const times: number[] = [];
  let result = await network.solve();
  for (let step = 1; step <= SOLVES.launched; step++) {
    const rhsOf = (length: number) =>
      Float64Array.from({ length }, (_, row) => Math.sin(step * row));
    const blocks = plan.ids.map((id, k) => [
      id,
      rowCounts[k].map((rows) => (rows ? { rhs: rhsOf(rows) } : undefined)),
    ]);
    const startMs = performance.now();
    result = await network.solve({ blocks: Object.fromEntries(blocks) });
    times.push(performance.now() - startMs);
  }
  await network.close();
  if (result.status !== 'converged')
    throw new Error(`${plan.topology.name} ended as ${result.status}`);
  return { ms: median(times), result };
}

async function asSites({ topology: { file }, ids }: Plan, rowCounts: number[][]): Promise<number> {
  const folder = tempFolder();
  cpSync(dirname(file), folder, { recursive: true });
  const written = parse(readFileSync(file, 'utf8'));
  const ports = await freePorts(ids.length);
  for (const [k, id] of ids.entries()) written.agents[id].address = `127.0.0.1:${ports[k]}`;
  const topology = join(folder, 'open.yaml');
  writeFileSync(topology, stringify(written));
  return medianOf(
    'open-site.js',
    ids.map((id, k) => ({ topology, id, solves: SOLVES.free, rowCounts: rowCounts[k] })),
  );
}

async function bare({ ids, tree }: Plan, { agents, sequentialHops }: Result): Promise<number> {
  const ports = await freePorts(ids.length);
  const bytesOf = (from: number, to: number) => {
    const { bytes = 0, messages = 1 } = agents[from].sent.find((sent) => sent.to === ids[to]) ?? {};
    return Math.round(bytes / messages);
  };
  const sweepsPerSolve = sequentialHops / (2 * tree.height);
  const args = ports.map((port, k) => {
    const parent = tree.parent.get(k);
    const children = [...tree.parent].filter(([, above]) => above === k);
    return {
      port,
      sweeps: sweepsPerSolve * SOLVES.free,
      parent: parent === undefined ? undefined : { port: ports[parent], bytes: bytesOf(k, parent) },
      children: Object.fromEntries(children.map(([child]) => [ports[child], bytesOf(k, child)])),
    };
  });
  return sweepsPerSolve * (await medianOf('bare-tree.js', args));
}

interface Targets {
  readonly leastGain?: number;
  readonly mostTimesBare?: number;
}

async function compare(file: string, { leastGain, mostTimesBare }: Targets = {}): Promise<void> {
  const plan = makePlan(await loadTopology(file));
  const rowCounts = await Promise.all(plan.ids.map((id) => rowCountsOf(plan, id)));
  const [fresh] = await inTurns(3, [() => costOf(() => run(file, []))]);
  const { ms, result } = await launched(plan, rowCounts);
  const [cells] = beside(
    `${plan.topology.name}: a fresh run against a solve, ms`,
    fresh.wallMs,
    ms,
  );
  table.add(
    leastGain ? [...cells, `≥ ${leastGain}`] : cells,
    fresh.wallMs / ms >= (leastGain ?? 0) ? [] : ['under its target'],
  );
  table.add(
    ...compared(
      '  hops against the radius',
      result.sequentialHops,
      plan.tree.height,
      HOPS_PER_RADIUS,
    ),
  );
  const [{ ms: siteMs }, { ms: bareMs }] = await inTurns(3, [
    async () => ({ ms: await asSites(plan, rowCounts) }),
    async () => ({ ms: await bare(plan, result) }),
  ]);
  const timing = ['  openAgent against bare ws, ms', siteMs, bareMs] as const;
  table.add(...(mostTimesBare ? compared(...timing, mostTimesBare) : beside(...timing)));
  table.add(...beside('  solves a second', 1000 / siteMs, 1000 / bareMs));
}

/** Two agents in this process. One writes its files, where flushing them is cheap. */
async function longRun(): Promise<void> {
  const out = existsSync('/dev/shm') ? mkdtempSync('/dev/shm/meshlsq-') : tempFolder();
  folders.push(out);
  const [a, b] = (await freePorts(2)).map((port) => ({
    address: `127.0.0.1:${port}`,
    blocks: [{ columns: ['x'], rhs: {} }],
  }));
  const topology = { links: [['a', 'b']], quorum: 2, agents: { a, b } };
  const agents = await Promise.all([
    openAgent({ topology, id: 'a', out }),
    openAgent({ topology, id: 'b' }),
  ]);
  async function footprintAfter(solves: number) {
    for (let done = 0; done < solves; done++) {
      const blocks = [{ matrix: [[1 + (done % 100 === 0 ? 1 : 0)]], rhs: [Math.sin(done)] }];
      await Promise.all(agents.map((agent) => agent.solve({ blocks })));
    }
    globalThis.gc?.();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    const sizes = readdirSync(join(out, 'a')).map((name) => statSync(join(out, 'a', name)).size);
    return {
      mb: (heapUsed + arrayBuffers) / 2 ** 20,
      kb: sizes.reduce((sum, size) => sum + size) / 1024,
    };
  }
  const early = await footprintAfter(SOLVES.warmUp);
  const late = await footprintAfter(SOLVES.long - SOLVES.warmUp);
  await Promise.all(agents.map((agent) => agent.close()));
  table.add(
    ...compared('memory, 100,000 solves against 10,000, MB', late.mb, early.mb, MOST_GROWTH),
  );
  table.add(...compared('  disk, kB', late.kb, early.kb, MOST_GROWTH));
}

const [shared] = process.argv.slice(2);
if (shared) {
  const targets = { leastGain: LEAST_GAIN, mostTimesBare: MOST_TIMES_BARE };
  await compare(join(shared, 'cases/pegase2869-zones6/topology.yaml'), targets);
}
await compare(await writeExample('grid'));
await longRun();
