import { AbsenceError, InputError, TickError } from '../../../agent/base/errors.js';
import { PULSE_MS } from '../../../agent/network/limits.js';
import type { Data, OpenHost } from '../../../agent/open/host.js';
import { OpenSession } from '../../../agent/open/session.js';
import type { Result } from '../../../agent/result/result.js';
import type { Ledger } from '../../../agent/store/ledger.js';
import type { AgentPlan } from '../../../agent/topology/plan-agent.js';
import { Station } from '../station.js';
import type { OpenWorld } from './world.js';

/** What a site handed to its agent for a tick. */
export interface Offer {
  readonly version: number;
  readonly isStale: boolean;
}

/** A machine with data that change, a disk that lasts, and a process that runs the production session. */
export class Site extends Station<OpenSession> {
  version = 0;
  isStale = false;
  /** Whether the next data that it hands over are bad. */
  hasBadData = false;
  readonly offers = new Map<number, Offer[]>();
  readonly results: Result[] = [];
  readonly errors: unknown[] = [];
  /** How the last process ended, unless it was killed. */
  exit: { error?: unknown } | undefined;
  /** The tick of its program's last call. */
  tick = 0;
  /** The last tick for which it handed over bad data. */
  failedTick = 0;
  /** How long a new process takes to read its files, and whether it then finds its disk full. */
  readMs = 0;
  isDiskFull = false;
  /** Where its next process runs. */
  place = 'home';
  readonly warnings: string[] = [];
  /** For each link, how long it has been dead in all while a process ran here. */
  readonly outagesMs: number[] = [];
  private heldBack: number | undefined;
  private ledger: Ledger | undefined;
  private writing: Ledger | undefined;

  constructor(
    private readonly world: OpenWorld,
    readonly plan: AgentPlan,
  ) {
    super(world);
  }

  get id(): string {
    return this.plan.spec.id;
  }

  get isHeldBack(): boolean {
    return this.heldBack !== undefined;
  }

  start(): void {
    if (this.session || this.exit) return;
    const { world, plan } = this;
    const { mode, settings } = world.conditions;
    const { patience } = world;
    // Deriving a secret costs a tenth of a small solve, and here only `masked` reads it.
    const random = settings.method === 'masked' ? world.drawSecret : (n) => new Uint8Array(n);
    const options = { plan, settings, mode, patience, place: this.place, random };
    this.session = new OpenSession(options, this.host());
    this.isWorkQueued = this.isStale = false;
    this.later(this.readMs + world.pauseMs(PULSE_MS), (session) => {
      if (this.isDiskFull) return this.fail();
      session.start(this.ledger, undefined);
      // A program that is started again has other data, and may well ask for the same tick.
      this.version++;
      if (mode === 'calls') this.callLater(Math.max(1, this.tick));
    });
    const pulse = (session: OpenSession) => {
      this.later(PULSE_MS, pulse);
      if (mode === 'once') this.noteOutages();
      session.elapse(PULSE_MS);
    };
    this.later(PULSE_MS, pulse);
    for (const { cable } of this.cables) cable.dial();
  }

  /** kill -9. A write under way has either been renamed into place or not. */
  kill(): void {
    if (this.writing && this.world.chance(0.5)) this.ledger = this.writing;
    this.leave(false);
  }

  /** SIGTERM. */
  stop(): void {
    this.endBy((session) => session.stop(new Error('stopped by SIGTERM')));
  }

  /** A failure that the process lives to report. */
  fail(): void {
    this.endBy((session) => session.fail(new InputError('the disk is full')));
  }

  /** A power cut: no neighbour gets a reset. */
  vanish(): void {
    for (const { cable } of this.cables) cable.cut({ isSilent: true });
    this.session = this.writing = this.heldBack = undefined;
  }

  /** Makes the call that it held back. */
  goOn(): void {
    if (this.heldBack) this.callLater(this.heldBack);
    this.heldBack = undefined;
  }

  /** Its files change. Broken ones leave the last good data in use. */
  update(isBroken = false): void {
    if (!isBroken) this.version++;
    this.isStale = isBroken;
    this.handle((session) => session.changed(isBroken));
  }

  /** Unlike an agent that ends by itself, it may be started again. */
  private endBy(event: (session: OpenSession) => void): void {
    this.handle(event);
    this.exit = undefined;
  }

  private noteOutages(): void {
    for (const [link, { cable, side }] of this.cables.entries()) {
      const isDead = (cable.ends[side].connection?.cutAtMs ?? 0) <= this.world.clock.nowMs;
      this.outagesMs[link] = (this.outagesMs[link] ?? 0) + (isDead ? PULSE_MS : 0);
    }
  }

  private leave(withCare: boolean): void {
    this.session = this.writing = this.heldBack = undefined;
    for (const { cable, side } of this.cables) cable.close(side, withCare);
  }

  private callLater(tick: number): void {
    this.later(this.world.pauseMs(this.world.conditions.thinkMs), (session) => {
      this.heldBack = tick > this.world.lastTick ? tick : undefined;
      if (this.heldBack) return;
      this.tick = tick;
      this.version++;
      session.solve(tick, this.dataFor(tick));
    });
  }

  private dataFor(tick: number): Data {
    const { version, isStale, hasBadData } = this;
    this.hasBadData = false;
    if (hasBadData) this.failedTick = tick;
    if (hasBadData) return { error: new InputError('readings.csv, line 3: not a number') };
    this.offers.set(tick, [{ version, isStale }, ...(this.offers.get(tick) ?? [])]);
    const { conditions, shape } = this.world;
    return { blocks: conditions.problem.blocksOf(shape, this.id, version) };
  }

  private host(): OpenHost {
    const { world, cables } = this;
    const { mode, diskMs } = world.conditions;
    const record = (ledger: Ledger) => {
      this.writing = ledger;
      this.later(world.pauseMs(diskMs), (session) => {
        [this.ledger, this.writing] = [ledger, undefined];
        session.recorded();
      });
    };
    return {
      transmit: (link, frame) => cables[link].cable.send(cables[link].side, frame),
      disconnect: (link) => cables[link].cable.close(cables[link].side, false),
      newIncarnationId: () => `incarnation ${++world.incarnations}`,
      warn: (message) => this.warnings.push(message),
      record: world.keepsLedgers ? record : undefined,
      fetch: () =>
        this.later(world.pauseMs(diskMs), (session) =>
          session.offer(this.dataFor(session.ticks.next)),
        ),
      solved: (result) => {
        this.results.push(result);
        world.published(this, result);
        if (mode === 'calls') this.callLater(this.tick + 1);
      },
      failed: (error) => {
        this.errors.push(error);
        if (mode !== 'calls') return;
        this.callLater(error instanceof TickError ? error.nextTick : this.tick + 1);
      },
      ended: (failure) => {
        if (mode === 'once' && failure?.error instanceof AbsenceError) world.checkOutage();
        this.exit = { error: failure?.error };
        this.leave(true);
      },
    };
  }
}
