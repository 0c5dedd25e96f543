import { deepStrictEqual, ok } from 'node:assert';
import type { Mode } from '../../../agent/network/handshake.js';
import { STEADY_MS } from '../../../agent/network/limits.js';
import { type Patience, patienceOf } from '../../../agent/open/patience.js';
import type { Result } from '../../../agent/result/result.js';
import { namesOf } from '../../../agent/topology/name-list.js';
import { makePlan } from '../../../agent/topology/plan.js';
import { planAgent } from '../../../agent/topology/plan-agent.js';
import { DEFAULT_SETTINGS, type SolverSettings } from '../../../agent/topology/settings.js';
import { unknownsIn } from '../../../agent/topology/topology.js';
import { Medium } from '../medium.js';
import type { CentralAnswer, OpenProblem, Shape } from './problem.js';
import { SENSORS } from './sensors.js';
import { Site } from './site.js';

export interface Conditions {
  readonly seed?: number;
  readonly problem: OpenProblem;
  readonly mode: Mode;
  readonly settings: SolverSettings;
  readonly latencyMs: number;
  readonly diskMs: number;
  /** The longest that a program waits between its calls. */
  readonly thinkMs: number;
  /** Undefined for the defaults. */
  readonly peerTimeoutMs: number | undefined;
}

/** The centralised answer for these versions of the sites' data. */
type Answer = CentralAnswer & { readonly versions: ReadonlyMap<string, number> };

const CALM: Conditions = {
  problem: SENSORS,
  mode: 'calls',
  settings: DEFAULT_SETTINGS,
  latencyMs: 1,
  diskMs: 1,
  thinkMs: 0,
  peerTimeoutMs: 20_000,
};
const TOLERANCE = 1e-8;

/** Open agents on simulated cables. It checks every result as it is published. */
export class OpenWorld extends Medium {
  readonly conditions: Conditions;
  readonly patience: Patience;
  readonly sites: readonly Site[];
  /** The first result of each tick. */
  readonly ticks = new Map<number, Answer & { readonly result: Result }>();
  keepsLedgers: boolean;
  /** Programs call no later tick. */
  lastTick = Infinity;
  frames = 0;
  incarnations = 0;
  /** Each is called after every frame, or after a tick's first result, until it returns true. */
  onFrame: (() => boolean)[] = [];
  onFirstResult: ((site: Site) => boolean)[] = [];

  constructor(
    readonly shape: Shape,
    conditions: Partial<Conditions> = {},
  ) {
    super(conditions.seed, conditions.latencyMs ?? CALM.latencyMs);
    this.conditions = { ...CALM, ...conditions };
    this.patience = patienceOf(this.conditions.mode, shape.quorum, this.conditions.peerTimeoutMs);
    this.keepsLedgers = shape.quorum !== undefined || this.conditions.mode !== 'calls';
    const whole = makePlan(this.conditions.problem.topologyOf(shape));
    this.sites = whole.ids.map((id) => new Site(this, planAgent(whole, id)));
    this.lay(this.sites, whole.graph);
  }

  start(sites = this.sites): this {
    for (const site of sites) this.clock.after(this.pauseMs(500), () => site.start());
    return this;
  }

  allow(lastTick: number): void {
    this.lastTick = lastTick;
    for (const site of this.sites) site.goOn();
  }

  /** Goes on until `isDone`, and says whether that came in time. */
  run(mostMs: number, isDone = () => false): boolean {
    const untilMs = this.clock.nowMs + mostMs;
    this.clock.at(untilMs, () => {});
    while (!isDone()) if (this.clock.nowMs >= untilMs || !this.clock.step()) return false;
    return true;
  }

  delivered(): void {
    this.frames++;
    if (this.onFrame.length > 0) this.onFrame = this.onFrame.filter((strike) => !strike());
  }

  published(site: Site, result: Result): void {
    const tick = result.tick as number;
    const first = this.ticks.get(tick) ?? { result, ...this.answerBehind(result) };
    ok(
      site.results.filter((own) => own.tick === tick).length === 1,
      `${site.id} solved tick ${tick} twice`,
    );
    const common = ({ absent, stale, duplicated, residualNorm, rounds, passes }: Result) => ({
      absent,
      stale,
      duplicated,
      residualNorm,
      rounds,
      passes,
    });
    deepStrictEqual(common(result), common(first.result), `tick ${tick} has two results`);

    const { solution, versions } = first;
    const all = new Set(namesOf(unknownsIn(site.plan.whole.topology).list));
    const held = [
      ...site.plan.unknowns.slice(0, site.plan.heldCount).filter((name) => solution.has(name)),
      ...this.conditions.problem.indexedUnknownsOf(site.id, versions.get(site.id) as number),
    ];
    deepStrictEqual([result.status, Object.keys(result.solution)], ['converged', held]);
    deepStrictEqual(
      result.undetermined,
      [...all].filter((name) => !solution.has(name)),
    );
    for (const name of held)
      ok(this.isClose(result.solution[name], solution.get(name) as number), `${name} is wrong`);

    if (this.ticks.has(tick)) return;
    this.ticks.set(tick, first);
    // Faults strike after the session's own turn, and before any frame of it can arrive.
    this.clock.after(0, () => {
      this.onFirstResult = this.onFirstResult.filter((strike) => !strike(site));
    });
  }

  /** An absence may end a single run only after a real outage. Links that last under a second count as dead. */
  checkOutage(): void {
    const longestMs = Math.max(...this.sites.flatMap(({ outagesMs }) => outagesMs));
    ok(longestMs >= this.patience.timeoutMs - 2 * STEADY_MS, 'an agent was given up on too soon');
  }

  private isClose(value: number, expected: number): boolean {
    const { tolerance = TOLERANCE } = this.conditions.problem;
    return Math.abs(value - expected) <= tolerance * (1 + Math.abs(expected));
  }

  /** Among the data that the sites in a result handed over for its tick, those that give it. */
  private answerBehind({ tick, absent = [], stale = [], residualNorm, solution }: Result): Answer {
    const members = this.sites.filter(({ id }) => !absent.includes(id));
    ok(members.length >= (this.shape.quorum ?? this.sites.length), 'too few took part');
    const search = (chosen: Map<string, number>): Answer | undefined => {
      const site = members[chosen.size];
      if (!site) {
        const central = this.conditions.problem.centralAnswer(this.shape, chosen);
        const fits =
          central.residualNorm === undefined
            ? [...central.solution].every(([name, value]) => this.isClose(solution[name], value))
            : this.isClose(residualNorm, central.residualNorm);
        return fits ? { ...central, versions: chosen } : undefined;
      }
      const offers = site.offers
        .get(tick as number)
        ?.filter(({ isStale }) => isStale === stale.includes(site.id));
      for (const version of new Set(offers?.map((offer) => offer.version))) {
        const found = search(new Map(chosen).set(site.id, version));
        if (found) return found;
      }
      return undefined;
    };
    const answer = search(new Map());
    ok(answer, `tick ${tick} is not the answer for the data of that tick`);
    return answer;
  }
}
