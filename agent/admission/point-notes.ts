// Warnings about ids, in words that a run and `check` share.
import { counted, listSome, quote } from '../base/wording.js';

/** Not those after a decimal mark: 1.05 is nothing like 1.5. */
const LEADING_ZEROS = /(?<!\d[.,]?)0+(?=\d)/g;

/** Pairs of ids that differ only in case or in leading zeros, the later of each first. */
export function lookalikesIn(ids: Iterable<string>): [string, string][] {
  const firsts = new Map<string, string>();
  const pairs: [string, string][] = [];
  for (const id of ids) {
    const plain = id.toLowerCase().replace(LEADING_ZEROS, '');
    const first = firsts.get(plain);
    if (first === undefined) firsts.set(plain, id);
    else pairs.push([id, first]);
  }
  return pairs;
}

export function notesOnLookalikes(agent: string, pairs: readonly (readonly string[])[]): string[] {
  if (pairs.length === 0) return [];
  const listed = listSome(pairs.map(([a, b]) => `${quote(a)} beside ${quote(b)}`));
  return [
    `${agent} has ids that differ from others only in case or in leading zeros, and so are other points: ${listed}. If a pair is one point, write it alike.`,
  ];
}

export function notesOnUnused(agent: string, ids: readonly string[]): string[] {
  if (ids.length === 0) return [];
  return [
    `${agent} lists ${counted(ids.length, 'point')} that no equation uses: ${listSome(ids.map(quote))}.`,
  ];
}
