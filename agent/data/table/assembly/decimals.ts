// AssemblyScript: finds the plain lines in a table's UTF-8 text, and reads their numbers.
// ../plain-lines.ts says what a plain line is. Whatever is in doubt is not plain.

const LINE_FEED: u32 = 0x0a;
const RETURN: u32 = 0x0d;
const SPACE: u32 = 0x20;
const QUOTE: u32 = 0x22;
const PLUS: u32 = 0x2b;
const MINUS: u32 = 0x2d;
const ZERO: u32 = 0x30;
const LOWER_CASE: u32 = 0x20;
const LOWER_A: u32 = 0x61;
const LOWER_E: u32 = 0x65;

/** Up to this many digits fit in 64 bits, and then in two doubles. */
const MAX_DIGITS: i32 = 19;
const MAX_EXPONENT_DIGITS: usize = 3;
/** Doubles hold whole numbers up to 2⁵³, and powers of ten up to 10²², exactly. */
const EXACT_WHOLE: u64 = 1 << 53;
const EXACT_POWER: i32 = 22;
const POWERS_OF_TEN = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17,
  1e18, 1e19, 1e20, 1e21, 1e22,
]);
/** Sixteen from the nth on move the first n bytes of a vector to its end, after zeros. */
const RAMP = memory.data<i8>([
  -16, -15, -14, -13, -12, -11, -10, -9, -8, -7, -6, -5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5, 6, 7, 8,
  9, 10, 11, 12, 13, 14, 15,
]);
/** What joins neighbouring digits in twos, fours and eights. */
const PLACE_VALUES = memory.data<i16>([
  2561, 2561, 2561, 2561, 2561, 2561, 2561, 2561, 100, 1, 100, 1, 100, 1, 100, 1, 10000, 1, 10000,
  1, 10000, 1, 10000, 1,
]);
/** 2²⁷ + 1, which cuts a double into halves whose products are exact: Dekker (1971). */
const SPLITTER: f64 = 134217729;
/** Far more than the relative error of a quotient's correction. */
const DOUBT: f64 = 1e-12;

/** In place of an address, for what is not plain. No text lies at 0. */
const REFUSED: usize = 0;

function byteAt(at: usize): u32 {
  return load<u8>(at);
}

function isDigit(byte: u32): bool {
  return byte - ZERO < 10;
}

function isLineEnd(byte: u32): bool {
  return byte === LINE_FEED || byte === RETURN;
}

function powerOfTen(exponent: i32): f64 {
  return load<f64>(POWERS_OF_TEN + 8 * exponent);
}

function upperHalf(value: f64): f64 {
  const scaled = SPLITTER * value;
  return scaled - (scaled - value);
}

/** whole / power, correctly rounded, or NaN if it lies too near the middle of two doubles to tell. */
function longQuotient(whole: u64, power: f64): f64 {
  const high = f64(whole);
  const low = f64(i64(whole - u64(high)));
  const quotient = high / power;
  const product = quotient * power;
  const q1 = upperHalf(quotient);
  const q2 = quotient - q1;
  const p1 = upperHalf(power);
  const p2 = power - p1;
  const lost = q1 * p1 - product + q1 * p2 + q2 * p1 + q2 * p2;
  const correction = (high - product - lost + low) / power;
  const rounded = quotient + correction * (1 - DOUBT);
  return rounded === quotient + correction * (1 + DOUBT) ? rounded : f64.NaN;
}

/** whole · 10^exponent, correctly rounded, or NaN. */
function scaled(whole: u64, exponent: i32): f64 {
  if (abs(exponent) > EXACT_POWER) return f64.NaN;
  if (whole > EXACT_WHOLE)
    return exponent > 0 ? f64.NaN : longQuotient(whole, powerOfTen(-exponent));
  const exact = f64(i64(whole));
  return exponent > 0 ? exact * powerOfTen(exponent) : exact / powerOfTen(-exponent);
}

function countSignificant(from: usize, to: usize): i32 {
  let count = 0;
  for (let at = from; at < to; at++) {
    if (isDigit(byteAt(at)) && (count > 0 || byteAt(at) !== ZERO)) count++;
  }
  return count;
}

/** With no branch, which would be mispredicted half the time. */
function storeSigned(target: usize, size: f64, isNegative: bool): void {
  store<u64>(target, reinterpret<u64>(size) | (u64(isNegative) << 63));
}

/** Stores the number that begins at `from`, such as -12.5 or 1e-3, and gives where it ends. */
function readNumber(from: usize, mark: u32, target: usize): usize {
  const isNegative = byteAt(from) === MINUS;
  const first = from + usize(isNegative);
  let at = first;
  let whole: u64 = 0;
  let exponent = 0;
  for (; isDigit(byteAt(at)); at++) whole = 10 * whole + (byteAt(at) - ZERO);
  if (at === first) return REFUSED;
  if (byteAt(at) === mark) {
    const fraction = ++at;
    for (; isDigit(byteAt(at)); at++) whole = 10 * whole + (byteAt(at) - ZERO);
    if (at === fraction) return REFUSED;
    exponent = i32(fraction - at);
  }
  const length = i32(at - first);
  if (length > MAX_DIGITS) {
    if (length > 2 * MAX_DIGITS || countSignificant(first, at) > MAX_DIGITS) return REFUSED;
  }
  if ((byteAt(at) | LOWER_CASE) === LOWER_E) {
    const sign = byteAt(++at);
    if (sign === MINUS || sign === PLUS) at++;
    const digits = at;
    let stated = 0;
    for (; isDigit(byteAt(at)); at++) stated = 10 * stated + i32(byteAt(at) - ZERO);
    if (at === digits || at - digits > MAX_EXPONENT_DIGITS) return REFUSED;
    exponent += sign === MINUS ? -stated : stated;
  }
  const size = inline.always(scaled(whole, exponent));
  storeSigned(target, size, isNegative);
  return size >= 0 ? at : REFUSED;
}

/** Where the cell after the last that `readShortNumbers` read begins. */
let afterShort: usize = 0;

/**
 * Reads up to `most` cells like -12.345, each of under 16 bytes and followed by the delimiter, and
 * gives their count. A cell is one vector, and takes no loop. Exported so that it is not inlined,
 * which would leave it short of registers.
 */
export function readShortNumbers(
  from: usize,
  most: usize,
  delimiter: u32,
  mark: u32,
  target: usize,
): usize {
  const delimiters = i8x16.splat(i8(delimiter));
  const marks = i8x16.splat(i8(mark));
  const zeros = i8x16.splat(i8(ZERO));
  const nines = i8x16.splat(9);
  const toTwos = v128.load(PLACE_VALUES);
  const toFours = v128.load(PLACE_VALUES, 16);
  const toEights = v128.load(PLACE_VALUES, 32);
  let at = from;
  let count: usize = 0;
  for (; count < most; count++) {
    const bytes = v128.load(at);
    const length = ctz(i8x16.bitmask(i8x16.eq(bytes, delimiters)));
    const values = i8x16.sub(bytes, zeros);
    const areDigits = i8x16.eq(i8x16.min_u(values, nines), values);
    const digits = i8x16.bitmask(areDigits);
    const cell = (1 << length) - 1;
    const sign = i32(byteAt(at) === MINUS);
    const marked = i8x16.bitmask(i8x16.eq(bytes, marks)) & cell;
    const ends = (1 << sign) | ((cell + 1) >> 1);
    const strays = (cell & ~(digits | marked | sign)) | (ends & ~digits) | (marked & (marked - 1));
    if (length > 15 || length <= sign || strays !== 0) break;

    // The digits before the mark move up by one, to close its gap. With no mark, its place is -1.
    const point = 31 - clz(marked);
    const places = v128.load(RAMP + length);
    const closed = i8x16.add(places, i8x16.gt_s(i8x16.splat(i8(point + 1)), places));
    const aligned = i8x16.swizzle(v128.and(values, areDigits), closed);
    const fours = i32x4.dot_i16x8_s(i16x8.shr_u(i16x8.mul(aligned, toTwos), 8), toFours);
    const eights = i32x4.dot_i16x8_s(i16x8.narrow_i32x4_u(fours, fours), toEights);
    const halves = f64x2.convert_low_i32x4_s(eights);
    const whole = f64x2.extract_lane(halves, 0) * 1e8 + f64x2.extract_lane(halves, 1);
    storeSigned(
      target + 8 * count,
      whole / powerOfTen(marked ? length - 1 - point : 0),
      sign !== 0,
    );
    at += length + 1;
  }
  afterShort = at;
  return count;
}

function endOfText(from: usize, delimiter: u32): usize {
  let at = from;
  while (byteAt(at) !== delimiter && byteAt(at) !== QUOTE && !isLineEnd(byteAt(at))) at++;
  return at;
}

/** As 12, -3.5 and 2024-01-31 do; or, if `mayBeName`, as P017 does. */
function beginsRow(from: usize, to: usize, mayBeName: bool): bool {
  if (isDigit(byteAt(from + usize(byteAt(from) === MINUS)))) return true;
  const isLetter = (byteAt(from) | LOWER_CASE) - LOWER_A < 26;
  return mayBeName && isLetter && isDigit(byteAt(to - 1));
}

/**
 * Reads the lines from `text` up to `end`, each of which has its line end, and gives their count.
 * `runs` has a byte for each of `width` columns: how many columns of numbers follow from it on, so 0
 * for text. The numbers of the plain lines go to `numbers`, one after another. For each line, `flags`
 * gets 1 if it is plain.
 */
export function scan(
  text: usize,
  end: usize,
  runs: usize,
  width: usize,
  delimiter: u32,
  mark: u32,
  mayBeNamed: bool,
  numbers: usize,
  flags: usize,
): usize {
  let count: usize = 0;
  for (let at = text; at < end; count++) {
    let target = numbers;
    let isPlain = false;
    for (let column: usize = 0; column < width; column++, at++) {
      const run = usize(load<u8>(runs + column));
      if (run > 1) {
        const read = readShortNumbers(at, run - 1, delimiter, mark, target);
        at = afterShort;
        column += read;
        target += 8 * read;
      }
      while (byteAt(at) === SPACE) at++;
      const isQuoted = byteAt(at) === QUOTE;
      if (isQuoted) at++;
      const isNumber = run > 0;
      const stop = isNumber
        ? inline.always(readNumber(at, mark, target))
        : endOfText(at, delimiter);
      if (stop === REFUSED || (column === 0 && !beginsRow(at, stop, mayBeNamed))) break;
      if (isNumber) target += 8;
      at = stop;
      if (isQuoted) {
        if (byteAt(at) !== QUOTE) break;
        at++;
      }
      if (byteAt(at) === delimiter) continue;
      isPlain = column + 1 === width && isLineEnd(byteAt(at));
      break;
    }
    store<bool>(flags + count, isPlain);
    if (isPlain) numbers = target;
    while (!isLineEnd(byteAt(at))) at++;
    at = afterLineEnd(at, end);
  }
  return count;
}

/**
 * For each of `width` columns of `count` rows: adds its numbers to its entry of `sums`, and raises
 * its entry of `sizes` to the largest of them. With an odd width, each has a spare entry.
 */
export function summarise(
  numbers: usize,
  count: usize,
  width: usize,
  sums: usize,
  sizes: usize,
): void {
  const stride = width * 8;
  for (let row = numbers; row < numbers + count * stride; row += stride) {
    for (let at: usize = 0; at < stride; at += 16) {
      const pair = v128.load(row + at);
      v128.store(sums + at, f64x2.add(v128.load(sums + at), pair));
      v128.store(sizes + at, f64x2.pmax(v128.load(sizes + at), f64x2.abs(pair)));
    }
  }
}

/** A line ends in LF, CR, CR LF or CR CR LF. */
function afterLineEnd(at: usize, end: usize): usize {
  if (byteAt(at) === LINE_FEED) return at + 1;
  const next = at + 1 + usize(byteAt(at + 1) === RETURN);
  return next < end && byteAt(next) === LINE_FEED ? next + 1 : at + 1;
}
