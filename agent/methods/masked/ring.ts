// Vectors over the integers modulo a power of two. An element is a run of 32-bit words, lowest first,
// and stands for the integer nearest to 0.
import { Pace, type Work } from '../../algebra/work.js';

export const WORD_BYTES = 4;
const WORD_BITS = 32;
const WORD = 2 ** WORD_BITS;

/** Words in an element of the ring modulo 2¹²⁸, which holds G. */
export const NARROW = 4;
/** Words in an element of the ring of fixed-point numbers, which holds any double or its square. */
export const WIDE = 136;
/** The wide ring counts in units of 2^−FRACTION_BITS. */
export const FRACTION_BITS = 2176;
/** Stands for NaN and the infinities. No sum of finite terms comes near it, and none of it wraps. */
const NOT_FINITE = 1n << BigInt(FRACTION_BITS + 2140);

export const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array =>
  new Uint8Array(buffer, byteOffset, byteLength);

export const wordsOf = ({ buffer, byteOffset, length }: Uint8Array): Uint32Array =>
  new Uint32Array(buffer, byteOffset, length / WORD_BYTES);

/** sum ← sum ± terms, in the ring whose elements have `width` words. */
export function accumulate(sum: Uint32Array, terms: Uint32Array, width: number, sign = 1): void {
  for (let start = 0; start < sum.length; start += width) {
    for (let at = start, carry = 0; at < start + width; at++) {
      const word = sum[at] + sign * terms[at] + carry;
      sum[at] = word;
      carry = Math.floor(word / WORD);
    }
  }
}

export function toRing(integers: readonly bigint[], width: number): Uint32Array {
  const pairs = new BigUint64Array((integers.length * width) / 2);
  let at = 0;
  for (let rest of integers) {
    for (let left = width / 2; left > 0; left--, rest >>= 64n) pairs[at++] = rest;
  }
  return new Uint32Array(pairs.buffer);
}

export function fromRing(words: Uint32Array, width: number): bigint[] {
  const pairs = pairsOf(words);
  return Array.from({ length: words.length / width }, (_, element) => {
    const own = pairs.subarray((element * width) / 2, ((element + 1) * width) / 2);
    const unsigned = own.reduceRight((high, low) => (high << 64n) | low, 0n);
    return BigInt.asIntN(WORD_BITS * width, unsigned);
  });
}

function pairsOf({ buffer, byteOffset, length }: Uint32Array): BigUint64Array {
  return new BigUint64Array(buffer, byteOffset, length / 2);
}

/** Stores the integer nearest to `value`, which is below 2⁶³, as an element of the narrow ring. */
export function storeRounded(words: Uint32Array, element: number, value: number): void {
  const integer = Math.round(value);
  const high = Math.floor(integer / WORD);
  const at = NARROW * element;
  words[at] = integer - high * WORD;
  words[at + 1] = high;
  words[at + 2] = words[at + 3] = high >> 31;
}

/** value × 2^exponent, where the power alone might not be a double. */
export function scaleByPowerOfTwo(value: number, exponent: number): number {
  const third = Math.trunc(exponent / 3);
  return value * 2 ** third * 2 ** third * 2 ** (exponent - 2 * third);
}

export function bitLength(integer: bigint): number {
  const digits = (integer < 0n ? -integer : integer).toString(16);
  return 4 * digits.length + 28 - Math.clz32(Number.parseInt(digits[0], 16));
}

/** The double nearest to integer × 2^exponent. */
export function toDouble(integer: bigint, exponent: number): number {
  if (integer === 0n) return 0;
  const excess = BigInt(Math.max(0, bitLength(integer) - 64));
  const top = integer >> excess;
  // An odd last bit says that more followed, so that a tie is not seen where there is none.
  const rounded = Number(top << excess === integer ? top : top | 1n);
  return scaleByPowerOfTwo(rounded, exponent + Number(excess));
}

/** value × 2^exponent in the wide ring's units, exactly. */
export function toFixedPoint(value: number, exponent = 0): bigint {
  if (!Number.isFinite(value)) return NOT_FINITE;
  if (value === 0) return 0n;
  const shift = 54 - Math.floor(Math.log2(Math.abs(value)));
  return BigInt(scaleByPowerOfTwo(value, shift)) << BigInt(FRACTION_BITS + exponent - shift);
}

export const isFiniteSum = (sum: bigint): boolean => sum < NOT_FINITE / 2n;

export function fromFixedPoint(sum: bigint): number {
  return isFiniteSum(sum) ? toDouble(sum, -FRACTION_BITS) : Number.NaN;
}

/** Rows of elements of the narrow ring, stored column after column. */
export interface Table {
  readonly words: Uint32Array;
  readonly rowCount: number;
  /** For each of its columns, the column of [H h]. */
  readonly columns: readonly number[];
}

/** Where entry (i, j) of a symmetric matrix lies in its packed triangle. */
export const packed = (i: number, j: number): number =>
  i < j ? (j * (j + 1)) / 2 + i : (i * (i + 1)) / 2 + j;

/** G ← G + AᵀA */
export function* addGram(G: Uint32Array, A: Table): Work<void> {
  yield* addDotProducts(G, A, A, (i, j) => (j <= i ? 1n : 0n));
}

/** G ← G ± (AᵀB + BᵀA) */
export function* addCrossProducts(G: Uint32Array, A: Table, B: Table, sign: bigint): Work<void> {
  yield* addDotProducts(G, A, B, (i, j) => (A.columns[i] === B.columns[j] ? 2n * sign : sign));
}

/** A product of two elements costs about as much as this many of two doubles. */
const PRODUCT_COST = 8;

function* addDotProducts(
  G: Uint32Array,
  A: Table,
  B: Table,
  factorOf: (i: number, j: number) => bigint,
): Work<void> {
  const [sums, left, right] = [G, A.words, B.words].map(pairsOf);
  const length = 2 * A.rowCount;
  const pace = new Pace();
  for (const [i, row] of A.columns.entries()) {
    for (const [j, column] of B.columns.entries()) {
      const factor = factorOf(i, j);
      if (factor === 0n) continue;
      const at = 2 * packed(row, column);
      const product = dot(left, i * length, right, j * length, length);
      const sum = (sums[at + 1] << 64n) + sums[at] + factor * product;
      sums[at] = sum;
      sums[at + 1] = sum >> 64n;
      if (pace.isDueAfter(PRODUCT_COST * length)) yield;
    }
  }
}

/** Sums of bits 0 to 31 and 32 to 63 of products, with room for their carries, and of the rest. */
const limbs = new BigUint64Array(3);

/**
 * A dot product modulo 2¹²⁸, of elements given as pairs of 64-bit halves. V8 compiles BigInts that
 * are cut to 64 bits into machine words, so the loop allocates nothing.
 */
function dot(x: BigUint64Array, xAt: number, y: BigUint64Array, yAt: number, length: number) {
  limbs.fill(0n);
  for (let k = 0; k < length; k += 2) {
    const xLow = x[xAt + k];
    const yLow = y[yAt + k];
    const x0 = BigInt.asUintN(64, xLow & 0xffffffffn);
    const x1 = BigInt.asUintN(64, xLow >> 32n);
    const y0 = BigInt.asUintN(64, yLow & 0xffffffffn);
    const y1 = BigInt.asUintN(64, yLow >> 32n);
    const first = BigInt.asUintN(64, x0 * y0);
    const second = BigInt.asUintN(64, x1 * y0 + (first >> 32n));
    const third = BigInt.asUintN(64, x0 * y1 + (second & 0xffffffffn));
    limbs[0] += first & 0xffffffffn;
    limbs[1] += third & 0xffffffffn;
    limbs[2] +=
      x1 * y1 + (second >> 32n) + (third >> 32n) + xLow * y[yAt + k + 1] + x[xAt + k + 1] * yLow;
  }
  return limbs[0] + (limbs[1] << 32n) + (limbs[2] << 64n);
}
