// Step 2. Sums over the network in which the masks cancel in the total alone.
import type { Work } from '../../algebra/work.js';
import type { Context } from '../../script/context.js';
import type { Message } from '../../script/message.js';
import type { Script } from '../../script/peers.js';
import { deriveKey, streamOf } from '../../script/secrets.js';
import type { Keys } from './keys.js';
import {
  accumulate,
  bytesOf,
  fromFixedPoint,
  fromRing,
  NARROW,
  storeRounded,
  toFixedPoint,
  toRing,
  WIDE,
  WORD_BYTES,
  wordsOf,
} from './ring.js';

/** One entry into the seam. Its number is in the label of every mask and key that it uses. */
export interface Entry {
  readonly context: Context;
  readonly keys: Keys;
  readonly number: number;
}

/**
 * Adds up every agent's `terms`, whose elements have `width` words. Only the root sees the total.
 * All get what it makes of that by `publish`.
 */
export function* maskedSum<Result extends Message>(
  { context: { plan, peers }, keys, number }: Entry,
  stage: string,
  terms: Uint32Array,
  width: number,
  publish: (total: bigint[]) => Work<Result>,
): Script<Result> {
  const sum = terms.slice();
  for (const other of plan.whole.ids.keys()) {
    if (other === plan.index) continue;
    keys.hide(other, [stage, number], sum, width, plan.index < other ? 1 : -1);
    yield;
  }
  for (const subtotal of yield* peers.fromChildren<Uint8Array>()) {
    accumulate(sum, wordsOf(subtotal), width);
  }
  yield* peers.toParent(bytesOf(sum));
  const published = peers.isRoot ? yield* publish(fromRing(sum, width)) : undefined;
  const result = yield* peers.fromParent(() => published as Result);
  yield* peers.toChildren(() => result);
  return result;
}

/** The exact sums of doubles, rounded once. A term that is not finite makes its sum NaN. */
export function sumDoubles(entry: Entry, terms: Float64Array): Script<Float64Array> {
  const fixed = Array.from(terms, (term) => toFixedPoint(term));
  return maskedSum(entry, 'sum', toRing(fixed, WIDE), WIDE, function* (total) {
    yield;
    return Float64Array.from(total, fromFixedPoint);
  });
}

/**
 * Adds up counts, where all that matters is whether they are enough. An agent whose own count is
 * gives Infinity, and adds a random number in its place, so that the root sees only totals of smaller
 * counts. The random ones come to `publish` as Infinity.
 */
export function sumUnlessEnough<Result extends Message>(
  entry: Entry,
  stage: string,
  counts: readonly number[],
  publish: (totals: number[]) => Result,
): Script<Result> {
  const key = deriveKey(entry.context.secret, [stage, entry.number]);
  const terms = wordsOf(streamOf(key, counts.length * NARROW * WORD_BYTES));
  for (const [k, count] of counts.entries()) if (count < Infinity) storeRounded(terms, k, count);
  return maskedSum(entry, stage, terms, NARROW, function* (totals) {
    yield;
    return publish(totals.map((total) => (total >> 32n === 0n ? Number(total) : Infinity)));
  });
}
