/** Maps values from `least` to `most` onto a picture, with ticks at round numbers. */
export function axisOf(least: number, most: number, from: number, to: number, mostTicks = 6) {
  const span = most - least;
  const position = (value: number): number =>
    from + (to - from) * (span > 0 ? (value - least) / span : 0.5);
  const power = 10 ** Math.floor(Math.log10(span / mostTicks));
  const step = power * ([1, 2, 5].find((k) => span <= mostTicks * k * power) ?? 10);
  const first = Math.ceil(least / step);
  const ticks = Array.from({ length: mostTicks + 1 }, (_, k) => tidy((first + k) * step));
  return {
    position,
    place: (value: number): string => position(value).toFixed(1),
    ticks: span > 0 ? [...new Set(ticks)].filter((tick) => tick <= most) : [tidy(least)],
  };
}

/** The largest of 1, 2 and 5 times a power of ten that is no more than `value`. */
export function roundDown(value: number): number {
  const power = 10 ** Math.floor(Math.log10(value));
  return tidy(power * ([5, 2].find((k) => k * power <= value) ?? 1));
}

/** Without the rounding that makes 0.30000000000000004 of 3 × 0.1. */
const tidy = (value: number): number => Number(value.toPrecision(12));
