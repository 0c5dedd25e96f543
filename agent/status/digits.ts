/** A tolerance of 0 asks for all the digits that a double has. */
const DOUBLE_DIGITS = 16;

/** The decimal digits by which the residual has fallen, and those that the tolerance asks for. */
export function digitsGained(
  residual: number | null,
  tolerance: number,
): { gained: number; wanted: number; fraction: number } {
  const wanted = tolerance > 0 ? Math.max(1, Math.round(-Math.log10(tolerance))) : DOUBLE_DIGITS;
  const fallen = residual !== null && residual < 1 ? -Math.log10(residual) : 0;
  const gained = Math.min(wanted, fallen);
  return { gained, wanted, fraction: gained / wanted };
}
