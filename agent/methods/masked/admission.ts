// What masked does before its first solve: it checks the limits on the pooled rows, and lets the
// holders of shared rows compare their ids and pass on their weights where nobody else can read them.

import { groupsOf } from '../../admission/groups.js';
import { holdingsOf } from '../../admission/holdings.js';
import { checkDemands, rowDemands } from '../../admission/privacy.js';
import { agreedRowScales, factsLength, learn, ownFacts } from '../../admission/row-agreement.js';
import type { Block } from '../../data/block.js';
import type { Script } from '../../script/peers.js';
import { deliver, heaviestLoad, routeTo } from '../../script/routing.js';
import type { Plan } from '../../topology/plan.js';
import type { Needs } from '../method.js';
import { checkPooledEvents, checkPooledPairs, checkPooledRows, scopeOf } from './counts.js';
import { TAG_BYTES } from './keys.js';
import { layoutOf } from './layout.js';
import { bytesOf } from './ring.js';
import { refuseSharpColumns, sharpColumnsOf } from './subset-sums.js';
import type { Entry } from './sums.js';

/** Gives the shared rows' scales, and warnings of what no limit forbids. */
export function* admitMasked(
  entry: Entry,
  blocks: readonly Block[],
  { reweighting }: Needs,
): Script<{ rowScales: Float64Array; warnings: string[] }> {
  const { context, keys } = entry;
  const { plan } = context;
  const { minCount, minEvents } = keys.limits;
  let holdings = holdingsOf(plan, blocks);
  let indicators = minCount > 0 ? yield* checkPooledRows(entry, 'counts', holdings) : [];
  const rowScales = yield* agreeUnderSeal(entry, blocks);
  if (plan.whole.partitions.some(({ weighted, holders }) => weighted && holders.length > 1)) {
    // Another holder's weights of 0 may have left fewer rows.
    holdings = holdingsOf(plan, blocks, rowScales);
    if (minCount > 0 && hasOneSetOfRows(plan.whole)) {
      // A column's holder has all its rows, which saves a sum.
      checkDemands(scopeOf(entry), holdings, rowDemands(groupsOf(plan.whole), keys.limits));
    } else if (minCount > 0) indicators = yield* checkPooledRows(entry, 'recounts', holdings);
  }
  const warnings = sharpColumnsOf(plan, holdings);
  if (keys.areOthersGuarded) refuseSharpColumns(context, warnings);
  const isReweighted = reweighting !== undefined;
  yield* checkPooledPairs(entry, indicators, { holdings, blocks, rowScales, isReweighted });
  if (minEvents > 0) yield* checkPooledEvents(entry, holdings);
  return { rowScales, warnings };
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
