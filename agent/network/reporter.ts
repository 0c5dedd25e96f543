import type { Solver } from '../fit/outcome.js';
import type { MethodName } from '../topology/settings.js';
import type { AgentOptions, Progress } from './options.js';
import type { Protocol } from './protocol.js';

/** Agents that start together meet sooner than this, and then nothing need be said. */
const FIRST_REMINDER_MS = 2000;
/** Reminders of who is missing, and warnings of one kind, come no more often. */
const REPEAT_MS = 15_000;

/** Tells the log and the progress callback how a session is doing. */
export class Reporter {
  private readonly sent: { messagesSent: number; bytesSent: number }[];
  private phase: Progress['phase'] | undefined;
  private nowMs = 0;
  private nextReminderMs = FIRST_REMINDER_MS;
  private readonly quietUntilMs = new Map<string, number>();
  private refusal = '';
  private lastTaken = -1;
  private isStuck = false;
  /** Only an open agent sets it. */
  solves: Progress['solves'];

  constructor(
    private readonly session: Protocol,
    private readonly options: AgentOptions,
    /** What the topology suggests, until a solver says which runs. */
    private method: MethodName,
  ) {
    this.sent = session.neighbours.map(() => ({ messagesSent: 0, bytesSent: 0 }));
  }

  countSent(link: number, bytes: number): void {
    this.sent[link].messagesSent++;
    this.sent[link].bytesSent += bytes;
  }

  /** Logs one warning of a kind in `REPEAT_MS`, so no stranger or flapping link floods the log. */
  warn(kind: string, message: string): void {
    if (this.nowMs < (this.quietUntilMs.get(kind) ?? 0)) return;
    this.quietUntilMs.set(kind, this.nowMs + REPEAT_MS);
    this.options.log?.warn({ agent: this.options.id }, message);
  }

  lost(link: number, problem: string): void {
    const { phase, neighbours } = this.session;
    const { id, isTold } = neighbours[link];
    if (phase !== 'closing' && !isTold)
      this.warn(`lost ${id}`, `lost the link to ${id}: ${problem}`);
  }

  refused(why: string, caller = 'an unknown address'): void {
    this.refusal = `refused a connection from ${caller}: ${why}`;
    this.warn('refused', this.refusal);
  }

  elapse(elapsedMs: number): void {
    const { streams, neighbours } = this.session;
    this.nowMs += elapsedMs;
    const taken = streams?.reduce((sum, stream) => sum + stream.taken, 0) ?? 0;
    this.isStuck = taken === this.lastTaken;
    this.lastTaken = taken;
    const missing = neighbours.filter((neighbour) => !neighbour.isConnected);
    if (missing.length === 0) this.nextReminderMs = this.nowMs + FIRST_REMINDER_MS;
    else if (this.nowMs >= this.nextReminderMs) {
      this.nextReminderMs = this.nowMs + REPEAT_MS;
      const reasons = missing.map(({ id, problem }) => `${id} (${problem})`).join(', ');
      this.options.log?.info(
        { agent: this.options.id, missing: missing.map(({ id }) => id) },
        `waiting for ${reasons}${this.refusal && `; ${this.refusal}`}`,
      );
      this.refusal = '';
    }
    this.report(this.currentPhase());
  }

  /** Reports at once if the phase has changed. During rounds it does not look, to keep them cheap. */
  notePhase(): void {
    const isInRounds = this.phase === 'solving' && this.session.phase === undefined;
    if (!this.options.onProgress || isInRounds) return;
    const phase = this.currentPhase();
    if (phase !== this.phase) this.report(phase);
  }

  report(phase: Progress['phase']): void {
    const { id: agent, settings, onProgress } = this.options;
    if (!onProgress) return;
    this.phase = phase;
    const { solver, streams, neighbours } = this.session;
    const {
      method,
      model,
      pass,
      round = 0,
      residual = null,
      history = [],
    } = solver?.progress() ?? {};
    this.method = method ?? this.method;
    const isAwaited = (link: number) =>
      !neighbours[link].isConnected || (this.isStuck && streams?.[link].isAwaited);
    const waitingFor = neighbours.filter((_, link) => phase !== 'finished' && isAwaited(link));
    onProgress({
      agent,
      method: this.method,
      phase,
      ...(model !== undefined && { model }),
      ...(pass && { pass }),
      round,
      residual,
      tolerance: settings.tolerance,
      waitingFor: waitingFor.map(({ id }) => id),
      links: neighbours.map(({ id, isConnected, problem, connections }, link) => ({
        neighbour: id,
        connected: isConnected,
        ...(!isConnected && { problem }),
        ...this.sent[link],
        reconnects: Math.max(0, connections - 1),
      })),
      history: [...history],
      ...(this.solves && { solves: this.solves }),
    });
  }

  private currentPhase(): Progress['phase'] {
    const { phase, solver } = this.session;
    // A session that has failed has let go of its data, but is not reading.
    if (phase === 'reading') return this.phase ?? phase;
    return phase ?? (solver as Solver).progress().phase;
  }
}
