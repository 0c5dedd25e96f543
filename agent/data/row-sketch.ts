// A set of rows in 2 KiB, from which two sets' difference can be told, whatever their sizes and orders.
// Each row's hash picks a bucket, which keeps the count and the sum of its hashes.
import type { Entries } from './block-rows.js';

const BUCKETS = 256;
export const SKETCH_LENGTH = 2 * BUCKETS;

const double = new Float64Array(1);
const words = new Int32Array(double.buffer);

/** One round of MurmurHash3's finaliser. */
function mix(hash: number, word: number): number {
  const mixed = Math.imul(hash ^ word, 0x85ebca6b);
  return Math.imul(mixed ^ (mixed >>> 15), 0xc2b2ae35) ^ (mixed >>> 13);
}

export function withNumber(hash: number, value: number): number {
  // −0 is 0.
  double[0] = value + 0;
  return mix(mix(hash, words[0]), words[1]);
}

export function withText(hash: number, text: string): number {
  let mixed = mix(hash, text.length);
  for (let at = 0; at < text.length; at++) mixed = mix(mixed, text.charCodeAt(at));
  return mixed;
}

/** `label` is a hash of whatever else tells rows apart, such as their weights. */
export function addToSketch(
  sketch: Int32Array,
  entries: Entries,
  rhs: number,
  label: number,
): void {
  const { values, columns, end, offset } = entries;
  let hash = withNumber(label, rhs);
  for (let at = entries.start; at < end; at++) {
    if (values[at] === 0) continue;
    hash = withNumber(mix(hash, offset + (columns ? columns[at] : at)), values[at]);
  }
  hash = mix(hash, 1);
  const bucket = 2 * (hash >>> 24);
  sketch[bucket]++;
  sketch[bucket + 1] += hash;
}

/**
 * The rows that came or those that went, whichever are more, so that an edited row counts once. It may
 * be too low where many did both, but never too high. It stops counting at `enough`.
 */
export function rowsBetween(a: Int32Array, b: Int32Array, enough: number): number {
  let [came, went] = [0, 0];
  for (let at = 0; at < SKETCH_LENGTH && came < enough && went < enough; at += 2) {
    const growth = a[at] - b[at];
    const swaps = Number(growth === 0 && a[at + 1] !== b[at + 1]);
    came += Math.max(growth, swaps);
    went += Math.max(-growth, swaps);
  }
  return Math.max(came, went);
}
