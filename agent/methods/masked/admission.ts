// What masked does before its first solve: it checks `minCount` on the pooled rows, and lets the
// holders of shared rows compare their ids and pass on their weights where nobody else can read them.

import { allGroups, countGroups, tooFew } from '../../admission/privacy.js';
import { agreedRowScales, factsLength, learn, ownFacts } from '../../admission/row-agreement.js';
import type { Block } from '../../data/block.js';
import type { Script } from '../../script/peers.js';
import { deliver, heaviestLoad, routeTo } from '../../script/routing.js';
import type { Plan } from '../../topology/plan.js';
import { TAG_BYTES } from './keys.js';
import { layoutOf } from './layout.js';
import { bytesOf } from './ring.js';
import { type Entry, sumUnlessEnough } from './sums.js';

export function* admitMasked(entry: Entry, blocks: readonly Block[]): Script<Float64Array> {
  const { context, keys } = entry;
  const { plan } = context;
  if (keys.minCount === 0) return yield* agreeUnderSeal(entry, blocks);

  yield* checkPooledCounts(entry, 'counts', countGroups(plan, blocks));
  const rowScales = yield* agreeUnderSeal(entry, blocks);
  if (!plan.whole.partitions.some(({ weighted, holders }) => weighted && holders.length > 1)) {
    return rowScales;
  }
  // Another holder's weights of 0 may have left fewer rows.
  const left = countGroups(plan, blocks, rowScales);
  if (hasOneSetOfRows(plan.whole)) {
    // A column's holder has all its rows, which saves a sum.
    const few = [...left].find(([, count]) => count > 0 && count < keys.minCount);
    if (few) throw tooFew(context, ...few, keys.minCount);
  } else yield* checkPooledCounts(entry, 'recounts', left);
  return rowScales;
}

function* checkPooledCounts(entry: Entry, stage: string, own: ReadonlyMap<string, number>) {
  const { context, keys } = entry;
  const { minCount } = keys;
  const groups = allGroups(context.plan.whole);
  const counts = groups.map((group) => own.get(group) ?? 0);
  const few = yield* sumUnlessEnough(entry, stage, counts, minCount, (totals) => {
    const group = totals.findIndex((total) => total > 0 && total < minCount);
    return group < 0 ? [] : [group, totals[group]];
  });
  if (few.length > 0) throw tooFew(context, groups[few[0]], few[1], minCount);
}

function hasOneSetOfRows({ topology }: Plan): boolean {
  return (
    new Set(topology.agents.flatMap(({ blocks }) => blocks.map(({ rows }) => rows))).size === 1
  );
}

/** From the first holder that states a partition's weights, or else its first, to each other one. */
function lettersOf(plan: Plan) {
  return layoutOf(plan).holdings.flatMap((holdings, partition) => {
    const length = factsLength(plan.partitions[partition]);
    const { agent: sender } = holdings.find(({ statesWeights }) => statesWeights) ?? holdings[0];
    return holdings
      .filter(({ agent }) => length > 0 && agent !== sender)
      .map(({ agent }) => {
        const route = routeTo(plan.graph, agent, sender).toReversed();
        return { partition, length, sender, recipient: agent, route };
      });
  });
}

/** No message of the agreement is longer. */
export function agreementBytes(plan: Plan): number {
  const letters = lettersOf(plan);
  return heaviestLoad(
    letters.map(({ route }) => route),
    (letter) => Float64Array.BYTES_PER_ELEMENT * letters[letter].length + TAG_BYTES,
  );
}

function* agreeUnderSeal(entry: Entry, blocks: readonly Block[]): Script<Float64Array> {
  const { context, keys, number } = entry;
  const { plan } = context;
  const letters = lettersOf(plan.whole);
  const facts = ownFacts(plan, blocks);
  const local = (partition: number) =>
    plan.partitions.findIndex(({ index }) => index === partition);
  const routes = letters.map(({ route }) => route);
  const arrived = yield* deliver(context, routes, (letter) => {
    const { partition, recipient } = letters[letter];
    return keys.seal(recipient, ['rows', number, partition], bytesOf(facts[local(partition)]));
  });
  for (const [letter, parcel] of arrived) {
    const { partition, sender, length } = letters[letter];
    const { buffer, byteOffset } = keys.unseal(sender, ['rows', number, partition], parcel);
    const theirs = new Float64Array(buffer, byteOffset, length);
    const source = `at agent ${JSON.stringify(plan.whole.ids[sender])}`;
    learn(plan, plan.whole.partitions[partition], facts[local(partition)], theirs, source);
    // Weights that agree within rounding must be the same to the bit, or G is no matrix's square.
    facts[local(partition)] = theirs;
  }
  return agreedRowScales(plan, facts);
}
