import { randomUUID } from 'node:crypto';
import type { MethodName } from '../topology/settings.js';
import type { Endpoints, Route } from './endpoints.js';
import type { Profile } from './handshake.js';
import { PULSE_MS, SILENCE_MS, WORK_SLICE_MS } from './limits.js';
import { Mesh, type MeshEvents } from './mesh.js';
import type { AgentOptions } from './options.js';
import type { Protocol, Wires } from './protocol.js';
import { Reporter } from './reporter.js';

/** Whom an agent talks to, how, and what it tells them of itself. */
export interface Links {
  readonly profile: Profile;
  readonly neighbours: readonly string[];
  readonly endpoints: Endpoints;
  readonly maxPayload: number;
  readonly peerTimeoutMs: number;
  readonly method: MethodName;
}

/** Runs a protocol on real sockets and real time. */
export class Driver<Session extends Protocol> {
  readonly reporter: Reporter;
  private readonly session: Session;
  private readonly mesh: Mesh;
  private readonly over = new AbortController();
  private failure: { readonly error: unknown } | undefined;
  private isWorkQueued = false;

  constructor(
    private readonly links: Links,
    private readonly options: AgentOptions,
    makeSession: (wires: Wires) => Session,
  ) {
    const silenceLimitMs = Math.min(SILENCE_MS, Math.max(links.peerTimeoutMs / 2, 4 * PULSE_MS));
    this.session = makeSession(this.wires());
    this.mesh = new Mesh({ ...links, ...links.endpoints, silenceLimitMs }, this.meshEvents());
    this.reporter = new Reporter(this.session, options, links.method);
  }

  /**
   * Runs the session to its end. Calls `prepare` once the port is open, with a signal that aborts
   * at the end. However it settles, every socket and timer is gone by then.
   */
  async run(prepare: (over: AbortSignal) => Promise<void>): Promise<void> {
    const { mesh, over } = this;
    const { endpoints } = this.links;
    const { signal } = this.options;
    const ended = new Promise((resolve) => over.signal.addEventListener('abort', resolve));
    // The port comes first: a second copy of this agent stops here, before it touches a file.
    const port = endpoints.listen ? await mesh.listen(endpoints.listen) : 0;
    const stop = () => this.handle((session) => session.stop(signal?.reason));
    let pulse: NodeJS.Timeout | undefined;
    signal?.addEventListener('abort', stop);
    if (signal?.aborted) stop();
    this.handle(() => this.reporter.notePhase());
    const dial = (routes: readonly (Route | undefined)[]) => {
      for (const [link, route] of routes.entries()) if (route) mesh.dial(link, route);
      pulse = setInterval(() => this.elapse(), PULSE_MS);
    };
    endpoints.routes(port).then(
      (routes) => this.handle(() => dial(routes)),
      (error) => this.handle((session) => session.stop(error)),
    );
    prepare(over.signal).catch((error) => this.handle((session) => session.fail(error)));
    await ended;
    signal?.removeEventListener('abort', stop);
    clearInterval(pulse);
    await mesh.close();
    if (this.failure) throw this.failure.error;
  }

  /** Passes an event to the session, and lets the solver go as far as it can. */
  handle(event: (session: Session) => void): void {
    if (this.over.signal.aborted) return;
    try {
      event(this.session);
      if (!this.isWorkQueued) this.work();
    } catch (error) {
      this.session.fail(error);
    }
  }

  private wires(): Wires {
    return {
      transmit: (link, frame) => {
        this.reporter.countSent(link, frame.length);
        this.mesh.send(link, frame);
      },
      disconnect: (link, problem) => {
        this.mesh.disconnect(link);
        this.reporter.lost(link, problem);
      },
      newIncarnationId: randomUUID,
      warn: (message) => this.reporter.warn(message, message),
      ended: (failure) => {
        this.failure = failure;
        this.over.abort();
      },
    };
  }

  private meshEvents(): MeshEvents {
    return {
      connected: (link) => this.handle((session) => session.connected(link)),
      received: (link, frame) => this.handle((session) => session.received(link, frame)),
      disconnected: (link, problem, silentMs) =>
        this.handle((session) => {
          if (session.neighbours[link].isConnected) this.reporter.lost(link, problem);
          session.disconnected(link, problem, silentMs);
        }),
      disagreed: (link, account) => this.handle((session) => session.disagreed(link, account)),
      rivalled: (link) => this.handle((session) => session.rivalled?.(link)),
      displaced: () => this.handle((session) => session.displaced?.()),
      refused: (why, caller) => this.handle(() => this.reporter.refused(why, caller)),
    };
  }

  private elapse(): void {
    this.mesh.elapse(PULSE_MS);
    this.handle((session) => {
      session.elapse(PULSE_MS);
      this.reporter.elapse(PULSE_MS);
    });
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
