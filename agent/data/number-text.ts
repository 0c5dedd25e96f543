/** Stricter than Number(), which also takes '', '0x10' and 'Infinity'. */
const PLAIN = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;

/** Fortran writes 1.5D+03 and 1.5E 03, and leaves the letter out of 1.5+103. */
const FORTRAN = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[dDqQ]([+-]?\d+)|[eE] (\d+)|([+-]\d{3}))$/;

const INFINITE = /^[+-]?(?:inf|infinity|∞)$/i;

/** Up to this many digits make a whole number that a double holds exactly. */
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Float64Array.from({ length: EXACT_DIGITS + 1 }, (_, n) => Number(`1e${n}`));
const [MINUS, POINT, ZERO] = Buffer.from('-.0');

/**
 * Most cells are like -12.345, and NaN is returned for the rest. The digits and the power of ten are
 * both exact, so their quotient is rounded once, as Number() would round it in thrice the time.
 */
function parseShort(text: string): number {
  const first = Number(text.charCodeAt(0) === MINUS);
  let whole = 0;
  let point = -1;
  if (text.length - first > EXACT_DIGITS) return Number.NaN;
  for (let at = first; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code >= ZERO && code <= ZERO + 9) whole = 10 * whole + (code - ZERO);
    else if (code === POINT && point < 0) point = at;
    else return Number.NaN;
  }
  if (text.length === first + Number(point >= 0)) return Number.NaN;
  const value = point < 0 ? whole : whole / POWERS_OF_TEN[text.length - 1 - point];
  return first ? -value : value;
}

/** A number as programs write it, with a decimal point. It may be infinite. */
export function parsePlain(text: string): number | undefined {
  const short = parseShort(text);
  if (!Number.isNaN(short)) return short;
  if (PLAIN.test(text)) return Number(text);
  const fortran = FORTRAN.exec(text);
  // Without a point, 12-345 is more likely a code than a number.
  if (fortran && (fortran[4] === undefined || text.includes('.'))) {
    return Number(`${fortran[1]}e${fortran[2] ?? fortran[3] ?? fortran[4]}`);
  }
  if (!INFINITE.test(text)) return undefined;
  return text[0] === '-' ? Number.NEGATIVE_INFINITY : Number.POSITIVE_INFINITY;
}
