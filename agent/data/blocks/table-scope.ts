// How a block's table is read for some expressions: which columns, and which of them as categories.
import { quote } from '../../base/wording.js';
import { columnsIn, type Scope } from '../../formula/arithmetic.js';
import { wordColumnsIn } from '../../formula/conditions.js';
import type { Expression } from '../../formula/expression.js';
import { type Levels, levelFinder } from '../../formula/levels.js';
import { levelsWithSites } from '../../topology/topology.js';
import type { Coding } from '../table/number-reader.js';
import { columnCoding, wordCode } from './level-coding.js';
import { type BlockRequest, tableNameOf } from './source.js';

export class TableScope implements Scope {
  readonly levels: Levels;
  readonly site: string;
  /** The columns that are read as numbers, or coded as such. */
  readonly inputs: readonly string[];
  readonly codings = new Map<string, Coding>();
  private readonly positions: ReadonlyMap<string, number>;
  private readonly words: { column: string; text: string; wasTried: boolean; wasFound: boolean }[] =
    [];

  /** The inputs begin with `others`, which somebody else reads. */
  constructor(
    private readonly request: BlockRequest,
    expressions: readonly Expression[],
    others: readonly string[] = [],
  ) {
    this.levels = levelsWithSites(request.topology);
    this.site = request.agent;
    const own = [...new Set(expressions.flatMap(columnsIn))];
    this.inputs = [...others, ...own.filter((name) => !others.includes(name))];
    this.positions = new Map(this.inputs.map((name, position) => [name, position]));
    const words = expressions.flatMap((expression) => wordColumnsIn(expression, this.levels));
    for (const name of own) {
      if (this.levels.has(name) || words.includes(name))
        this.codings.set(name, columnCoding(request, name));
    }
  }

  positionOf(column: string): number {
    return this.positions.get(column) as number;
  }

  matcherOf(column: string, text: string): (code: number) => boolean {
    const levels = this.levels.get(column);
    const wanted = levels ? levelFinder(levels)(text) : wordCode(text);
    const word = { column, text, wasTried: false, wasFound: levels !== undefined };
    this.words.push(word);
    return (code) => {
      word.wasTried = true;
      word.wasFound ||= code === wanted;
      return code === wanted;
    };
  }

  /** With no levels to check it against, a misspelt word would silently match no row. */
  noteUnmatched(): void {
    for (const { column, text, wasTried, wasFound } of this.words) {
      if (!wasTried || wasFound) continue;
      this.request.notes.add(
        `${tableNameOf(this.request)}, column ${quote(column)}: no row has ${quote(text)}. Check its spelling and case, or declare the column's levels.`,
      );
    }
  }
}
