// What an agent costs beyond bare ws processes: in a round, at its start, and while idle.
import { fileURLToPath } from 'node:url';
import { loadTopology } from '../../agent/topology/load.js';
import { makePlan } from '../../agent/topology/plan.js';
import { startTable } from '../cases/table.js';
import { CLI, startNode } from '../support/cli.js';
import { freePorts } from '../support/free-ports.js';
import { tempFolder } from '../support/temp-folder.js';
import { idle } from './idle.js';
import {
  admmFor,
  beside,
  COMPARISON,
  type Cost,
  compared,
  costOf,
  inTurns,
  run,
  writeExample,
} from './measure.js';

const BARE = fileURLToPath(new URL('bare-ws.js', import.meta.url));
/** A round's cost is the difference between two runs, which leaves start-up and warm-up out. */
const ROUNDS = { few: 4000, many: 12_000 };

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

async function perRound(runFor: (rounds: number) => Promise<unknown>) {
  const few = await costOf(() => runFor(ROUNDS.few));
  const many = await costOf(() => runFor(ROUNDS.many));
  const each = (key: keyof Cost) => (many[key] - few[key]) / (ROUNDS.many - ROUNDS.few);
  return { wallMs: each('wallMs'), cpuMs: each('cpuMs') };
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

const { bytes, messages } = await run(topology, admmFor(200));
const [round, bareRound] = await inTurns(1, [
  () => perRound((rounds) => run(topology, admmFor(rounds))),
  () => perRound((rounds) => runBare(rounds, Math.round(bytes / messages))),
]);
table.add(...beside('an admm round of 24 agents, ms', round.wallMs, bareRound.wallMs));
table.add(...beside('  in the CPU time of all', round.cpuMs, bareRound.cpuMs));
