// AssemblyScript: the `Kernels` and `Sweeps` of ../interface.ts, with SIMD. Each does the operations
// of its twin in ../plain.ts or ../../factors.ts, in the same order, so a change needs making in both.

const WORD: usize = 4;
const DOUBLE: usize = 8;
const PAIR: usize = 16;
/** One row of a quad's four vectors. */
const QUAD_ROW: usize = 32;
const QUAD_HEADER: usize = 48;

/** As in ../plain.ts and ../../norm.ts. */
const SHORTEST_IN_BLOCKS: usize = 128;
const NEGLIGIBLE_NORM: f64 = 1e-300;
const SMALLEST_SAFE_SUM: f64 = 1e-280;

function addressOf(index: usize): usize {
  return index * DOUBLE;
}

function plusProduct(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

/** a·wa + b·wb + (c·wc + d·wd) */
function combine(a: v128, b: v128, c: v128, d: v128, wa: v128, wb: v128, wc: v128, wd: v128): v128 {
  return f64x2.add(plusProduct(f64x2.mul(a, wa), b, wb), plusProduct(f64x2.mul(c, wc), d, wd));
}

function firsts(a: v128, b: v128): v128 {
  return v128.shuffle<f64>(a, b, 0, 2);
}

function seconds(a: v128, b: v128): v128 {
  return v128.shuffle<f64>(a, b, 1, 3);
}

function takeFromPair(at: usize, amounts: v128): void {
  v128.store(at, f64x2.sub(v128.load(at), amounts));
}

function takeFromOne(at: usize, amounts: v128): void {
  store<f64>(at, load<f64>(at) - f64x2.extract_lane(amounts, 0));
}

/** Of the eight entries from `at` on. */
function squaresOfBlock(at: usize): f64 {
  const a = v128.load(at);
  const b = v128.load(at, 16);
  const c = v128.load(at, 32);
  const d = v128.load(at, 48);
  const sums = combine(a, b, c, d, a, b, c, d);
  return f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1);
}

function sumOfSquares(from: usize, to: usize): f64 {
  const blocksEnd = to - from < SHORTEST_IN_BLOCKS ? from : to - ((to - from) & 7);
  let sum: f64 = 0;
  let lost: f64 = 0;
  for (let at = from; at < to; at += at < blocksEnd ? 8 : 1) {
    const entry = load<f64>(addressOf(at));
    const term = (at < blocksEnd ? squaresOfBlock(addressOf(at)) : entry * entry) - lost;
    const next = sum + term;
    lost = next - sum - term;
    sum = next;
  }
  return sum;
}

export function norm(from: usize, to: usize): f64 {
  const squares = from < to ? sumOfSquares(from, to) : 0;
  if (squares > SMALLEST_SAFE_SUM && squares < f64.POSITIVE_INFINITY) return sqrt(squares);
  let largest: f64 = 0;
  for (let at = from; at < to; at++) largest = max(largest, abs(load<f64>(addressOf(at))));
  if (largest === 0) return 0;
  let sum: f64 = 0;
  for (let at = from; at < to; at++) {
    const share = load<f64>(addressOf(at)) / largest;
    sum += share * share;
  }
  return largest * sqrt(sum);
}

/** The count must be even. */
function clearPairs(from: usize, to: usize): void {
  for (let at = addressOf(from); at < addressOf(to); at += PAIR) v128.store(at, f64x2.splat(0));
}

export function reflect(start: usize, stop: usize, lane: usize, head: usize, end: usize): usize {
  const vectors = start + QUAD_HEADER / DOUBLE;
  const padded = max(stop, vectors);
  clearPairs(stop, padded);
  let last = end;
  while (last > head + 1 && load<f64>(addressOf(last - 1)) === 0) last--;
  if (last <= head + 1) return padded;
  const length = norm(head, last);
  if (length < NEGLIGIBLE_NORM) {
    for (let row = head + 1; row < last; row++) store<f64>(addressOf(row), 0);
    return padded;
  }
  const needed = max(padded, vectors + (lane + last - head) * 4);
  clearPairs(padded, needed);
  const top = load<f64>(addressOf(head));
  const signed = top < 0 ? -length : length;
  const first = sqrt(1 + top / signed);
  storeVector(start, lane, head, last, first, 1 / (signed * first));
  store<f64>(addressOf(head), -signed);
  return needed;
}

function storeVector(
  start: usize,
  lane: usize,
  head: usize,
  stop: usize,
  first: f64,
  scale: f64,
): void {
  let at = addressOf(start) + QUAD_HEADER + QUAD_ROW * lane;
  let with01 = plusProduct(f64x2.splat(0), f64x2.splat(first), v128.load(at));
  let with2: f64 = 0 + first * load<f64>(at, PAIR);
  const own = DOUBLE * lane;
  store<f64>(at + own, first);
  for (let row = addressOf(head + 1), end = addressOf(stop); row < end; row += DOUBLE) {
    at += QUAD_ROW;
    const entry = load<f64>(row) * scale;
    with01 = plusProduct(with01, f64x2.splat(entry), v128.load(at));
    with2 += entry * load<f64>(at, PAIR);
    store<f64>(at + own, entry);
    store<f64>(row, 0);
  }
  const products = addressOf(start + ((lane * (lane - 1)) >> 1));
  if (lane > 0) store<f64>(products, f64x2.extract_lane(with01, 0));
  if (lane > 1) store<f64>(products, f64x2.extract_lane(with01, 1), DOUBLE);
  if (lane > 2) store<f64>(products, with2, PAIR);
}

/** The weights of a quad's first two vectors, from their products with a column. */
function firstWeights(quad: usize, products: v128, skipped: i32): v128 {
  const w0 = skipped > 0 ? 0 : f64x2.extract_lane(products, 0);
  const w1 = skipped > 1 ? 0 : f64x2.extract_lane(products, 1) - load<f64>(quad) * w0;
  return f64x2(w0, w1);
}

function lastWeights(quad: usize, w01: v128, products: v128, skipped: i32): v128 {
  const w0 = f64x2.extract_lane(w01, 0);
  const w1 = f64x2.extract_lane(w01, 1);
  const p2 = f64x2.extract_lane(products, 0);
  const p3 = f64x2.extract_lane(products, 1);
  const w2 = skipped > 2 ? 0 : p2 - load<f64>(quad, 8) * w0 - load<f64>(quad, 16) * w1;
  const w3 = p3 - load<f64>(quad, 24) * w0 - load<f64>(quad, 32) * w1 - load<f64>(quad, 40) * w2;
  return f64x2(w2, w3);
}

function areZero(w01: v128, w23: v128): bool {
  const zeros = f64x2.splat(0);
  return !v128.any_true(v128.or(f64x2.ne(w01, zeros), f64x2.ne(w23, zeros)));
}

/**
 * Takes the weighted vectors from the column at x, two rows at a time. A quad has two rows at least,
 * or none and weights of 0. The loop tests last, since V8 would otherwise move the setup into it.
 */
function subtractFromOne(quad: usize, stop: usize, x: usize, w01: v128, w23: v128): void {
  if (areZero(w01, w23)) return;
  const w0 = firsts(w01, w01);
  const w1 = seconds(w01, w01);
  const w2 = firsts(w23, w23);
  const w3 = seconds(w23, w23);
  let at = quad + QUAD_HEADER;
  do {
    const u0 = firsts(v128.load(at), v128.load(at, 32));
    const u1 = seconds(v128.load(at), v128.load(at, 32));
    const u2 = firsts(v128.load(at, 16), v128.load(at, 48));
    const u3 = seconds(v128.load(at, 16), v128.load(at, 48));
    takeFromPair(x, combine(u0, u1, u2, u3, w0, w1, w2, w3));
    at += 2 * QUAD_ROW;
    x += PAIR;
  } while (at + QUAD_ROW < stop);
  if (at < stop) subtractLastRow(at, x, w01, w23);
}

function subtractLastRow(at: usize, x: usize, w01: v128, w23: v128): void {
  const low = f64x2.mul(v128.load(at), w01);
  const high = f64x2.mul(v128.load(at, PAIR), w23);
  const halves = f64x2.add(firsts(low, high), seconds(low, high));
  takeFromOne(x, f64x2.add(halves, seconds(halves, halves)));
}

/** Takes the products of a quad with the columns at x and y. With more, registers run out. */
function subtractFromTwo(
  quad: usize,
  stop: usize,
  x: usize,
  y: usize,
  x01: v128,
  x23: v128,
  y01: v128,
  y23: v128,
): void {
  const v01 = firstWeights(quad, x01, 0);
  const v23 = lastWeights(quad, v01, x23, 0);
  const w01 = firstWeights(quad, y01, 0);
  const w23 = lastWeights(quad, w01, y23, 0);
  if (areZero(v01, v23) || areZero(w01, w23)) {
    subtractFromOne(quad, stop, x, v01, v23);
    subtractFromOne(quad, stop, y, w01, w23);
    return;
  }
  const v0 = firsts(v01, v01);
  const v1 = seconds(v01, v01);
  const v2 = firsts(v23, v23);
  const v3 = seconds(v23, v23);
  const w0 = firsts(w01, w01);
  const w1 = seconds(w01, w01);
  const w2 = firsts(w23, w23);
  const w3 = seconds(w23, w23);
  let at = quad + QUAD_HEADER;
  do {
    const upper01 = v128.load(at);
    const lower01 = v128.load(at, 32);
    const upper23 = v128.load(at, 16);
    const lower23 = v128.load(at, 48);
    const u0 = firsts(upper01, lower01);
    const u1 = seconds(upper01, lower01);
    const u2 = firsts(upper23, lower23);
    const u3 = seconds(upper23, lower23);
    takeFromPair(x, combine(u0, u1, u2, u3, v0, v1, v2, v3));
    takeFromPair(y, combine(u0, u1, u2, u3, w0, w1, w2, w3));
    at += 2 * QUAD_ROW;
    x += PAIR;
    y += PAIR;
  } while (at + QUAD_ROW < stop);
  if (at === stop) return;
  subtractLastRow(at, x, v01, v23);
  subtractLastRow(at, y, w01, w23);
}

function applyToOne(quad: usize, stop: usize, x: usize, skipped: i32): void {
  let x01 = f64x2.splat(0);
  let x23 = x01;
  for (let at = quad + QUAD_HEADER, row = x; at < stop; at += QUAD_ROW, row += DOUBLE) {
    const entry = v128.load64_splat(row);
    x01 = plusProduct(x01, v128.load(at), entry);
    x23 = plusProduct(x23, v128.load(at, PAIR), entry);
  }
  const w01 = firstWeights(quad, x01, skipped);
  subtractFromOne(quad, stop, x, w01, lastWeights(quad, w01, x23, skipped));
}

function applyToTwo(quad: usize, stop: usize, a: usize, b: usize): void {
  let a01 = f64x2.splat(0);
  let a23 = a01;
  let b01 = a01;
  let b23 = a01;
  for (let at = quad + QUAD_HEADER, row: usize = 0; at < stop; at += QUAD_ROW, row += DOUBLE) {
    const u01 = v128.load(at);
    const u23 = v128.load(at, PAIR);
    const x = v128.load64_splat(a + row);
    const y = v128.load64_splat(b + row);
    a01 = plusProduct(a01, u01, x);
    a23 = plusProduct(a23, u23, x);
    b01 = plusProduct(b01, u01, y);
    b23 = plusProduct(b23, u23, y);
  }
  subtractFromTwo(quad, stop, a, b, a01, a23, b01, b23);
}

/** Four columns, `stride` bytes apart, share each load of the quad. */
function applyToFour(quad: usize, stop: usize, a: usize, stride: usize): void {
  const b = a + stride;
  const c = b + stride;
  const d = c + stride;
  let a01 = f64x2.splat(0);
  let a23 = a01;
  let b01 = a01;
  let b23 = a01;
  let c01 = a01;
  let c23 = a01;
  let d01 = a01;
  let d23 = a01;
  for (let at = quad + QUAD_HEADER, row: usize = 0; at < stop; at += QUAD_ROW, row += DOUBLE) {
    const u01 = v128.load(at);
    const u23 = v128.load(at, PAIR);
    let entry = v128.load64_splat(a + row);
    a01 = plusProduct(a01, u01, entry);
    a23 = plusProduct(a23, u23, entry);
    entry = v128.load64_splat(b + row);
    b01 = plusProduct(b01, u01, entry);
    b23 = plusProduct(b23, u23, entry);
    entry = v128.load64_splat(c + row);
    c01 = plusProduct(c01, u01, entry);
    c23 = plusProduct(c23, u23, entry);
    entry = v128.load64_splat(d + row);
    d01 = plusProduct(d01, u01, entry);
    d23 = plusProduct(d23, u23, entry);
  }
  subtractFromTwo(quad, stop, a, b, a01, a23, b01, b23);
  subtractFromTwo(quad, stop, c, d, c01, c23, d01, d23);
}

export function applyQuad(start: usize, stop: usize, top: usize, skipped: i32): void {
  applyToOne(addressOf(start), addressOf(stop), addressOf(top), skipped);
}

export function applyQuadToColumns(
  start: usize,
  stop: usize,
  top: usize,
  height: usize,
  count: i32,
): void {
  const quad = addressOf(start);
  const end = addressOf(stop);
  const stride = addressOf(height);
  let x = addressOf(top);
  for (; count >= 4; count -= 4, x += 4 * stride) applyToFour(quad, end, x, stride);
  for (; count >= 2; count -= 2, x += 2 * stride) applyToTwo(quad, end, x, x + stride);
  if (count > 0) applyToOne(quad, end, x, 0);
}

export function multiply(product: usize, a: usize, b: usize, length: usize): void {
  const target = addressOf(product);
  const x = addressOf(a);
  const y = addressOf(b);
  const pairsEnd = addressOf(length & ~1);
  for (let at: usize = 0; at < pairsEnd; at += PAIR) {
    v128.store(target + at, f64x2.mul(v128.load(x + at), v128.load(y + at)));
  }
  if (length & 1) store<f64>(target + pairsEnd, load<f64>(x + pairsEnd) * load<f64>(y + pairsEnd));
}

export function subtractColumns(
  target: usize,
  length: usize,
  first: usize,
  height: usize,
  factors: usize,
  count: i32,
): void {
  const x = addressOf(target);
  const end = addressOf(length);
  const stride = addressOf(height);
  let a = addressOf(first);
  let at = addressOf(factors);
  for (; count >= 4; count -= 4, a += 4 * stride, at += QUAD_ROW) {
    const fa = v128.load64_splat(at);
    const fb = v128.load64_splat(at, 8);
    const fc = v128.load64_splat(at, 16);
    const fd = v128.load64_splat(at, 24);
    const b = a + stride;
    const c = b + stride;
    const d = c + stride;
    for (let row: usize = 0; row < end; row += PAIR) {
      const ua = v128.load(a + row);
      const ub = v128.load(b + row);
      const sums = combine(ua, ub, v128.load(c + row), v128.load(d + row), fa, fb, fc, fd);
      if (row + DOUBLE < end) takeFromPair(x + row, sums);
      else takeFromOne(x + row, sums);
    }
  }
  for (; count > 0; count--, a += stride, at += DOUBLE) {
    for (let row: usize = 0; row < end; row += DOUBLE) {
      store<f64>(x + row, load<f64>(x + row) - load<f64>(at) * load<f64>(a + row));
    }
  }
}

function wordAt(at: usize): usize {
  return load<u32>(at);
}

function gather(x: usize, indices: usize, count: usize, into: usize): void {
  for (let k: usize = 0; k < count; k++)
    store<f64>(into + DOUBLE * k, load<f64>(x + DOUBLE * wordAt(indices + WORD * k)));
}

/** As `Factors.rotate`. ../../packed-factors.ts lays out the words from `from` up to `to`. */
export function rotate(from: usize, to: usize, vector: usize, scratch: usize): void {
  const x = addressOf(vector);
  const gathered = addressOf(scratch);
  for (let at = WORD * from; at < WORD * to; ) {
    const slotCount = wordAt(at);
    const quadCount = wordAt(at + WORD);
    const slots = at + 2 * WORD;
    gather(x, slots, slotCount, gathered);
    at = slots + WORD * slotCount;
    for (let quad: usize = 0; quad < quadCount; quad++, at += WORD)
      applyToOne(
        addressOf(wordAt(at)),
        addressOf(wordAt(at + WORD)),
        gathered + QUAD_ROW * quad,
        0,
      );
    at += WORD;
    for (let k: usize = 0; k < slotCount; k++)
      store<f64>(x + DOUBLE * wordAt(slots + WORD * k), load<f64>(gathered + DOUBLE * k));
  }
}

/** As in ../../vectors.ts. */
function dot(a: usize, b: usize, length: usize): f64 {
  let sums = f64x2.splat(0);
  const pairsEnd = DOUBLE * (length & ~1);
  for (let at: usize = 0; at < pairsEnd; at += PAIR)
    sums = plusProduct(sums, v128.load(a + at), v128.load(b + at));
  const last = length & 1 ? load<f64>(a + pairsEnd) * load<f64>(b + pairsEnd) : 0;
  return f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1) + last;
}

/** As `Factors.backSubstitute`, with arguments as for `rotate`. */
export function backSubstitute(from: usize, to: usize, vector: usize, scratch: usize): void {
  const x = addressOf(vector);
  const gathered = addressOf(scratch);
  for (let at = WORD * from; at < WORD * to; ) {
    const columnCount = wordAt(at);
    const rowCount = wordAt(at + WORD);
    let diagonal = addressOf(wordAt(at + 2 * WORD));
    const columns = at + 3 * WORD;
    gather(x, columns, columnCount, gathered);
    for (let row = rowCount; row-- > 0; ) {
      const later = columnCount - row - 1;
      const entry = gathered + DOUBLE * row;
      diagonal -= DOUBLE * (later + 1);
      const solved =
        (load<f64>(entry) - dot(diagonal + DOUBLE, entry + DOUBLE, later)) / load<f64>(diagonal);
      store<f64>(entry, solved);
      store<f64>(x + DOUBLE * wordAt(columns + WORD * row), solved);
    }
    at = columns + WORD * columnCount;
  }
}
