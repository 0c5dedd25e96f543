// How a cell is matched with a level, and how levels that were found are ordered.

/** The values of each categorical column. The first is the baseline. */
export type Levels = ReadonlyMap<string, readonly string[]>;

/** A number short enough for a double. Not `1,234`, whose comma may mark thousands. */
const DECIMAL = /^(?=.{1,15}$)[+-]?\d+(?:\.\d*|,(?!\d{3}$)\d+)?$/;
const TRUTH = /^(?:true|false)$/i;

export function isTruthValue(text: string): boolean {
  return TRUTH.test(text);
}

/** What the spellings of one value have in common: programs write 1 as 1.0, and TRUE as True. */
function levelKey(text: string): string {
  if (DECIMAL.test(text)) return String(Number(text.replace(',', '.')));
  return TRUTH.test(text) ? text.toUpperCase() : text.normalize();
}

/** Gives a cell's position among the levels. Levels such as 1.1 and 1.10 must be met exactly. */
export function levelFinder(levels: readonly string[]): (cell: string) => number | undefined {
  const exact = new Map(levels.map((level, code) => [level, code]));
  const byKey = new Map<string, number | undefined>();
  levels.map(levelKey).forEach((key, code) => {
    byKey.set(key, byKey.has(key) ? undefined : code);
  });
  return (cell) => exact.get(cell) ?? byKey.get(levelKey(cell));
}

/** Distinct values in the order of R's factor(): numbers by size, and text as in a dictionary. */
export function sortedLevels(values: Iterable<string>): string[] {
  const all = [...values];
  if (!all.every((value) => DECIMAL.test(value) || TRUTH.test(value))) {
    return [...new Set(all.map((value) => value.normalize()))].sort(
      new Intl.Collator('en').compare,
    );
  }
  const keys = [...new Set(all.map(levelKey))].sort();
  return keys.sort((a, b) => Number(a) - Number(b) || 0);
}
