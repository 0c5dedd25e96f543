// The methods over links with a 20 ms round trip. Each agent's published address is a proxy.
import { readFileSync, writeFileSync } from 'node:fs';
import { parse } from 'yaml';
import { startTable } from '../cases/table.js';
import { runCli } from '../support/cli.js';
import { freePorts } from '../support/free-ports.js';
import { TcpProxy } from '../support/proxy.js';
import { tempFolder } from '../support/temp-folder.js';
import { COMPARISON, compared, writeExample } from './measure.js';
import { errorOf } from './whole-run.js';

const ONE_WAY_MS = 10;
/** Enough for Algorithm 1 wherever it is a candidate. */
const MOST_ROUNDS = 5000;

async function overSlowLinks(file: string, flags: string[]) {
  const definition = parse(readFileSync(file, 'utf8'));
  const ids = Object.keys(definition.agents);
  const ports = await freePorts(ids.length);
  const proxies = await Promise.all(
    ports.map((port) => TcpProxy.start(port, { delayMs: ONE_WAY_MS })),
  );
  for (const [k, id] of ids.entries())
    definition.agents[id].address = `127.0.0.1:${proxies[k].port}`;
  const slow = `${file}.json`;
  writeFileSync(slow, JSON.stringify(definition));
  const out = tempFolder();
  const startMs = performance.now();
  const [{ stdout, stderr }] = await Promise.all(
    ids.map((id, k) =>
      runCli([
        'agent',
        slow,
        '--id',
        id,
        '--listen',
        `127.0.0.1:${ports[k]}`,
        '--json',
        '--out',
        out,
        ...flags,
      ]),
    ),
  );
  const seconds = (performance.now() - startMs) / 1000;
  for (const proxy of proxies) proxy.close();
  if (!stdout) throw new Error(stderr);
  return { ...JSON.parse(stdout), seconds, error: await errorOf(slow, out) };
}

const table = startTable(['method', 'rounds', 'hops', 'seconds', 'error', 'status'], 12);
const seconds = new Map<string, number>();
const file = await writeExample('grid');
for (const method of ['direct', 'accelerated', 'admm']) {
  const run = await overSlowLinks(file, ['--method', method, '--max-rounds', `${MOST_ROUNDS}`]);
  const figures = [
    run.rounds,
    run.sequentialHops,
    run.seconds.toFixed(1),
    run.error.toExponential(0),
  ];
  const isWrong = run.status === 'converged' && !(run.error < 1e-6);
  table.add([method, ...figures, run.status], isWrong ? ['wrong'] : []);
  seconds.set(method, run.seconds);
}
startTable(COMPARISON, 32).add(
  ...compared(
    'direct and accelerated, s',
    seconds.get('direct'),
    seconds.get('accelerated'),
    0.125,
  ),
);
