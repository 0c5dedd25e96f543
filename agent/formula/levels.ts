// How a cell is matched with a level, and how levels that were found are ordered.

/** The values of each categorical column. The first is the baseline. */
export type Levels = ReadonlyMap<string, readonly string[]>;

/** Not `1,234`, whose comma may mark thousands, nor `2E10`, which may be a well on a plate. */
const NUMBER = /^[+-]?(?:\d+(?:\.\d*|,(?!\d{3}$)\d+)?|\.\d+)(?:(?:e[+-]?|E[+-])\d\d?)?$/;
/** A double holds every digit of a number of this many characters. */
const MAX_EXACT_LENGTH = 15;
const TRUTH = /^(?:true|false)$/i;
/** Soft hyphens, spaces of no width and marks of direction. Joiners matter only within other scripts. */
const INVISIBLE =
  /[\xad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]|(?<=^|[ -~])[\u200c\u200d]|[\u200c\u200d]$/g;

// biome-ignore lint/suspicious/noControlCharactersInRegex: text copied from a terminal has them
const COLOUR_CODE = /\x1b\[[\d;]*m/g;

export function isTruthValue(text: string): boolean {
  return TRUTH.test(text);
}

/** Text as it looks, whatever spaces and form of accents it was typed with. */
export function visibleText(text: string): string {
  return text
    .replace(COLOUR_CODE, '')
    .replace(INVISIBLE, '')
    .normalize()
    .replace(/\s+/g, ' ')
    .trim();
}

const isExactNumber = (text: string) => text.length <= MAX_EXACT_LENGTH && NUMBER.test(text);
const sizeOf = (text: string) => Number(text.replace(',', '.'));

/** What the spellings of one code share: programs write 1 as 1.0, and TRUE as True. 3.10 stays. */
export function codeOf(cell: string): string {
  const text = visibleText(cell);
  if (!isExactNumber(text)) return TRUTH.test(text) ? text.toUpperCase() : text;
  if (/e/i.test(text)) return String(sizeOf(text));
  return text
    .replace(/^\+|[.,]0*$/g, '')
    .replace(',', '.')
    .replace(/^(-?)\./, (_, sign) => `${sign}0.`);
}

/** The same, but as numbers 3.10 is 3.1, and 01 is 1. */
export function valueKey(cell: string): string {
  const text = visibleText(cell);
  return isExactNumber(text) ? String(sizeOf(text)) : codeOf(text);
}

/** Gives a cell's position among the levels: that of the closest spelling, if only one is so close. */
export function levelFinder(levels: readonly string[]): (cell: string) => number | undefined {
  const [byText, byCode, byValue] = [(text: string) => text.normalize(), codeOf, valueKey].map(
    (keyOf) => {
      const positions = new Map<string, number | undefined>();
      levels.map(keyOf).forEach((key, position) => {
        positions.set(key, positions.has(key) ? undefined : position);
      });
      return (cell: string) => positions.get(keyOf(cell));
    },
  );
  return (cell) => byText(cell) ?? byCode(cell) ?? byValue(cell);
}

/**
 * The levels that some files' values make, in the order of R's factor(): numbers by size, and text
 * as in a dictionary.
 */
export function sortedLevels(...files: readonly (readonly string[])[]): string[] {
  const all = files.flat();
  const areValues = all.map(visibleText).every((text) => NUMBER.test(text) || TRUTH.test(text));
  const codesByFile = files.map((cells) => new Set(cells.map(codeOf)));
  const levels = Array.from(groupedBy(all, valueKey), ([key, cells]) => {
    const byCode = groupedBy(cells, codeOf);
    const codes = [...byCode.keys()];
    if (codes.length > 1 && codesByFile.some((own) => tellsApart(own, codes, key)))
      return areValues ? codes : Array.from(byCode.values(), nameOf);
    return areValues ? key : nameOf(cells);
  }).flat();
  levels.sort(new Intl.Collator('en').compare);
  return areValues ? levels.sort((a, b) => sizeOf(a) - sizeOf(b) || 0) : levels;
}

function groupedBy(cells: readonly string[], keyOf: (cell: string) => string) {
  const groups = new Map<string, string[]>();
  for (const cell of cells) {
    const key = keyOf(cell);
    if (!groups.get(key)?.push(cell)) groups.set(key, [cell]);
  }
  return groups;
}

/** A lone spelling is kept as it is. */
function nameOf(cells: readonly string[]): string {
  const spellings = [...new Set(cells.map((cell) => cell.normalize()))];
  if (spellings.length === 1) return spellings[0];
  return spellings.map(visibleText).sort((a, b) => a.length - b.length || (a < b ? -1 : 1))[0];
}

/**
 * Whether a file shows that some spellings of the number `key` are different codes. It does if it
 * has two of them, or 3.10 beside 3.2, which no format for numbers would write.
 */
function tellsApart(file: ReadonlySet<string>, codes: readonly string[], key: string): boolean {
  const [code, other] = codes.filter((one) => file.has(one));
  if (other !== undefined) return true;
  if (code === undefined || code === key || !/\.\d*0$/.test(code)) return false;
  const decimalsOf = (text: string) => /^\d+\.(\d+)$/.exec(text)?.[1].length ?? Infinity;
  return [...file].some((one) => decimalsOf(one) < decimalsOf(code));
}
