// What an agent costs beyond bare ws processes: at its start, while idle, and over a whole run.
import { fileURLToPath } from 'node:url';
import { loadTopology } from '../../agent/topology/load.js';
import { makePlan } from '../../agent/topology/plan.js';
import { startTable } from '../cases/table.js';
import { CLI, startNode } from '../support/cli.js';
import { freePorts } from '../support/free-ports.js';
import { tempFolder } from '../support/temp-folder.js';
import { idle } from './idle.js';
import { beside, COMPARISON, compared, costOf, inTurns, run, writeExample } from './measure.js';

const BARE = fileURLToPath(new URL('bare-ws.js', import.meta.url));
const NPM_START = ['--method', 'admm', '--rho', '1', '--trace'];

const topology = await writeExample('grid');
const { graph, ids } = makePlan(await loadTopology(topology));

async function runBare(rounds: number, frameBytes: number): Promise<void> {
  const ports = await freePorts(graph.length);
  const exits = graph.map((neighbours, k) => {
    const targets = neighbours.filter((other) => other > k).map((other) => ports[other]);
    const numbers = [ports[k], rounds, frameBytes, neighbours.length - targets.length, ...targets];
    return startNode([BARE, ...numbers.map(String)]).exit;
  });
  for (const { code, stderr } of await Promise.all(exits)) if (code !== 0) throw new Error(stderr);
}

const table = startTable(COMPARISON, 36);

// The last id calls nobody, so it needs no neighbour's address.
const agentWords = [CLI, 'agent', topology, '--id', ids[ids.length - 1], '--out', tempFolder()];
const [agent, bare] = await inTurns(9, [
  () => idle((port) => [...agentWords, '--listen', `127.0.0.1:${port}`]),
  () => idle((port) => [BARE, String(port), '1', '0', '1']),
]);
table.add(...compared('time to listen, ms', agent.wallMs, bare.wallMs, 2));
table.add(...compared("  in its main thread's CPU time", agent.cpuMs, bare.cpuMs, 2));
table.add(...compared('idle memory, MB', agent.residentMb, bare.residentMb, 1.4));

// Whole commands, so that start-up and warm-up count.
const { bytes, messages } = await run(topology, NPM_START);
const framesPerRound = graph.flat().length;
const [grid, bareGrid] = await inTurns(3, [
  () => costOf(() => run(topology, NPM_START)),
  () => costOf(() => runBare(Math.round(messages / framesPerRound), Math.round(bytes / messages))),
]);
table.add(...compared('the grid by Algorithm 1, ms', grid.wallMs, bareGrid.wallMs, 1.25));
table.add(...beside('  in the CPU time of all', grid.cpuMs, bareGrid.cpuMs));
