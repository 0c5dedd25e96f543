/** Enough of a value or a list to recognise it, and little enough for one line. */
const MAX_QUOTED_LENGTH = 60;
const MAX_LISTED = 8;

export function quote(text: string): string {
  const isLong = text.length > MAX_QUOTED_LENGTH;
  return printableJson(JSON.stringify(isLong ? `${text.slice(0, MAX_QUOTED_LENGTH)}…` : text));
}

/** `a, b, c and 12 more` */
export function listSome(names: readonly string[], most = MAX_LISTED): string {
  const rest = names.length - most;
  return names.slice(0, most).join(', ') + (rest > 0 ? ` and ${rest} more` : '');
}

/** `1 row`, `1,599 rows`. Not by `toLocaleString`, whose first call loads megabytes of tables. */
export function counted(count: number, noun: string): string {
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ',')} ${noun}${count === 1 ? '' : 's'}`;
}

/** The candidate that takes the fewest edits to reach, with case ignored. */
export function nearest(word: string, candidates: Iterable<string>): string | undefined {
  const plain = (text: string) => text.slice(0, MAX_QUOTED_LENGTH).toLowerCase();
  let best: string | undefined;
  let least = Infinity;
  for (const candidate of candidates) {
    const distance = editDistance(plain(word), plain(candidate));
    const relative = distance / Math.max(word.length, candidate.length, 1);
    if (relative < least) [best, least] = [candidate, relative];
  }
  return best;
}

function editDistance(a: string, b: string): number {
  const row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    let diagonal = row[0]++;
    for (let j = 0; j < b.length; j++) {
      const replaced = diagonal + (a[i] === b[j] ? 0 : 1);
      diagonal = row[j + 1];
      row[j + 1] = Math.min(replaced, diagonal + 1, row[j] + 1);
    }
  }
  return row[b.length];
}

/** What would move a terminal's cursor, or turn its writing round. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what is to be found
const CONTROLS = /[\0-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/g;

/** One line, with no controls. */
export function printable(text: string): string {
  return text.replace(CONTROLS, '\ufffd');
}

export function printableLines(text: string): string {
  return text.split(/\r?\n/).map(printable).join('\n');
}

/** The same values, with the controls escaped that `JSON.stringify` lets through. */
export function printableJson(json: string): string {
  return json.replace(CONTROLS, (control) =>
    control === '\n' ? control : `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
