// The column `fixed` of a table of points, which names the values of its row that are known.
import { listSome, quote } from '../../base/wording.js';
import { isMissing } from '../missing.js';
import { folded } from '../table/names.js';
import type { NamedTable } from './named-table.js';

/** Not Y and N: y is as a rule a coordinate. */
const ALL = /^(?:all|yes|true|1(?:[.,]0+)?)$/i;
const NONE = /^(?:no|false|0(?:[.,]0+)?|-)$/i;

type Fault = (problem: string) => Error;

export class FixedCells {
  private readonly isFixed: Uint8Array;
  /** A table has few distinct cells. */
  private readonly meanings = new Map<string, readonly string[] | 'all'>();
  /** The table's columns that no equation uses, such as z in a plane fit. */
  private readonly unused: readonly string[];

  constructor(
    private readonly indexedNames: readonly string[],
    private readonly table: NamedTable,
  ) {
    const used = new Set([...indexedNames, ...table.texts].map(folded));
    this.unused = [...new Set(table.headings.map(folded))].filter((name) => !used.has(name));
    this.isFixed = new Uint8Array(table.numbers.length);
  }

  /** Gives 1 for each of the row's `numbers` that `cell` fixes. The array is used again. */
  read(cell: string, numbers: Float64Array, fault: Fault): Uint8Array {
    const { isFixed, meanings } = this;
    const meaning = meanings.get(cell) ?? this.meaningOf(cell, fault);
    meanings.set(cell, meaning);
    for (let at = 0; at < isFixed.length; at++) {
      isFixed[at] = Number(meaning === 'all' && !Number.isNaN(numbers[at]));
    }
    for (const name of meaning === 'all' ? [] : meaning) {
      const at = this.table.numbers.indexOf(name);
      if (at < 0 || Number.isNaN(numbers[at])) {
        throw fault(
          `${quote(name)} is fixed, but the row has no value for it. Give it one in a column ${quote(name)}, or do not fix it.`,
        );
      }
      isFixed[at] = 1;
    }
    return isFixed;
  }

  private meaningOf(cell: string, fault: Fault): readonly string[] | 'all' {
    const isName = this.indexedNames.some((name) => folded(name) === folded(cell));
    if (!isName && ALL.test(cell)) return 'all';
    if (!isName && (NONE.test(cell) || isMissing(cell))) return [];
    return cell.split(/[\s,;]+/).flatMap((word) => this.namesIn(word, fault));
  }

  /** The indexed names in a word. `xy` is x and y even beside a column xy, of covariances. */
  private namesIn(word: string, fault: Fault): readonly string[] {
    const { indexedNames, unused } = this;
    const readings = [
      () => (indexedNames.includes(word) ? [[word]] : []),
      () => indexedNames.filter((name) => folded(name) === folded(word)).map((name) => [name]),
      () => readingsOf(word, indexedNames, (text) => text),
      () => readingsOf(word, indexedNames, folded),
      () => (unused.includes(folded(word)) ? [[]] : []),
      () => readingsOf(word, [...indexedNames, ...unused], folded),
    ].reduce<string[][]>((found, next) => (found.length > 0 ? found : next()), []);
    if (readings.length === 0) {
      throw fault(
        `${quote(word)} is not the name of a value. List those that are known, from ${listSome(this.table.numbers)}; or write all, or leave the cell empty.`,
      );
    }
    const [one, other] = readings.map((names) =>
      names.filter((name) => indexedNames.includes(name)),
    );
    if (other === undefined || String(one) === String(other)) return one;
    const [first, second] = readings.map((names) => quote(names.join(' ')));
    throw fault(`${quote(word)} may mean ${first} or ${second}. Write one of those.`);
  }
}

/** Longer than any names that people run together. */
const MAX_RUN_LENGTH = 200;

/** The ways to cut `word` into `names`, as `spell` spells both. Two are enough to show a doubt. */
function readingsOf(
  word: string,
  names: readonly string[],
  spell: (text: string) => string,
): string[][] {
  if (word.length > MAX_RUN_LENGTH) return [];
  const text = spell(word);
  // For each length, the readings of that much of the text.
  const readings: string[][][] = [[[]]];
  for (let end = 1; end <= text.length; end++) {
    readings[end] = names
      .filter((name) => name !== '' && text.endsWith(spell(name), end))
      .flatMap((name) => readings[end - spell(name).length].map((start) => [...start, name]))
      .slice(0, 2);
  }
  return readings[text.length];
}
