import { randomUUID } from 'node:crypto';
import { chooseMethod } from '../../agent/fit/choose-method.js';
import type { Mode } from '../../agent/network/handshake.js';
import type { AgentOptions } from '../../agent/network/options.js';
import { makePlan } from '../../agent/topology/plan.js';
import { refuseOpenStudy } from '../../agent/topology/study.js';
import type { Failure } from '../failure.js';
import type { FromAgent, ToAgent } from './local-messages.js';
import { type AgentProcess, startAgentProcess } from './local-process.js';

export type AgentBlocks = NonNullable<AgentOptions['blocks']>;

export interface LocalOptions
  extends Omit<AgentOptions, 'id' | 'blocks' | 'listen' | 'key' | 'local'> {
  /** Whether `onProgress` can do without the history. */
  readonly isBrief?: boolean;
  /** By agent. Each process gets its own agent's alone. */
  readonly blocks?: ReadonlyMap<string, AgentBlocks>;
}

export interface FleetEvents {
  heard(id: string, message: FromAgent): void;
  /** With no failure if it finished, or was stopped. */
  ended(id: string, failure: Failure | undefined): void;
}

/** An agent that dies is started again after this long, so that a crash at start-up does not spin. */
const RESTART_MS = 500;
/** Nothing listens there. It stands for the port of an agent that died before it had one. */
const NO_PORT = 0;

/** One process for each agent, on free loopback ports. */
export class Fleet {
  readonly running = new Map<string, AgentProcess>();
  /** Whatever ended the run first, other than a neighbour's word. */
  cause: { readonly error: unknown } | undefined;
  isStopping = false;
  private readonly token = randomUUID();
  private readonly ports = new Map<string, number>();
  private readonly neighbours = new Map<string, string[]>();
  private readonly restarts = new Set<NodeJS.Timeout>();
  private onEmpty = () => {};

  constructor(
    private readonly options: LocalOptions,
    private readonly mode: Mode,
    private readonly events: FleetEvents,
  ) {
    const { topology, settings } = options;
    // A refusal is the same at every agent, so it is given once, before any has started.
    chooseMethod(makePlan(topology), settings);
    if (mode !== 'once') refuseOpenStudy(topology);
    for (const { id } of topology.agents) this.neighbours.set(id, []);
    for (const [a, b] of topology.links) {
      this.neighbours.get(a)?.push(b);
      this.neighbours.get(b)?.push(a);
    }
  }

  /** Settles once every process is gone. Rejects if it was aborted, or stopped for a cause. */
  async run(): Promise<void> {
    const { signal, topology, blocks } = this.options;
    signal?.throwIfAborted();
    const abort = () => this.stop();
    signal?.addEventListener('abort', abort);
    await new Promise<void>((resolve) => {
      this.onEmpty = resolve;
      this.guarded(() => {
        for (const { id } of topology.agents) this.start(id, blocks?.get(id));
      });
    });
    signal?.removeEventListener('abort', abort);
    // Ctrl-C reaches the agents too, and their deaths may be heard of first.
    signal?.throwIfAborted();
    if (this.cause) throw this.cause.error;
  }

  send(id: string, message: ToAgent): void {
    this.running.get(id)?.send(message);
  }

  /** An agent that has failed keeps its own account when it is stopped, however late that comes. */
  stop(cause?: { readonly error: unknown }): void {
    this.cause ??= cause;
    this.isStopping = true;
    for (const timer of this.restarts) clearTimeout(timer);
    this.restarts.clear();
    for (const agent of this.running.values()) agent.stop();
    if (this.running.size === 0) this.onEmpty();
  }

  restart(id: string, { message }: Failure): void {
    if (this.isStopping) return;
    const timer = setTimeout(() => {
      this.restarts.delete(timer);
      this.guarded(() => {
        this.options.log?.warn({ agent: id }, `${message} Starting it again.`);
        this.start(id);
      });
    }, RESTART_MS);
    this.restarts.add(timer);
  }

  private start(id: string, blocks?: AgentBlocks): void {
    const { signal, onProgress, log, isBrief, ...shared } = this.options;
    const agent = startAgentProcess(id, (message) => this.guarded(() => this.hear(id, message)));
    this.running.set(id, agent);
    agent.ended.then((failure) => {
      this.running.delete(id);
      if (!this.ports.has(id)) this.introduce(id, NO_PORT);
      this.guarded(() => this.events.ended(id, failure));
      if (this.running.size + this.restarts.size === 0) this.onEmpty();
    });
    const { token, mode } = this;
    const progress = onProgress ? (isBrief ? 'brief' : 'full') : 'none';
    agent.send({ type: 'start', options: { ...shared, id, blocks }, token, mode, progress });
  }

  private hear(id: string, message: FromAgent): void {
    const { onProgress, log } = this.options;
    if (message.type === 'port') this.introduce(id, message.port);
    else if (message.type === 'progress') onProgress?.(message.progress);
    else if (message.type !== 'warning') this.events.heard(id, message);
    else if (!this.isStopping) log?.warn({ agent: id, ...message.entry[0] }, message.entry[1]);
  }

  /** Tells each agent its neighbours' ports as soon as it and they all listen. */
  private introduce(listener: string, port: number): void {
    const { ports } = this;
    const neighboursOf = (id: string) => this.neighbours.get(id) ?? [];
    ports.set(listener, port);
    for (const id of [listener, ...neighboursOf(listener)]) {
      if (![id, ...neighboursOf(id)].every((other) => ports.has(other))) continue;
      const known = neighboursOf(id).map((other) => [other, ports.get(other) as number] as const);
      this.send(id, { type: 'ports', ports: new Map(known) });
    }
  }

  private guarded(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.stop({ error });
    }
  }
}
