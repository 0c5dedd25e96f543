/** Stricter than Number(), which also takes '', '0x10' and 'Infinity'. */
const PLAIN = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;

/** Fortran writes 1.5D+03 and 1.5E 03, and leaves the letter out of 1.5+103. */
const FORTRAN = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[dDqQ]([+-]?\d+)|[eE] (\d+)|([+-]\d{3}))$/;

const INFINITE = /^[+-]?(?:inf|infinity|∞)$/i;

/** How R, pandas, Stata, SAS, SQL, spreadsheets and people write that a value is not known. */
const MISSING = /^(?:|\?|\.|na|n\/a|#n\/a|<na>|[+-]?nan|null|none)$/i;

export function isMissing(text: string): boolean {
  return MISSING.test(text);
}

/** A number as programs write it, with a decimal point. It may be infinite. */
export function parsePlain(text: string): number | undefined {
  if (PLAIN.test(text)) return Number(text);
  const fortran = FORTRAN.exec(text);
  // Without a point, 12-345 is more likely a code than a number.
  if (fortran && (fortran[4] === undefined || text.includes('.'))) {
    return Number(`${fortran[1]}e${fortran[2] ?? fortran[3] ?? fortran[4]}`);
  }
  return INFINITE.test(text) ? Number.POSITIVE_INFINITY : undefined;
}
