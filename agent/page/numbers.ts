const BYTE_UNITS = ['B', 'kB', 'MB', 'GB', 'TB'];
/** Under this, a double no longer holds a probability's digits. */
const LEAST_PROBABILITY = 1e-300;

/** More would show the rounding of an exact fit. */
const MAX_DIGITS = 13;

/** Where no standard error says how many: a millimetre in thousands of kilometres. */
export const COORDINATE_DIGITS = 10;

/** Made at its first use, since it loads megabytes of tables that an agent does not need. */
let grouped: Intl.NumberFormat | undefined;

export function formatCount(count: number): string {
  grouped ??= new Intl.NumberFormat('en', { maximumFractionDigits: 1 });
  return grouped.format(count);
}

export function formatBytes(bytes: number): string {
  const rounded = Number(bytes.toPrecision(3));
  const unit = Math.min(Math.floor(Math.log10(Math.max(rounded, 1)) / 3), BYTE_UNITS.length - 1);
  return `${Number((rounded / 1000 ** unit).toPrecision(3))} ${BYTE_UNITS[unit]}`;
}

/** To so many significant digits, in a form that can be pasted into a program. */
export function formatReal(value: number, digits: number): string {
  if (value === 0) return '0';
  if (Math.abs(value) < 1e-3) return value.toExponential(digits - 1);
  const text = value.toPrecision(digits);
  // A salary reads better as 58960 than as 5.896e+4.
  return text.includes('e') && Math.abs(value) < 1e9 ? String(Number(text)) : text;
}

/** The significant digits that take a value down to the second of its standard error, or `least`. */
export function digitsFor(value: number, standardError: number, least: number): number {
  const decadeOf = (size: number) => Math.floor(Math.log10(Math.abs(size)));
  const digits = decadeOf(value) - decadeOf(standardError) + 2;
  return digits > least ? Math.min(digits, MAX_DIGITS) : least;
}

export function formatProbability(p: number): string {
  return p < LEAST_PROBABILITY ? `<${LEAST_PROBABILITY}` : formatReal(p, 3);
}

/** 0/0, as where every residual is zero, counts as nothing. */
export function percent(fraction: number): string {
  return `${(100 * fraction || 0).toFixed(1)}%`;
}
