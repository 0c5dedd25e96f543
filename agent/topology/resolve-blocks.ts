import { counted, quote } from '../base/wording.js';
import { type Design, designOf } from '../formula/design.js';
import type { Levels } from '../formula/levels.js';
import { FormulaError } from '../formula/syntax.js';
import { ColumnBudget, expandRanges } from './columns.js';
import type { WrittenBlock } from './schema.js';
import type { Refuse } from './schema-parts.js';
import type { BlockSpec } from './topology.js';
import type { Path } from './yaml-source.js';

type Key = keyof WrittenBlock;

const REPLACED_BY_FORMULA: readonly Key[] = ['columns', 'intercept', 'rhs'];

/** If a block sets the key, it takes no default for those in the list. */
const RIVALS: readonly (readonly [Key, readonly Key[]])[] = [
  ['formula', REPLACED_BY_FORMULA],
  ['columns', ['formula']],
  ['weight', ['sigma']],
  ['sigma', ['weight']],
];

/** Turns blocks as they were written into blocks with their defaults and their unknowns. */
export class BlockResolver {
  private readonly budget: ColumnBudget;
  /** Most blocks have the same formula. */
  private readonly designs = new Map<string, Design>();

  constructor(
    private readonly defaults: WrittenBlock,
    private readonly levels: Levels,
    private readonly refuse: Refuse,
  ) {
    this.budget = new ColumnBudget(refuse);
  }

  resolve(own: WrittenBlock, path: Path): Omit<BlockSpec, 'place'> {
    const block = this.withDefaults(own);
    const pathOf = (key: Key): Path => [...(key in own ? path : ['blockDefaults']), key];
    const { formula, columns, rhs, ...rest } = block;
    const common = { intercept: false, missing: 'error' as const, ...rest };
    if (formula === undefined) {
      if (!columns) {
        this.refuse(
          path,
          'columns is missing. Give this block a list of unknowns, such as [age, weight] or ' +
            '[1..5, 9], or a formula, such as y ~ age + weight.',
        );
      }
      this.budget.spendOnList(columns, pathOf('columns'));
      return {
        ...common,
        ...(rhs && { rhs: { additive: false, ...rhs } }),
        columns: expandRanges(columns),
      };
    }

    const clash = REPLACED_BY_FORMULA.find((key) => key in block);
    if (clash) {
      this.refuse(
        pathOf(clash),
        `a formula replaces columns, intercept and rhs, but this block has both ${clash} and ` +
          `the formula ${quote(formula)}. Remove ${clash}, or list columns instead of the formula.`,
      );
    }
    const design = this.designOf(formula, pathOf('formula'));
    this.budget.spend(design.unknowns.length, formula, pathOf('formula'));
    return {
      ...common,
      design,
      columns: design.unknowns,
      intercept: design.intercept,
      ...(design.response && { rhs: { column: design.response.name, additive: false } }),
    };
  }

  /** A table's `Race` is found as `race`, and would silently be a number if its levels were not. */
  checkLevelNames(): void {
    const variables = [...this.designs.values()].flatMap((design) => design.variables);
    const used = new Set(variables.map(({ name }) => name));
    const unused = [...this.levels.keys()].filter((name) => !used.has(name));
    const byLook = new Map(unused.map((name) => [name.toLowerCase(), name]));
    for (const { name, levels } of variables) {
      const declared = byLook.get(name.toLowerCase());
      if (levels || declared === undefined) continue;
      this.refuse(
        ['levels', declared],
        `levels has ${quote(declared)}, but a formula has ${quote(name)}. Spell them alike.`,
      );
    }
  }

  private withDefaults(own: WrittenBlock): WrittenBlock {
    const defaults = { ...this.defaults };
    for (const [key, rivals] of RIVALS) {
      if (key in own) for (const rival of rivals) delete defaults[rival];
    }
    return { ...defaults, ...own };
  }

  private designOf(formula: string, path: Path): Design {
    try {
      const design = this.designs.get(formula) ?? designOf(formula, this.levels);
      this.designs.set(formula, design);
      return design;
    } catch (error) {
      if (!(error instanceof FormulaError)) throw error;
      return this.refuse(path, `in the formula ${quote(formula)}, ${error.message}`);
    }
  }
}

/** The levels in one Unicode form, as formulas' names are. */
export function checkedLevels(written: Levels, refuse: Refuse): Levels {
  const levels = new Map<string, string[]>();
  for (const [name, values] of written) {
    const seen = new Set<string>();
    for (const [index, value] of values.entries()) {
      const level = value.normalize();
      if (seen.has(level)) {
        refuse(['levels', name, index], `${quote(name)} has ${quote(level)} twice. Keep one.`);
      }
      seen.add(level);
    }
    if (seen.size < 2) {
      refuse(
        ['levels', name],
        `${quote(name)} has ${counted(seen.size, 'level')}, so there is nothing to compare. ` +
          'List its values at all sites, with the baseline first.',
      );
    }
    levels.set(name.normalize(), [...seen]);
  }
  return levels;
}
