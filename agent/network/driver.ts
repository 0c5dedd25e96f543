import { randomUUID } from 'node:crypto';
import type { AgentOptions } from '../options.js';
import type { Outcome } from '../solver/contract.js';
import type { Checkpoint } from '../store/checkpoint.js';
import type { Endpoints, Route } from './endpoints.js';
import type { Terms } from './handshake.js';
import { DEFAULT_PEER_TIMEOUT_MS, SILENCE_MS, TICK_MS, WORK_SLICE_MS } from './limits.js';
import { Mesh, type MeshEvents } from './mesh.js';
import { noticeOf } from './notices.js';
import { Reporter } from './reporter.js';
import { type Host, Session, type SolverMaker } from './session.js';

/** What is to be solved, and where its files go. */
export interface Job {
  readonly terms: Terms;
  readonly neighbours: readonly string[];
  readonly endpoints: Endpoints;
  readonly maxPayload: number;
  prepare(signal: AbortSignal): Promise<{ makeSolver: SolverMaker; checkpoint?: Checkpoint }>;
  /** Encodes the checkpoint before it returns. */
  save?(checkpoint: Checkpoint): Promise<void>;
  solved(outcome: Outcome): void;
}

/** Runs a session on real sockets and real time. */
export class Driver {
  readonly reporter: Reporter;
  private readonly session: Session;
  private readonly mesh: Mesh;
  private readonly over = new AbortController();
  private failure: { readonly error: unknown } | undefined;
  private isWorkQueued = false;

  constructor(
    private readonly job: Job,
    private readonly options: AgentOptions,
  ) {
    const { id, peerTimeoutMs = DEFAULT_PEER_TIMEOUT_MS } = options;
    const silenceLimitMs = Math.min(SILENCE_MS, Math.max(peerTimeoutMs / 2, 4 * TICK_MS));
    this.session = new Session({ id, neighbours: job.neighbours, peerTimeoutMs }, this.host());
    this.mesh = new Mesh({ ...job, ...job.endpoints, silenceLimitMs }, this.meshEvents());
    this.reporter = new Reporter(this.session, options);
  }

  /** However it settles, every socket and timer is gone by then, and no write is under way. */
  async run(): Promise<void> {
    const { job, session, mesh, over } = this;
    const { signal } = this.options;
    const ended = new Promise((resolve) => over.signal.addEventListener('abort', resolve));
    // The port comes first: a second copy of this agent stops here, before it touches a file.
    const port = job.endpoints.listen ? await mesh.listen(job.endpoints.listen) : 0;
    const stop = () => this.handle(() => session.stop(signal?.reason));
    let ticker: NodeJS.Timeout | undefined;
    signal?.addEventListener('abort', stop);
    if (signal?.aborted) stop();
    this.handle(() => this.reporter.notePhase());
    const dial = (routes: readonly (Route | undefined)[]) => {
      for (const [link, route] of routes.entries()) if (route) mesh.dial(link, route);
      ticker = setInterval(() => this.tick(), TICK_MS);
    };
    job.endpoints.routes(port).then(
      (routes) => this.handle(() => dial(routes)),
      (error) => this.handle(() => session.stop(error)),
    );
    job.prepare(over.signal).then(
      ({ makeSolver, checkpoint }) => this.handle(() => session.start(makeSolver, checkpoint)),
      (error) => this.handle(() => session.fail(error)),
    );
    await ended;
    signal?.removeEventListener('abort', stop);
    clearInterval(ticker);
    await mesh.close();
    if (this.failure) throw this.failure.error;
  }

  private host(): Host {
    const { job } = this;
    return {
      transmit: (link, frame) => {
        this.reporter.countSent(link, frame.length);
        this.mesh.send(link, frame);
      },
      disconnect: (link, problem) => {
        this.mesh.disconnect(link);
        this.reporter.lost(link, problem);
      },
      save: job.save && ((checkpoint) => this.save(checkpoint)),
      newLifeId: randomUUID,
      warn: (message) => this.reporter.warn(message, message),
      solved: (outcome) => job.solved(outcome),
      ended: (failure) => {
        this.failure = failure;
        this.over.abort();
      },
    };
  }

  private meshEvents(): MeshEvents {
    const { session } = this;
    return {
      connected: (link) => this.handle(() => session.connected(link)),
      received: (link, frame) => this.handle(() => session.received(link, frame)),
      disconnected: (link, problem, silentMs) =>
        this.handle(() => {
          if (session.neighbours[link].isConnected) this.reporter.lost(link, problem);
          session.disconnected(link, problem, silentMs);
        }),
      disagreed: (link, account) =>
        this.handle(() => {
          const { id, connections } = session.neighbours[link];
          // A neighbour that once agreed was restarted wrongly. It stops, and this agent waits.
          if (connections === 0)
            session.failFor(noticeOf(id, `agent ${id} was refused: ${account}`));
          else if (!session.neighbours[link].isConnected) session.disconnected(link, account);
        }),
      refused: (why, caller) => this.handle(() => this.reporter.refused(why, caller)),
    };
  }

  private save(checkpoint: Checkpoint): void {
    const startMs = performance.now();
    this.job.save?.(checkpoint).then(
      () => this.handle(() => this.session.saved(performance.now() - startMs)),
      (error) => this.handle(() => this.session.saveFailed(error)),
    );
  }

  private tick(): void {
    this.mesh.tick(TICK_MS);
    this.handle(() => {
      this.session.tick(TICK_MS);
      this.reporter.tick(TICK_MS);
    });
  }

  /** Passes an event to the session, and lets the solver go as far as it can. */
  private handle(event: () => void): void {
    if (this.over.signal.aborted) return;
    try {
      event();
      if (!this.isWorkQueued) this.work();
    } catch (error) {
      this.session.fail(error);
    }
  }

  private work(): void {
    let untilMs: number | undefined;
    for (;;) {
      const wantsMore = this.session.work();
      this.reporter.notePhase();
      if (!wantsMore) return;
      untilMs ??= performance.now() + WORK_SLICE_MS;
      if (performance.now() >= untilMs) break;
    }
    this.isWorkQueued = true;
    setImmediate(() =>
      this.handle(() => {
        this.isWorkQueued = false;
      }),
    );
  }
}
