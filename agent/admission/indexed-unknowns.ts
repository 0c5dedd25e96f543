// No topology lists the unknowns that equations index by ids. Before the fit, the agents find which
// they share, and each makes its plan from that. It then keeps only what it holds or relays.

import { InputError } from '../base/errors.js';
import type { Storable } from '../base/storable.js';
import { counted, quote } from '../base/wording.js';
import type { Block } from '../data/block.js';
import type { Context } from '../script/context.js';
import type { Script } from '../script/peers.js';
import { agentNamed } from '../topology/agent-named.js';
import { withGroups } from '../topology/plan.js';
import type { AgentPlan } from '../topology/plan-agent.js';
import { planAgent } from '../topology/plan-agent.js';
import {
  type Census,
  type Claim,
  isUnobserved,
  mergeClaims,
  type Statement,
  Tally,
} from './claims.js';
import { type CommonPoints, consult, findCommonPoints } from './common-points.js';
import { valuesByName } from './last-answer.js';
import { OwnPoints } from './own-points.js';
import { lookalikesIn, notesOnLookalikes, notesOnUnused } from './point-notes.js';

/** The *state* of a fit is the unknowns that the agent holds, and then the fixed values that it uses. */
export interface IndexedUnknowns extends Omit<Census, 'sizes'> {
  readonly points: OwnPoints;
  readonly common: CommonPoints;
  /** For each coordinate, its place in the state; −1 if no equation here uses it. */
  readonly places: Int32Array;
  /** By place in the state: its start or fixed value, and its last answer. NaN where there is none. */
  readonly values: Float64Array;
  readonly lastValues: Float64Array;
  /** By place in the state: the highest `Role` that any site gives it. */
  readonly roles: Uint8Array;
  /** The names of the coordinates that this site's files want adjusted, and that no site observes. */
  readonly unobserved: readonly string[];
  readonly counts: PointCounts;
  /** Warnings about this site's points. */
  readonly notes: readonly string[];
}

export type PointState = Pick<IndexedUnknowns, 'points' | 'places' | 'values' | 'roles'> & {
  readonly heldCount: number;
};

/** The ids that a site's equations use (with no rows, that it lists), and how many another site's use. */
export interface PointCounts {
  readonly used: number;
  readonly shared: number;
}

/** What the journal keeps of the sweeps. Arrays are by coordinate. */
type Findings = {
  readonly census: Census;
  readonly common: CommonPoints;
  /** A position in the census's `sizes`, or one of the two marks below. */
  readonly groups: Float64Array;
  readonly values: Float64Array;
  readonly lastValues: Float64Array;
  readonly roles: Uint8Array;
  readonly unobserved: readonly string[];
  readonly sharedCount: number;
  /** The points of its tables that no agent's equations use. */
  readonly unused: readonly string[];
};

const UNUSED = -1;
const FIXED = -2;

/** Gives the plan with the indexed unknowns in it. `warmStart` may be an earlier fit's answer. */
export function* findIndexedUnknowns(
  context: Context,
  blocks: readonly Block[],
  warmStart: Storable | undefined,
): Script<{ plan: AgentPlan; indexed: IndexedUnknowns }> {
  const { whole, spec, index, heldCount: plainCount } = context.plan;
  const points = new OwnPoints(whole.topology, spec.blocks, blocks);
  const findings = yield* context.peers.once(() => find(context, points, valuesByName(warmStart)));

  const { groups, common, unobserved } = findings;
  const { sizes, ...census } = findings.census;
  const coordinates = Int32Array.from(groups.keys());
  const unknown = coordinates.filter((coordinate) => groups[coordinate] >= 0);
  const fixed = coordinates.filter((coordinate) => groups[coordinate] === FIXED);
  const names = Array.from(unknown, (coordinate) => points.nameOf(coordinate));
  const found = sizes.map(([holders, size]) => ({ holders, size, names: [] as string[] }));
  for (const [k, coordinate] of unknown.entries()) found[groups[coordinate]].names.push(names[k]);
  // Sorted, a group's names are in the same order at all its holders.
  for (const group of found) if (group.holders.length > 1) group.names.sort();
  const plan = planAgent(withGroups(whole, found), spec.id, names);
  if (plan.whole.unknownCount === 0) {
    throw new InputError(
      `${whole.topology.file}: there is no unknown to solve for: the tables have no rows, or fix every point. Add rows, or empty some "fixed" cells.`,
    );
  }

  const places = new Int32Array(groups.length).fill(-1);
  const values = new Float64Array(plan.heldCount + fixed.length).fill(Number.NaN);
  const lastValues = values.slice();
  const roles = new Uint8Array(values.length);
  let place = plainCount;
  for (const coordinate of [...unknown, ...fixed]) {
    values[place] = findings.values[coordinate];
    lastValues[place] = findings.lastValues[coordinate];
    roles[place] = findings.roles[coordinate];
    places[coordinate] = place++;
  }
  const counts = { used: points.sitePoints.length, shared: findings.sharedCount };
  const hasCompany = sizes.some(([holders]) => holders.some((holder) => holder !== index));
  const notes = [
    hasCompany &&
      points.usedCount > 0 &&
      counts.shared === 0 &&
      `${spec.id} shares none of its ${counted(counts.used, 'point')} with another site. If it should, see that all write the ids alike: 007 is not 7, and case counts.`,
    ...notesOnUnused(spec.id, findings.unused),
    ...notesOnLookalikes(spec.id, lookalikesIn(points.ids)),
  ].filter((note) => note !== false);
  const state = { places, values, lastValues, roles };
  return { plan, indexed: { ...census, ...state, points, common, unobserved, counts, notes } };
}

function* find(
  context: Context,
  points: OwnPoints,
  last: ReadonlyMap<string, number>,
): Script<Findings> {
  const { whole, index } = context.plan;
  const { names, isUsed } = points;
  const alone = [index];
  const claimsOn = (point: number) =>
    names.map((name, k): Claim => {
      const coordinate = point * names.length + k;
      const value = points.values[coordinate];
      const users = isUsed[coordinate] ? alone : [];
      if (points.isFixed[coordinate]) return { users, fixed: [index, value] };
      // Any site's table comes before a default.
      const start = Number.isNaN(value)
        ? statementOf(whole.ids.length + index, whole.topology.start.get(name))
        : statementOf(index, value);
      return {
        users,
        start,
        role: points.roles[coordinate] || undefined,
        last: last.size > 0 ? statementOf(index, last.get(points.nameOf(coordinate))) : undefined,
      };
    });
  const common = yield* findCommonPoints(context, points.ids);
  const tally = new Tally(last.size > 0);
  const isCommon = new Set(common.points);
  for (const point of points.ids.keys()) if (!isCommon.has(point)) tally.addPoint(claimsOn(point));
  const { answers: settled, total: census } = yield* consult<Claim[], Claim[], Census>(
    context.peers,
    common,
    {
      wordOn: claimsOn,
      merge: (one, other) => one.map((claim, k) => mergeClaims(claim, other[k])),
      answer: (claims) => claims,
      totalOf(answers, children) {
        for (const child of children) tally.addSubtree(child);
        for (const claims of answers) tally.addPoint(claims);
        return tally.census();
      },
    },
  );

  const groupOf = new Map(census.sizes.map(([holders], group) => [holders.join(), group]));
  const groups = new Float64Array(isUsed.length).fill(UNUSED);
  const values = new Float64Array(isUsed.length);
  const lastValues = new Float64Array(isUsed.length);
  const roles = new Uint8Array(isUsed.length);
  const unused: string[] = [];
  const unobserved: string[] = [];
  for (const [point, id] of points.ids.entries()) {
    const claims = settled.get(point) ?? claimsOn(point);
    if (claims.every((claim) => claim.users.length === 0 && !isUnobserved(claim))) unused.push(id);
    for (const [k, claim] of claims.entries()) {
      const { users, start, last: lastAnswer, fixed, rival, role = 0 } = claim;
      const coordinate = point * names.length + k;
      if (isUnobserved(claim) && points.roles[coordinate])
        unobserved.push(points.nameOf(coordinate));
      if (fixed && rival) checkFixing(context.plan, points, coordinate, [fixed, rival]);
      if (!isUsed[coordinate]) continue;
      groups[coordinate] = fixed ? FIXED : (groupOf.get(users.join()) as number);
      values[coordinate] = (fixed ?? start)?.[1] ?? Number.NaN;
      lastValues[coordinate] = lastAnswer?.[1] ?? Number.NaN;
      roles[coordinate] = role;
    }
  }
  const sharedCount = points.sitePoints.filter((point) =>
    settled.get(point)?.some(({ users }) => users.some((user) => user !== index)),
  ).length;
  return { census, common, groups, values, lastValues, roles, unobserved, sharedCount, unused };
}

const statementOf = (precedence: number, value: number | undefined): Statement | undefined =>
  value === undefined ? undefined : [precedence, value];

/** Only the two agents that disagree can name a row. Every other is stopped by their refusal. */
function checkFixing(
  { whole, index }: AgentPlan,
  points: OwnPoints,
  coordinate: number,
  both: readonly Statement[],
): void {
  const own = both.findIndex(([agent]) => agent === index);
  if (own < 0) return;
  const [agent, value] = both[1 - own];
  const other = agentNamed(whole.topology, whole.ids[agent]);
  const tables = other.blocks.flatMap(({ points: column, file }) => (column && file) ?? []);
  const where = tables.length > 0 ? `, in ${tables.join(' or ')}` : '';
  throw new InputError(
    `${points.placeOfFixing(coordinate)}: ${quote(points.nameOf(coordinate))} is fixed at ${both[own][1]}, but agent ${other.id} fixes it at ${value}${where}. Give both the same value, or fix it at one site alone.`,
  );
}
