import type { Levels } from '../formula/levels.js';

/** Text that needs no quotes anywhere, even between brackets. */
const PLAIN = /^(?:\p{L}|\.\.?\/)[\p{L}\p{N}_./-]*$/u;
/** Other programs that read YAML would not take these for text. */
const KEYWORD = /^(?:y|n|yes|no|on|off|true|false|null)$/i;
/** What JSON leaves as it is, though it is invisible or ends a line. */
const UNSEEN = /[\x7f-\xa0\u2028-\u202e\u2066-\u2069\ufeff\ufffe\uffff]/g;

/** Any text as one YAML scalar, on one line. */
export function yamlText(text: string): string {
  if (PLAIN.test(text) && !KEYWORD.test(text)) return text;
  return JSON.stringify(text).replace(
    UNSEEN,
    (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export function yamlList(items: readonly string[]): string {
  return `[${items.map(yamlText).join(', ')}]`;
}

/** `arm: [placebo, low]`, for each column. */
export function levelEntries(levels: Levels): string[] {
  return Array.from(levels, ([name, values]) => `${yamlText(name)}: ${yamlList(values)}`);
}
