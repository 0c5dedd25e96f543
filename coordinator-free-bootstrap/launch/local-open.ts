import { ExitCode, InputError } from '../../agent/base/errors.js';
import { withUpdate } from '../../agent/data/with-update.js';
import type { Result } from '../../agent/result/result.js';
import { Calls, type Open, type SolveOptions } from '../../agent/run/calls.js';
import { agentNamed } from '../../agent/topology/agent-named.js';
import type { BlockSpec } from '../../agent/topology/topology.js';
import { errorOf, type Failure } from '../failure.js';
import { Gathering } from '../results/merge.js';
import { OutputFolder } from './local.js';
import { type AgentBlocks, Fleet, type LocalOptions } from './local-fleet.js';
import type { FromAgent } from './local-messages.js';

type Blocks = Readonly<Record<string, AgentBlocks>>;

/** The solve that the program waits for. */
interface Solve {
  readonly call: number;
  readonly tick: number;
  readonly gathering: Gathering;
  readonly failures: Map<string, Failure>;
  /** Those that some agent's result says took part. */
  isMember?: (id: string) => boolean;
  resolve(result: Result): void;
  reject(error: unknown): void;
}

/** What an agent has been given, so that a new process can take the place of one that died. */
class Supplies {
  private kept: AgentBlocks = [];
  /** By call, until the agent has said whether they were good. */
  private readonly unanswered = new Map<number, AgentBlocks>();

  constructor(private readonly specs: readonly BlockSpec[]) {}

  give(call: number, blocks: AgentBlocks | undefined): void {
    if (Array.isArray(blocks)) this.unanswered.set(call, structuredClone(blocks));
  }

  settle(call: number, wereGood: boolean): void {
    if (wereGood) this.kept = this.after(call);
    this.unanswered.delete(call);
  }

  /** All that a new process needs for this call, whose own values may yet prove bad. */
  allFor(call: number): AgentBlocks {
    for (const earlier of [...this.unanswered.keys()])
      if (earlier < call) this.settle(earlier, true);
    return this.after(call);
  }

  private after(call: number): AgentBlocks {
    const given = this.unanswered.get(call) ?? [];
    return this.specs.map((spec, k) =>
      given[k] ? withUpdate(spec, this.kept[k] ?? {}, given[k]) : this.kept[k],
    );
  }
}

/** One process for each agent, which stays up. The launcher hands out data and ticks, and no more. */
class OpenFleet {
  private readonly fleet: Fleet;
  private readonly folder: OutputFolder | undefined;
  private readonly supplies = new Map<string, Supplies>();
  /** The processes that are ready for calls, and whether each is known to hold all its values. */
  private readonly ready = new Map<string, boolean>();
  private isOpen = false;
  private onOpen = () => {};
  private ended!: Promise<unknown>;
  private calls = 0;
  private current: Solve | undefined;

  constructor(private readonly options: LocalOptions) {
    const { topology, out, blocks } = options;
    this.folder = out === undefined ? undefined : new OutputFolder(out);
    for (const { id, blocks: specs } of topology.agents) {
      const supplies = new Supplies(specs);
      supplies.give(0, blocks?.get(id));
      supplies.settle(0, true);
      this.supplies.set(id, supplies);
    }
    this.fleet = new Fleet(options, 'calls', {
      heard: (id, message) => this.hear(id, message),
      ended: (id, failure) => failure && this.bury(id, failure),
    });
  }

  async open(): Promise<void> {
    const run = () => this.fleet.run();
    this.ended = (this.folder?.during(run) ?? run()).catch((error) => error);
    this.ended.then((error) => this.current?.reject(error));
    await new Promise<void>((resolve, reject) => {
      this.onOpen = resolve;
      this.ended.then(reject);
    });
  }

  async close(): Promise<void> {
    this.fleet.stop({ error: new InputError('the network has been closed.') });
    await this.ended;
  }

  async solve(
    tick: number,
    { blocks = {}, signal }: SolveOptions<Blocks | undefined>,
  ): Promise<Result> {
    if (this.fleet.isStopping) throw await this.ended;
    signal?.throwIfAborted();
    const given = new Map(Object.entries(blocks));
    for (const id of given.keys()) agentNamed(this.options.topology, id);
    const call = ++this.calls;
    const cancel = () => {
      this.current?.reject(signal?.reason);
      for (const id of this.ready.keys()) this.fleet.send(id, { type: 'cancel' });
    };
    signal?.addEventListener('abort', cancel);
    try {
      const result = await new Promise<Result>((resolve, reject) => {
        this.current = {
          call,
          tick,
          gathering: new Gathering(),
          failures: new Map(),
          resolve,
          reject,
        };
        for (const [id, supplies] of this.supplies) supplies.give(call, given.get(id));
        for (const id of this.ready.keys()) this.ask(id, given.get(id));
      });
      await this.folder?.write(result);
      return result;
    } finally {
      this.current = undefined;
      signal?.removeEventListener('abort', cancel);
    }
  }

  private ask(id: string, given?: AgentBlocks): void {
    if (!this.current) return;
    const { call, tick } = this.current;
    const blocks = this.ready.get(id) ? given : this.supplies.get(id)?.allFor(call);
    this.fleet.send(id, { type: 'solve', call, tick, blocks });
  }

  private hear(id: string, message: FromAgent): void {
    if (message.type === 'ready') {
      this.ready.set(id, !this.isOpen);
      this.ask(id);
      this.isOpen ||= this.ready.size === this.supplies.size;
      if (this.isOpen) this.onOpen();
    } else if (message.type === 'solved' || message.type === 'unsolved') {
      const isOwnFault = message.type === 'unsolved' && isOwn(message.failure);
      this.supplies.get(id)?.settle(message.call, !isOwnFault);
      if (message.type === 'solved' && this.ready.has(id)) this.ready.set(id, true);
      const { current } = this;
      if (message.call !== current?.call) return;
      if (message.type === 'solved') {
        const whole = current.gathering.add(message.result);
        if (whole) current.resolve(whole);
        current.isMember = (other) => !message.result.absent?.includes(other);
      } else if (isOwnFault) {
        current.reject(
          errorOf({ ...message.failure, message: `agent ${id}: ${message.failure.message}` }),
        );
      } else current.failures.set(id, message.failure);
      this.giveUpIfHopeless(current);
    }
  }

  /** A neighbour's word on an agent that is there never decides: its own account is on its way. */
  private giveUpIfHopeless({ failures, isMember, reject }: Solve): void {
    const { quorum = this.supplies.size } = this.options.topology;
    const firm = [...failures].filter(([, { isAbsence, ticks }]) => isAbsence || ticks);
    const isHopeless =
      this.supplies.size - firm.length < quorum || firm.some(([id]) => isMember?.(id));
    if (isHopeless) reject(errorOf(firm[0][1]));
  }

  private bury(id: string, failure: Failure): void {
    this.ready.delete(id);
    if (!this.isOpen) this.fleet.stop({ error: errorOf(failure) });
    else if (this.current?.failures.size) this.current.reject(errorOf(failure));
    this.fleet.restart(id, failure);
  }
}

const isOwn = ({ exitCode, ticks }: Failure) => exitCode !== ExitCode.peer && !ticks;

export async function openLocally(options: LocalOptions): Promise<Open<Blocks | undefined>> {
  const fleet = new OpenFleet(options);
  await fleet.open();
  const calls = new Calls<Blocks | undefined>((tick, request) => fleet.solve(tick, request));
  return { solve: (request) => calls.next(request), close: () => fleet.close() };
}
