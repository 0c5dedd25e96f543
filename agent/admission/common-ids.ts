// Finds the ids that all holders of linked rows have, by Diffie–Hellman private set intersection on
// ristretto255. One holder, the matcher, runs it with each of the others, its partners:
//
//   1. Each sends H(id)^k for its own secret k: padded to `atMost`, and sorted by the points.
//   2. A partner raises the matcher's points to its own k, and sends them back in the same order.
//   3. The matcher raises a partner's points to its own k. Equal points are equal ids. It tells each
//      partner which of its points all holders have, and every agent how many those are.
//
// Without a k, the points are noise. So the agents on the way learn the count alone.
import { createHash } from 'node:crypto';
import type Sodium from 'libsodium-wrappers-sumo';
import type { Work } from '../algebra/work.js';
import type { Block } from '../data/block.js';
import { idsInAll, keepRowsOf, noCommonId } from '../data/linked-rows.js';
import type { Context } from '../script/context.js';
import type { Script } from '../script/peers.js';
import { deliver, heaviestLoad, type Parcels, routeTo } from '../script/routing.js';
import { deriveKey, streamOf } from '../script/secrets.js';
import type { Plan, RowPartition } from '../topology/plan.js';
import { type AgentPlan, planAgent } from '../topology/plan-agent.js';
import type { Topology } from '../topology/topology.js';

const POINT_BYTES = 32;
/** What is mapped to a point, or reduced to a scalar. */
const UNIFORM_BYTES = 64;
const COUNT_BYTES = 4;
/** A few milliseconds of curve operations. */
const POINTS_PER_PAUSE = 16;

let sodium: typeof Sodium;

/** A partition whose rows are the ids that all its holders have. */
export interface LinkedRows {
  readonly name: string;
  readonly rows: number;
  /** The complete rows that this agent brought, if it is a holder. */
  readonly ownRows?: number;
}

/** Must have finished before a solver is made. It loads nothing for an agent that compares no ids. */
export async function loadCurve({ agents, linkedRows }: Topology, id: string): Promise<void> {
  const isCompared = (name: string) => {
    const holders = agents.filter(({ blocks }) => blocks.some(({ rows }) => rows === name));
    return holders.length > 1 && holders.some((holder) => holder.id === id);
  };
  if (![...linkedRows].some(isCompared)) return;
  sodium = (await import('libsodium-wrappers-sumo')).default;
  await sodium.ready;
}

const holds = ({ holders }: RowPartition, agent: number): boolean => holders.includes(agent);

export function linkedPartitions({ partitions, topology }: Plan): RowPartition[] {
  return partitions.filter(({ name }) => topology.linkedRows.has(name));
}

/** The holder nearest the graph's centre. It alone learns which of its ids each of the others has. */
export function matcherOf({ tree }: Plan, { holders }: RowPartition): number {
  const depthOf = (agent: number) => tree.depth.get(agent) as number;
  return holders.reduce((best, next) => (depthOf(next) < depthOf(best) ? next : best));
}

/** Between a partition's matcher and another agent. */
interface Tie {
  readonly rows: RowPartition;
  readonly agent: number;
  readonly toMatcher: readonly number[];
  readonly fromMatcher: readonly number[];
}

function tiesOf(plan: Plan, agentsOf: (rows: RowPartition) => Iterable<number>): Tie[] {
  return linkedPartitions(plan).flatMap((rows) => {
    const matcher = matcherOf(plan, rows);
    const others = [...agentsOf(rows)].filter((agent) => agent !== matcher);
    return others.map((agent) => {
      const toMatcher = routeTo(plan.graph, agent, matcher);
      return { rows, agent, toMatcher, fromMatcher: toMatcher.toReversed() };
    });
  });
}

/** No message is longer. */
export function commonIdBytes(plan: Plan): number {
  const all = tiesOf(plan, () => plan.ids.keys());
  return heaviestLoad(
    all.flatMap(({ toMatcher, fromMatcher }) => [toMatcher, fromMatcher]),
    (route) => {
      const { rows, agent } = all[route >> 1];
      return COUNT_BYTES + (holds(rows, agent) ? POINT_BYTES * rows.rowCount : 0);
    },
  );
}

/** The plan with the true numbers of linked rows, and the blocks with those rows alone. */
export function* linkRows(
  context: Context,
  blocks: readonly Block[],
): Script<{ plan: AgentPlan; blocks: readonly Block[]; linked: LinkedRows[] }> {
  const { plan, peers } = context;
  const partitions = linkedPartitions(plan.whole);
  if (partitions.length === 0) return { plan, blocks, linked: [] };
  const lists = new Map<RowPartition, IdList>();
  for (const rows of partitions.filter((rows) => holds(rows, plan.index))) {
    const own = blocks.filter((_, k) => plan.spec.blocks[k].rows === rows.name);
    lists.set(rows, new IdList(context, rows, idsInAll(own)));
  }
  const matches = yield* peers.once(() => intersect(context, lists));

  const kept = [...blocks];
  const linked = partitions.map((rows, k): LinkedRows => {
    const { count, isCommon } = matches[k];
    if (count === 0) throw noCommonId(plan.whole.topology, rows.name);
    const ids = lists.get(rows)?.ids;
    const common = new Set(ids?.filter((_, row) => isCommon[row]));
    for (const [at, spec] of plan.spec.blocks.entries()) {
      if (spec.rows === rows.name) kept[at] = keepRowsOf(blocks[at], common);
    }
    return { name: rows.name, rows: count, ownRows: ids?.length };
  });
  const whole = withRowCounts(plan.whole, new Map(linked.map(({ name, rows }) => [name, rows])));
  return { plan: planAgent(whole, plan.spec.id), blocks: kept, linked };
}

/** The same plan, with the same digest, once the rows of these partitions are lined up. */
export function withRowCounts(plan: Plan, counts: ReadonlyMap<string, number>): Plan {
  const partitions = plan.partitions.map((rows) => {
    const rowCount = counts.get(rows.name);
    return rowCount === undefined ? rows : { ...rows, rowCount, keyed: false };
  });
  return { ...plan, partitions };
}

/** How many ids all holders have, and 1 for each of this agent's that is among them. */
type Match = { count: number; isCommon: Uint8Array };

/** One match for each linked partition. The steps are those at the top of this file. */
function* intersect(context: Context, lists: ReadonlyMap<RowPartition, IdList>): Script<Match[]> {
  const { whole, index } = context.plan;
  const partners = tiesOf(whole, ({ holders }) => holders);
  const listOf = ({ rows }: Tie) => lists.get(rows) as IdList;

  // 1.
  for (const [rows, list] of lists) if (rows.holders.length > 1) yield* list.blind();
  const bothWays = partners.flatMap(({ toMatcher, fromMatcher }) => [toMatcher, fromMatcher]);
  const once = yield* deliver(context, bothWays, (route) => listOf(partners[route >> 1]).points);

  // 2.
  const twice: Parcels = new Map();
  for (const [route, points] of once) {
    twice.set(route >> 1, yield* listOf(partners[route >> 1]).raise(points));
  }
  const inwards = partners.map(({ toMatcher }) => toMatcher);
  const returned = yield* deliver(context, inwards, (tie) => twice.get(tie) as Uint8Array);

  // 3.
  for (const [tie, own] of returned) {
    listOf(partners[tie]).compare(partners[tie].agent, own, twice.get(tie) as Uint8Array);
    yield;
  }
  const everyone = tiesOf(whole, () => whole.ids.keys());
  const outwards = everyone.map(({ fromMatcher }) => fromMatcher);
  const told = yield* deliver(context, outwards, (tie) =>
    listOf(everyone[tie]).verdictFor(everyone[tie].agent),
  );
  return linkedPartitions(whole).map((rows) => {
    const list = lists.get(rows);
    const verdict = told.get(everyone.findIndex((tie) => tie.rows === rows && tie.agent === index));
    if (!verdict) return (list as IdList).match();
    const count = Buffer.from(verdict.subarray(0, COUNT_BYTES)).readUInt32LE();
    return {
      count,
      isCommon: list?.inOrderOfIds(verdict.subarray(COUNT_BYTES)) ?? new Uint8Array(),
    };
  });
}

/** A holder's ids of one partition. */
class IdList {
  /** H(id)^k for each id and each entry of padding, sorted. */
  points = new Uint8Array();
  /** For each id, the place of its point. */
  private places = new Int32Array();
  private scalar?: Uint8Array;
  /** At the matcher: for each partner and each id, the place of the partner's point, or −1. */
  private readonly partnersPlaces = new Map<number, Int32Array>();
  private common?: Match;

  constructor(
    private readonly context: Context,
    private readonly rows: RowPartition,
    readonly ids: readonly string[],
  ) {}

  /** Padding is treated as ids are, so that neither the points nor the time show how many are real. */
  *blind(): Work<void> {
    const { ids, rows } = this;
    const { secret, plan } = this.context;
    const partition = plan.whole.partitions.indexOf(rows);
    const draw = (use: string, count: number) =>
      streamOf(deriveKey(secret, ['ids', partition, use]), UNIFORM_BYTES * count);
    const scalar = sodium.crypto_core_ristretto255_scalar_reduce(draw('scalar', 1));
    const padding = draw('padding', rows.rowCount - ids.length);
    const domain = JSON.stringify(['meshlsq id', plan.whole.digest, partition]);
    const points: string[] = [];
    for (let k = 0; k < rows.rowCount; k++) {
      const uniform =
        k < ids.length
          ? createHash('sha512').update(domain).update(ids[k]).digest()
          : padding.subarray(UNIFORM_BYTES * (k - ids.length)).subarray(0, UNIFORM_BYTES);
      const point = sodium.crypto_core_ristretto255_from_hash(uniform);
      points.push(textOf(sodium.crypto_scalarmult_ristretto255(scalar, point), 0));
      if (k % POINTS_PER_PAUSE === 0) yield;
    }
    const order = [...points.keys()].sort((a, b) => (points[a] < points[b] ? -1 : 1));
    this.scalar = scalar;
    this.points = Buffer.from(order.map((k) => points[k]).join(''), 'latin1');
    this.places = new Int32Array(ids.length);
    for (const [place, k] of order.entries()) if (k < ids.length) this.places[k] = place;
  }

  *raise(points: Uint8Array): Work<Uint8Array> {
    const raised = new Uint8Array(points.length);
    for (let k = 0; k < points.length / POINT_BYTES; k++) {
      const point = points.subarray(POINT_BYTES * k, POINT_BYTES * (k + 1));
      const power = sodium.crypto_scalarmult_ristretto255(this.scalar as Uint8Array, point);
      raised.set(power, POINT_BYTES * k);
      if (k % POINTS_PER_PAUSE === 0) yield;
    }
    return raised;
  }

  /** Takes the matcher's points and a partner's, each raised by both. */
  compare(partner: number, own: Uint8Array, theirs: Uint8Array): void {
    const placeOf = new Map<string, number>();
    for (let place = 0; place < this.rows.rowCount; place++)
      placeOf.set(textOf(theirs, place), place);
    const places = this.places.map((place) => placeOf.get(textOf(own, place)) ?? -1);
    this.partnersPlaces.set(partner, places);
  }

  match(): Match {
    if (this.common) return this.common;
    const all = [...this.partnersPlaces.values()];
    const isCommon = Uint8Array.from(this.ids, (_, k) => +all.every((places) => places[k] >= 0));
    this.common = { count: isCommon.reduce((count, one) => count + one, 0), isCommon };
    return this.common;
  }

  /** The count, and for a partner a byte for each of its points. */
  verdictFor(agent: number): Uint8Array {
    const { count, isCommon } = this.match();
    const places = this.partnersPlaces.get(agent);
    const verdict = Buffer.alloc(COUNT_BYTES + (places ? this.rows.rowCount : 0));
    verdict.writeUInt32LE(count);
    for (const [k, place] of places?.entries() ?? []) {
      if (isCommon[k]) verdict[COUNT_BYTES + place] = 1;
    }
    return verdict;
  }

  inOrderOfIds(byPlace: Uint8Array): Uint8Array {
    return Uint8Array.from(this.places, (place) => byPlace[place]);
  }
}

/** A point as a string, which can be sorted and looked up. */
function textOf({ buffer, byteOffset }: Uint8Array, place: number): string {
  return Buffer.from(buffer, byteOffset + POINT_BYTES * place, POINT_BYTES).toString('latin1');
}
