// What the methods' verdicts have in common, so that all judge and speak alike.

/** A solution that, with its error added, is under this share of h counts as zero. */
export const NEGLIGIBLE = 1e-10;
/** From this condition number on, the data's own last digits move the answer visibly. */
const NOTABLE_CONDITION = 1e7;

export const MANY_SOLUTIONS =
  'This is one of many solutions with the same fit; those listed as undetermined differ between them.';

/** `3e-7`, `2e9` */
export const roughly = (value: number): string => value.toExponential(0).replace('+', '');

/** The warning that a converged result carries, if its condition number calls for one. */
export function conditionNote(condition: number): string | undefined {
  if (condition < NOTABLE_CONDITION) return undefined;
  return `H is ill-conditioned (a condition number of about ${roughly(condition)} or more, with columns scaled): small changes in the data move the answer far.`;
}
