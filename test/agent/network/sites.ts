// Agents in this process, on real loopback sockets, and the means to call them by hand.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach } from 'vitest';
import { type ClientOptions, WebSocket } from 'ws';
import {
  decodeRefusal,
  encodeHeader,
  HELLO_HEADER,
  type Hello,
  profileOf,
  REFUSAL_HEADER,
} from '../../../agent/network/handshake.js';
import type { AgentOptions, Progress } from '../../../agent/network/options.js';
import { runAgent } from '../../../agent/run/run-agent.js';
import { parseTopology } from '../../../agent/topology/parse.js';
import { makePlan } from '../../../agent/topology/plan.js';
import { DEFAULT_SETTINGS } from '../../../agent/topology/settings.js';
import { makeIdentity } from '../../../coordinator-free-bootstrap/launch/identity.js';
import { freePorts } from '../../support/free-ports.js';
import { tempFolder } from '../../support/temp-folder.js';
import { until } from '../../support/until.js';

/** a calls b, and b calls c. Each has one reading of x, so the answer is their mean. */
export const IDS = ['a', 'b', 'c'] as const;
type Id = (typeof IDS)[number];
const READINGS = { a: 1, b: 2, c: 6 };
export const MEAN = 3;

const running = new Set<() => Promise<unknown>>();
afterEach(async () => {
  await Promise.all(Array.from(running, (stop) => stop()));
  running.clear();
});

export async function keyFile(id: string) {
  const identity = await makeIdentity(id);
  const file = join(tempFolder(), `${id}.key`);
  writeFileSync(file, identity.pem);
  return { ...identity, file };
}

export async function threeSites({ host = '127.0.0.1', tls = false } = {}) {
  const byId = <Value>(values: Value[]) => ({ a: values[0], b: values[1], c: values[2] });
  const ports = byId(await freePorts(3));
  const keys = byId(tls ? await Promise.all(IDS.map(keyFile)) : []);

  /** The topology, perhaps as a site that has other ideas about some agents would write it. */
  function topologyWith(changes: Partial<Record<Id, object>> = {}, more = {}) {
    const agents = IDS.map((id) => ({
      address: `${host}:${ports[id]}`,
      fingerprint: keys[id]?.fingerprint,
      blocks: [{ columns: ['x'], rhs: {} }],
      ...changes[id],
    }));
    const links = [IDS.slice(0, 2), IDS.slice(1)];
    const transport = tls ? 'tls' : undefined;
    return parseTopology({
      version: 1,
      name: 'mean',
      transport,
      links,
      agents: byId(agents),
      ...more,
    });
  }
  const topology = topologyWith();

  function start(id: Id, options: Partial<AgentOptions> = {}) {
    const controller = new AbortController();
    const note = (_: object, message: string) => void agent.logs.push(message);
    const agent = {
      logs: [] as string[],
      progress: [] as Progress[],
      logged: (words: string) => until(() => agent.logs.find((line) => line.includes(words))),
      problem: (link: number, words: string) =>
        until(() => agent.progress.at(-1)?.links[link].problem?.includes(words)),
      listening: () => until(() => agent.progress.length > 0),
      stop: () => {
        controller.abort(new Error('stopped'));
        return agent.result.catch((error) => error);
      },
      result: runAgent({
        id,
        topology,
        settings: DEFAULT_SETTINGS,
        blocks: [{ matrix: [[1]], rhs: [READINGS[id]] }],
        key: keys[id]?.file,
        signal: controller.signal,
        log: { debug: note, info: note, warn: note },
        onProgress: (progress) => void agent.progress.push(progress),
        ...options,
      }),
    };
    agent.result.catch(() => {});
    running.add(agent.stop);
    return agent;
  }

  /** Calls b as a would, but for `changes`. Gives the open socket, or why there is none. */
  async function callB(
    changes: Partial<Hello> = {},
    options: ClientOptions & { scheme?: string } = {},
  ) {
    const profile = profileOf('a', makePlan(topology).digest, DEFAULT_SETTINGS);
    const { scheme = tls ? 'wss' : 'ws' } = options;
    const socket = new WebSocket(`${scheme}://127.0.0.1:${ports.b}`, {
      headers: { [HELLO_HEADER]: encodeHeader({ ...profile, to: 'b', ...changes }) },
      rejectUnauthorized: false,
      ...options,
    });
    socket.on('unexpected-response', (_, { headers }) => {
      socket.emit('error', new Error(decodeRefusal(headers[REFUSAL_HEADER])));
      socket.terminate();
    });
    await once(
      socket.on('error', () => {}),
      'open',
    );
    return socket;
  }

  /** Starts the agents that are not among `started`, and gives every agent's x. */
  async function finish(started: Partial<Record<Id, ReturnType<typeof start>>> = {}) {
    const results = await Promise.all(IDS.map((id) => (started[id] ?? start(id)).result));
    return results.map(({ solution }) => Number(solution.x.toFixed(9)));
  }

  return { ports, keys, topology, topologyWith, start, callB, finish };
}
