import { randomUUID } from 'node:crypto';
import type { BlockValues } from '../../agent/data/block.js';
import { ExitCode } from '../../agent/errors.js';
import type { AgentOptions } from '../../agent/options.js';
import { chooseMethod } from '../../agent/solver/choice.js';
import { FolderLock } from '../../agent/store/folder-lock.js';
import type { Result } from '../../agent/store/result.js';
import { makePlan } from '../../agent/topology/plan.js';
import { errorOf, type Failure } from '../failure.js';
import { writeWholeRun } from '../results/collect.js';
import { mergeResults } from '../results/merge.js';
import { type AgentProcess, startAgentProcess } from './local-process.js';

interface LocalOptions extends Omit<AgentOptions, 'id' | 'blocks' | 'listen' | 'key' | 'local'> {
  readonly out: string;
  /** Whether `onProgress` can do without the history. */
  readonly isBrief?: boolean;
  /** By agent. Each process gets its own agent's alone. */
  readonly blocks?: ReadonlyMap<string, readonly (BlockValues | undefined)[]>;
}

/**
 * Runs one process for each agent on free loopback ports, and merges their results.
 * However it settles, all the processes are gone by then.
 */
export async function runLocally(options: LocalOptions): Promise<Result> {
  // A refusal is the same at every agent, so it is given once, before any has started.
  chooseMethod(makePlan(options.topology), options.settings);
  const lock = lockOutput(options.out);
  try {
    await lock.hold();
    const result = mergeResults(await runProcesses(options));
    await lock.hold();
    await writeWholeRun(result, options.out);
    return result;
  } finally {
    await lock.release();
  }
}

/** Each agent locks its own folder as well. */
const lockOutput = (out: string) => new FolderLock(out, /^solution\.csv\..*partial$/);

async function runProcesses({ blocks, signal, onProgress, log, isBrief, ...shared }: LocalOptions) {
  signal?.throwIfAborted();
  const processes = new Map<string, AgentProcess>();
  const introduce = introducer(shared.topology.links, processes);
  const token = randomUUID();
  const progress = onProgress ? (isBrief ? 'brief' : 'full') : 'none';
  const results: Result[] = [];
  let hearsay: Failure | undefined;
  /** Whatever ended the run first, other than a neighbour's word. */
  let cause: { error: unknown } | undefined;

  function stopAll(error: unknown): void {
    cause ??= { error };
    for (const agent of processes.values()) agent.stop();
  }

  /** An agent that has failed keeps its own account when it is stopped, however late that comes. */
  function onFailure(id: string, failure: Failure): void {
    if (failure.exitCode === ExitCode.peer && failure.peer !== id) hearsay ??= failure;
    else cause ??= { error: errorOf(failure) };
    for (const agent of processes.values()) agent.stop();
  }

  const abort = () => stopAll(signal?.reason);
  signal?.addEventListener('abort', abort);
  const endings: Promise<void>[] = [];
  try {
    for (const { id } of shared.topology.agents) {
      const agent = startAgentProcess(id, (message) => {
        try {
          if (message.type === 'port') introduce(id, message.port);
          else if (message.type === 'finished') results.push(message.result);
          else if (message.type === 'progress') onProgress?.(message.progress);
          else if (message.type === 'warning' && !cause && !hearsay) {
            log?.warn({ agent: id, ...message.entry[0] }, message.entry[1]);
          }
        } catch (error) {
          stopAll(error);
        }
      });
      processes.set(id, agent);
      endings.push(agent.ended.then((failure) => failure && onFailure(id, failure)));
      const options = { ...shared, id, blocks: blocks?.get(id) };
      agent.send({ type: 'start', options, token, progress });
    }
  } catch (error) {
    stopAll(error);
  }
  await Promise.all(endings);
  signal?.removeEventListener('abort', abort);

  // Ctrl-C reaches the agents too, and their deaths may be heard of first.
  signal?.throwIfAborted();
  if (cause) throw cause.error;
  if (hearsay) throw errorOf(hearsay);
  return results;
}

/** Tells each agent its neighbours' ports as soon as it and they all listen. */
function introducer(
  links: LocalOptions['topology']['links'],
  processes: ReadonlyMap<string, AgentProcess>,
): (id: string, port: number) => void {
  const ports = new Map<string, number>();
  const neighbours = new Map<string, string[]>();
  const neighboursOf = (id: string) => neighbours.get(id) ?? [];
  for (const [a, b] of links) {
    neighbours.set(a, [...neighboursOf(a), b]).set(b, [...neighboursOf(b), a]);
  }
  return (listener, port) => {
    ports.set(listener, port);
    for (const id of [listener, ...neighboursOf(listener)]) {
      if (![id, ...neighboursOf(id)].every((other) => ports.has(other))) continue;
      const known = neighboursOf(id).map((other) => [other, ports.get(other) as number] as const);
      processes.get(id)?.send({ type: 'ports', ports: new Map(known) });
    }
  };
}
