import { createHash, randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { resolve } from 'node:path';
import { isAnswer } from '../admission/last-answer.js';
import { PeerError } from '../base/errors.js';
import type { Storable } from '../base/storable.js';
import { loadForFit } from '../fit/load-for-fit.js';
import type { Outcome } from '../fit/outcome.js';
import { Driver, type Links } from '../network/driver.js';
import type { Mode } from '../network/handshake.js';
import { ANSWER_BYTES_PER_AGENT, MAX_QUORUM_FRAME_BYTES } from '../network/limits.js';
import type { AgentOptions } from '../network/options.js';
import type { Data } from '../open/host.js';
import { type Patience, patienceOf } from '../open/patience.js';
import { OpenSession } from '../open/session.js';
import { withProbabilities } from '../result/inference.js';
import type { Result } from '../result/result.js';
import type { RowHistory } from '../script/context.js';
import { AgentFolder } from '../store/agent-folder.js';
import type { Ledger } from '../store/ledger.js';
import { readWarmStart } from '../store/warm-start.js';
import { agentNamed } from '../topology/agent-named.js';
import { makePlan } from '../topology/plan.js';
import { type AgentPlan, planAgent } from '../topology/plan-agent.js';
import { refuseOpenStudy } from '../topology/study.js';
import { linksOf } from './links.js';

/** Where an open run's data come from, and where its results go. */
export interface Client {
  /** Absent for a single solve. */
  readonly history?: RowHistory;
  /** What must succeed before the agent joins. Its links are up meanwhile. */
  prepare?(over: AbortSignal): Promise<void>;
  /** The disk is read, and the agent listens. The signal tells of the run's end. */
  started?(over: AbortSignal): void;
  /** Asks for the latest data, through the session's `offer`. Not used where a program names ticks. */
  fetch?(): void;
  /** Called once the result's files are written. */
  solved(result: Result): void;
  failed(error: unknown): void;
}

/** Joins an open session to sockets and to this agent's folder. */
export class OpenRun {
  readonly driver: Driver<OpenSession>;
  /** The last tick that an earlier process of this agent began, if there is a ledger. */
  lastTick: number | undefined;
  private readonly folder: AgentFolder | undefined;
  private readonly keepsLedger: boolean;
  private warmStart: Storable | undefined;
  private publishing: Promise<void> = Promise.resolve();
  /** The first failure to write a file. It fails the run even if the session has already ended well. */
  private failure: { readonly error: unknown } | undefined;

  static async create(options: AgentOptions, mode: Mode, client: Client): Promise<OpenRun> {
    const { topology, id, signal } = options;
    signal?.throwIfAborted();
    agentNamed(topology, id);
    refuseOpenStudy(topology);
    const plan = planAgent(makePlan(topology), id);
    const links = await linksOf(options, plan);
    const least = topology.quorum === undefined ? 0 : MAX_QUORUM_FRAME_BYTES;
    const maxPayload = Math.max(
      least,
      links.maxPayload + ANSWER_BYTES_PER_AGENT * plan.whole.ids.length,
    );
    const patience = patienceOf(mode, topology.quorum, options.peerTimeoutMs);
    const profile = { ...links.profile, mode, incarnation: randomUUID() };
    return new OpenRun(options, plan, { ...links, maxPayload, profile }, patience, client);
  }

  private constructor(
    private readonly options: AgentOptions,
    private readonly plan: AgentPlan,
    private readonly links: Links,
    private readonly patience: Patience,
    private readonly client: Client,
  ) {
    const { id, out, settings } = options;
    const { mode } = links.profile;
    this.folder = out === undefined ? undefined : new AgentFolder(out, id);
    this.keepsLedger = out !== undefined && needsLedger(options, mode);
    this.driver = new Driver(links, options, (wires) => {
      const host = {
        ...wires,
        record: this.keepsLedger ? (ledger: Ledger) => this.record(ledger) : undefined,
        fetch: () => client.fetch?.(),
        solved: this.publish.bind(this),
        failed: (error: unknown) => client.failed(error),
      };
      const safeguards = {
        identity: links.endpoints.transport.identity,
        privacy: options.privacy,
        history: client.history,
      };
      const place = placeOf(plan, out);
      return new OpenSession({ plan, settings, mode, patience, place, safeguards }, host);
    });
    this.driver.reporter.solves = { count: 0 };
  }

  /** However it settles, its sockets are closed and its files are written by then. */
  async run(): Promise<void> {
    const { folder, driver } = this;
    try {
      // A second copy of an agent must stop before it calls anyone. If it listens, the busy port
      // stops it; if not, the folder's lock must.
      if (!this.links.endpoints.listen) await folder?.open();
      await driver.run((over) => this.prepare(over));
      // Only a single solve ends by itself, and the next run counts its ticks afresh.
      if (this.keepsLedger) await folder?.removeLedger();
    } finally {
      await this.publishing;
      const { warmStart } = this;
      if (warmStart !== undefined && !this.failure) {
        await folder?.writeWarmStart(this.owner, warmStart).catch((error) => this.fail(error));
      }
      await folder?.close();
    }
    if (this.failure) throw this.failure.error;
    driver.reporter.report('finished');
  }

  private get owner() {
    return { agent: this.options.id, topology: this.plan.whole.digest };
  }

  private async prepare(over: AbortSignal): Promise<void> {
    const { warmStart } = this.options;
    await this.folder?.open();
    // An agent that joined and then could not write would cost the others a solve at every restart.
    if (this.patience.waits) await this.folder?.checkSpace();
    const ledger = this.keepsLedger ? await this.folder?.readLedger() : undefined;
    const warm =
      warmStart === undefined
        ? undefined
        : await readWarmStart(warmStart, this.owner, this.links.method);
    await this.client.prepare?.(over);
    this.lastTick = ledger?.begun;
    this.driver.handle((session) => session.start(ledger, warm?.start));
    this.client.started?.(over);
  }

  private record(ledger: Ledger): void {
    this.publishing
      .then(() => this.folder?.writeLedger(ledger))
      .then(
        () => this.driver.handle((session) => session.recorded()),
        (error) => this.fail(error),
      );
  }

  private publish(bare: Result, outcome: Outcome, isWhole: boolean): void {
    const { reporter } = this.driver;
    this.warmStart = isWhole || isAnswer(outcome.warmStart) ? outcome.warmStart : undefined;
    const last = { tick: bare.tick ?? 0, atMs: Date.now(), absent: bare.absent?.length ?? 0 };
    reporter.solves = { count: (reporter.solves?.count ?? 0) + 1, last };
    this.publishing = this.publishing
      .then(async () => {
        const result = await withProbabilities(bare);
        await this.folder?.writeResult(result, outcome, this.options.local !== undefined);
        this.client.solved(result);
      })
      .catch((error) => this.fail(error));
  }

  private fail(error: unknown): void {
    this.failure ??= { error };
    this.driver.handle((session) => session.fail(error));
  }
}

function placeOf({ whole }: AgentPlan, out = '.'): string {
  const place = JSON.stringify([whole.digest, hostname(), resolve(out)]);
  return createHash('sha256').update(place).digest('hex').slice(0, 16);
}

function needsLedger({ topology, local, checkpoints = true }: AgentOptions, mode: Mode): boolean {
  if (mode === 'once') return checkpoints;
  // With no quorum every agent is in every solve, so those that stay up remember the ticks. Agents
  // on one machine leave that to their launcher.
  return mode === 'follow' || (topology.quorum !== undefined && !local);
}

export function dataOf(loading: ReturnType<typeof loadForFit>): Promise<Data> {
  return loading.then(
    (blocks) => ({ blocks }),
    (error) => ({ error }),
  );
}

/** One solve by those agents that can reach each other. */
export async function runWithQuorum(options: AgentOptions): Promise<Result> {
  const { topology, id, settings, blocks: values, privacy, log } = options;
  let loaded: Data | undefined;
  let isAsked = false;
  let latest: Result | undefined;
  const offer = () => {
    const data = loaded;
    if (!data || !isAsked) return;
    isAsked = false;
    run.driver.handle((session) => session.offer(data));
  };
  const run: OpenRun = await OpenRun.create(options, 'once', {
    async started(signal) {
      loaded = await dataOf(loadForFit(topology, id, settings, { values, privacy, signal }));
      if ('error' in loaded && !signal.aborted) {
        log?.warn({ agent: id }, `${id} cannot take part, and stays to tell the others`);
      }
      offer();
    },
    fetch() {
      isAsked = true;
      queueMicrotask(offer);
    },
    solved(result) {
      latest = result;
    },
    failed() {},
  });
  await run.run().catch((error) => {
    // This agent's own bad data are a more useful error than another's absence.
    throw loaded && 'error' in loaded && error instanceof PeerError ? loaded.error : error;
  });
  return latest as Result;
}
