// Finds the points that several agents name, and carries what they say of them. docs/security.md
// says what this reveals.
//
//   up    a digest of each id in the subtree
//   down  which of those are named outside the subtree too
//
// What is then said of such a point goes up only as far as its namers' ways meet, and an answer
// comes down from there.

import { hash } from 'node:crypto';
import type { Work } from '../algebra/work.js';
import type { Context } from '../script/context.js';
import type { Message } from '../script/message.js';
import type { Peers, Script } from '../script/peers.js';

/** Among a billion ids, the chance that any two have the same digest is under 1e-11. */
const DIGEST_BYTES = 12;
const IDS_PER_PAUSE = 4096;

/** An *entry* is a point that several agents name, one of them in this subtree. They count from 0. */
export type CommonPoints = {
  /** Those of this agent's points that are entries, and the entry of each. */
  readonly points: readonly number[];
  readonly own: readonly number[];
  /** The entries that cross the link to each child, and to the parent, in the order of both ends. */
  readonly children: readonly (readonly number[])[];
  readonly outside: readonly number[];
};

/** Of an agent that is alone. */
export const NO_COMMON_POINTS: CommonPoints = { points: [], own: [], children: [], outside: [] };

export function* findCommonPoints(
  { plan, peers }: Context,
  ids: readonly string[],
): Script<CommonPoints> {
  const own = yield* digestsOf(ids, plan.whole.digest);
  const parts = [own, ...(yield* peers.fromChildren<Uint8Array>()).map(unpack)];
  const entries = new Map<string, number>();
  const entryOf = (digest: string): number =>
    entries.get(digest) ?? entries.set(digest, entries.size).size - 1;
  const seen = new Set<string>();
  for (const digests of parts) {
    for (const digest of digests) {
      if (seen.has(digest)) entryOf(digest);
      else seen.add(digest);
    }
    yield;
  }
  const subtree = peers.isRoot ? [] : [...seen];
  yield* peers.toParent(Buffer.from(subtree.join(''), 'latin1'));

  const places = yield* peers.fromParent(() => new Int32Array());
  const outside = Array.from(places, (place) => entryOf(subtree[place]));
  const common = parts.map((digests) =>
    Int32Array.from(digests.keys()).filter((place) => entries.has(digests[place])),
  );
  yield* peers.toChildren((child) => common[child + 1]);
  const [ownEntries, ...children] = common.map((list, k) =>
    Array.from(list, (place) => entryOf(parts[k][place])),
  );
  return { points: [...common[0]], own: ownEntries, children, outside };
}

/** What the agents do with the points that they have in common, in one sweep up and one down. */
export interface Consultation<Word, Answer, Total> {
  wordOn(point: number): Word;
  merge(one: Word, other: Word): Word;
  /** Called by one agent, with the words of all who name the point. */
  answer(word: Word): Answer;
  /** This subtree's, from the answers that were found here and from the children's. */
  totalOf(answers: readonly Answer[], children: readonly Total[]): Total;
}

/** The answer on each of this agent's common points, and the whole network's total. */
export type Consulted<Answer, Total> = { answers: Map<number, Answer>; total: Total };

export function* consult<Word extends Message, Answer extends Message, Total extends Message>(
  peers: Peers,
  { points, own, children, outside }: CommonPoints,
  { wordOn, merge, answer, totalOf }: Consultation<Word, Answer, Total>,
): Script<Consulted<Answer, Total>> {
  const words = new Map(own.map((entry, k) => [entry, wordOn(points[k])]));
  const parcels = yield* peers.fromChildren<[Word[], Total]>();
  for (const [child, [theirs]] of parcels.entries()) {
    for (const [k, entry] of children[child].entries())
      words.set(entry, words.has(entry) ? merge(words.get(entry) as Word, theirs[k]) : theirs[k]);
  }
  const passed = outside.map((entry) => words.get(entry));
  for (const entry of outside) words.delete(entry);
  const answers = new Map(Array.from(words, ([entry, word]) => [entry, answer(word)]));
  const subtotal = totalOf(
    [...answers.values()],
    parcels.map(([, total]) => total),
  );
  yield* peers.toParent([passed, subtotal]);

  const [given, total] = yield* peers.fromParent<[Answer[], Total]>(() => [[], subtotal]);
  for (const [k, entry] of outside.entries()) answers.set(entry, given[k]);
  yield* peers.toChildren((child) => [children[child].map((entry) => answers.get(entry)), total]);
  return {
    answers: new Map(points.map((point, k) => [point, answers.get(own[k]) as Answer])),
    total,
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
