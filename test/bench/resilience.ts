// What it costs to survive faults: the time of checkpoints, and memory over a long, rough run.
// Needs node --expose-gc.

import type { Progress } from '../../agent/network/options.js';
import { runAgent } from '../../agent/run/run-agent.js';
import { loadTopology } from '../../agent/topology/load.js';
import { resolveSettings } from '../../agent/topology/resolve-settings.js';
import { startTable } from '../cases/table.js';
import { freePorts } from '../support/free-ports.js';
import { TcpProxy } from '../support/proxy.js';
import { tempFolder } from '../support/temp-folder.js';
import {
  admmFor,
  beside,
  COMPARISON,
  compared,
  costOf,
  inTurns,
  median,
  run,
  writeExample,
} from './measure.js';

const ROUNDS = 200_000;
const RECONNECTS = 1000;
/** A handshake, of about 2,100 bytes, and then a few rounds, ending in mid-frame. */
const BYTES_BETWEEN_CUTS = 4001;

const table = startTable(COMPARISON, 44);

async function compareCheckpoints(name: string, topology: string, flags: string[]): Promise<void> {
  const [on, off] = await inTurns(3, [
    () => costOf(() => run(topology, [...flags, '--checkpoints'])),
    () => costOf(() => run(topology, flags)),
  ]);
  table.add(...beside(`checkpoints on and off, s: ${name}`, on.wallMs / 1000, off.wallMs / 1000));
}

/**
 * Runs two agents in this process, with checkpoints, until `count` reaches `total`. Compares what
 * stays in memory after a collection, in the last quarter and in the first.
 */
async function compareMemory(
  name: string,
  total: number,
  count: (progress: Progress) => number,
  isCut: boolean,
) {
  const topology = await loadTopology(await writeExample('grid', '1x2'));
  const settings = resolveSettings(topology, {
    method: 'admm',
    tolerance: 0,
    maxRounds: 10 * ROUNDS,
  });
  const ports = await freePorts(2);
  const proxy = await TcpProxy.start(ports[1]);
  const cutSoon = () =>
    proxy
      .holdAfter(BYTES_BETWEEN_CUTS)
      .then(() => proxy.cut())
      .then(cutSoon);
  if (isCut) cutSoon();
  const agents = topology.agents.map((agent) => ({ ...agent, address: `127.0.0.1:${proxy.port}` }));
  const quarters: number[][] = [[], [], [], []];
  const enough = new AbortController();
  const sample = (progress: Progress) => {
    if (count(progress) >= total) return enough.abort();
    (globalThis.gc as () => void)();
    const { heapUsed, external } = process.memoryUsage();
    quarters[Math.floor((4 * count(progress)) / total)].push((heapUsed + external) / 2 ** 20);
  };
  const common = {
    topology: { ...topology, agents },
    settings,
    out: tempFolder(),
    signal: enough.signal,
  };
  const ends = await Promise.allSettled([
    runAgent({ ...common, id: 'a1', listen: `127.0.0.1:${ports[0]}`, onProgress: sample }),
    runAgent({ ...common, id: 'a2', listen: `127.0.0.1:${ports[1]}` }),
  ]);
  proxy.close();
  if (!enough.signal.aborted) throw new Error('the run ended early', { cause: ends[0] });
  table.add(
    ...compared(
      `memory late and early, MB: ${name}`,
      median(quarters[3]),
      median(quarters[0]),
      1.1,
    ),
  );
}

await compareMemory('200,000 rounds', ROUNDS, ({ round }) => round, false);
await compareMemory('1,000 reconnects', RECONNECTS, ({ links }) => links[0].reconnects, true);
await compareCheckpoints('grid', await writeExample('grid'), []);
await compareCheckpoints('grid by admm', await writeExample('grid'), admmFor(2000));
const wide = await writeExample('columns', '100000');
await compareCheckpoints('wide links', wide, ['--method', 'accelerated']);
