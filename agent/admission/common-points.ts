// Finds the points that several agents name, and settles what they say of them. docs/security.md
// says what this reveals.
//
//   up    a digest of each id in the subtree
//   down  which of those are named outside the subtree too
//   up    for those alone: who uses each coordinate, and its start or fixed value
//   down  what all who name them have said, merged; and the size of every group

import { hash } from 'node:crypto';
import type { Work } from '../algebra/work.js';
import type { Context } from '../script/context.js';
import type { Script } from '../script/peers.js';
import { areSame } from './own-points.js';

/** Among a billion ids, the chance that any two have the same digest is under 1e-11. */
const DIGEST_BYTES = 12;
const IDS_PER_PAUSE = 4096;

/** A value that some agent gives. Of several, the one with the lowest precedence number stands. */
export type Statement = readonly [precedence: number, value: number];

/** What the agents of a subtree, or in the end all of them, say of one coordinate. */
export type Claim = {
  /** The agents whose equations use it, in rising order. */
  readonly users: readonly number[];
  readonly start?: Statement;
  readonly last?: Statement;
  /** A fixed value's precedence is its agent's number. The rival is a fixed value that differs from it. */
  readonly fixed?: Statement;
  readonly rival?: Statement;
};

/** The unknowns that exactly these agents hold. */
export type GroupSize = readonly [holders: readonly number[], size: number];

/** For each point, a claim on each of its coordinates; the groups so far; and whether anyone has a last answer. */
type Parcel = {
  readonly claims: readonly (readonly Claim[])[];
  readonly sizes: readonly GroupSize[];
  readonly hasAnswer: boolean;
};

/** A point that more than one agent names, and that some agent of this subtree does. */
type Entry = { isOutside: boolean; claims?: readonly Claim[] };

/**
 * `claimsOn` gives what this agent says of one of its points. The result has the settled claims of
 * those that another agent names too, by their position in `ids`, and the size of every group.
 */
export function* settlePoints(
  { plan, peers }: Context,
  ids: readonly string[],
  claimsOn: (point: number) => readonly Claim[],
  hasOwnAnswer: boolean,
): Script<Omit<Parcel, 'claims'> & { settled: Map<number, readonly Claim[]> }> {
  const own = yield* digestsOf(ids, plan.whole.digest);
  const parts = [own, ...(yield* peers.fromChildren<Uint8Array>()).map(unpack)];
  const entries = new Map<string, Entry>();
  const seen = new Set<string>();
  for (const digests of parts) {
    for (const digest of digests) {
      if (seen.has(digest)) entries.set(digest, { isOutside: false });
      else seen.add(digest);
    }
    yield;
  }
  const subtree = peers.isRoot ? [] : [...seen];
  yield* peers.toParent(Buffer.from(subtree.join(''), 'latin1'));

  const places = yield* peers.fromParent(() => new Int32Array());
  const outside = Array.from(places, (place) => subtree[place]);
  for (const digest of outside) entries.set(digest, { isOutside: true });
  const [ownPlaces, ...childPlaces] = parts.map((digests) =>
    Int32Array.from(digests.keys()).filter((place) => entries.has(digests[place])),
  );
  yield* peers.toChildren((child) => childPlaces[child]);

  const entryOf = (digest: string) => entries.get(digest) as Entry;
  const hear = (digest: string, claims: readonly Claim[]): void => {
    const entry = entryOf(digest);
    entry.claims = entry.claims?.map((claim, k) => merge(claim, claims[k])) ?? claims;
  };
  const tally = new Tally();
  for (const [point, digest] of own.entries()) {
    if (entries.has(digest)) hear(digest, claimsOn(point));
    else tally.addUnknowns(claimsOn(point));
  }
  const children = yield* peers.fromChildren<Parcel>();
  for (const [child, { claims, sizes }] of children.entries()) {
    for (const [k, place] of childPlaces[child].entries()) hear(parts[child + 1][place], claims[k]);
    for (const [holders, size] of sizes) tally.add(holders, size);
  }
  for (const { isOutside, claims = [] } of entries.values())
    if (!isOutside) tally.addUnknowns(claims);
  const claimsOf = (digest: string) => entryOf(digest).claims as readonly Claim[];
  const subtotal: Parcel = {
    claims: outside.map(claimsOf),
    sizes: tally.sizes(),
    hasAnswer: hasOwnAnswer || children.some(({ hasAnswer }) => hasAnswer),
  };
  yield* peers.toParent(subtotal);

  const { claims, ...totals } = yield* peers.fromParent(() => subtotal);
  for (const [k, digest] of outside.entries()) entryOf(digest).claims = claims[k];
  yield* peers.toChildren(
    (child): Parcel => ({
      claims: Array.from(childPlaces[child], (place) => claimsOf(parts[child + 1][place])),
      ...totals,
    }),
  );
  return {
    settled: new Map(Array.from(ownPlaces, (point) => [point, claimsOf(own[point])])),
    ...totals,
  };
}

/** As strings, which a Map can look up. */
function* digestsOf(ids: readonly string[], topologyDigest: string): Work<string[]> {
  const digests: string[] = [];
  for (const id of ids) {
    const digest = hash('sha256', `meshlsq point ${topologyDigest}${id}`, 'binary');
    if (digests.push(digest.slice(0, DIGEST_BYTES)) % IDS_PER_PAUSE === 0) yield;
  }
  return digests;
}

function unpack({ buffer, byteOffset, length }: Uint8Array): string[] {
  const bytes = Buffer.from(buffer, byteOffset, length);
  return Array.from({ length: length / DIGEST_BYTES }, (_, k) =>
    bytes.toString('latin1', DIGEST_BYTES * k, DIGEST_BYTES * (k + 1)),
  );
}

function merge(one: Claim, other: Claim): Claim {
  const inOrder = (...statements: (Statement | undefined)[]) =>
    statements.filter((statement) => statement !== undefined).sort(([a], [b]) => a - b);
  const [fixed, ...others] = inOrder(one.fixed, one.rival, other.fixed, other.rival);
  return {
    users: [...one.users, ...other.users].sort((a, b) => a - b),
    start: inOrder(one.start, other.start)[0],
    last: inOrder(one.last, other.last)[0],
    fixed,
    rival: others.find(([, value]) => !areSame(value, fixed[1])),
  };
}

/** A coordinate is an unknown if some equation uses it, and no table fixes it. */
const isUnknown = ({ users, fixed }: Claim): boolean => users.length > 0 && !fixed;

class Tally {
  private readonly groups = new Map<string, [holders: readonly number[], size: number]>();

  addUnknowns(claims: readonly Claim[]): void {
    for (const claim of claims) if (isUnknown(claim)) this.add(claim.users, 1);
  }

  add(holders: readonly number[], size: number): void {
    const group = this.groups.get(holders.join());
    if (group) group[1] += size;
    else this.groups.set(holders.join(), [holders, size]);
  }

  sizes(): GroupSize[] {
    return [...this.groups.values()];
  }
}
