import { counted, quote } from '../base/wording.js';
import { columnsIn } from '../formula/arithmetic.js';
import { type Design, designOf } from '../formula/design.js';
import { FormulaError } from '../formula/expression.js';
import type { Levels } from '../formula/levels.js';
import { ColumnBudget, parseList } from './columns.js';
import { listOf } from './name-list.js';
import type { RefuseKey } from './resolve-equations.js';
import {
  EQUATION_KEYS,
  NOISE_KEYS,
  plainUnknownsOf,
  resolveEquation,
} from './resolve-equations.js';
import { resolveFormat } from './resolve-formats.js';
import type { WrittenBlock } from './schema.js';
import type { Refuse } from './schema-parts.js';
import type { BlockSpec } from './topology.js';
import type { Path } from './yaml-source.js';

type Key = keyof WrittenBlock;

const REPLACED_BY_FORMULA: readonly Key[] = ['columns', 'intercept', 'rhs'];

const REPLACED_BY_EQUATION: readonly Key[] = [...REPLACED_BY_FORMULA, 'formula', 'rows'];
const REPLACED_BY_POINTS: readonly Key[] = [
  ...REPLACED_BY_EQUATION,
  ...NOISE_KEYS,
  'equation',
  'period',
  'key',
];

/** If a block sets the key, it takes no default for those in the list. */
const RIVALS: readonly (readonly [Key, readonly Key[]])[] = [
  ['formula', [...REPLACED_BY_FORMULA, 'equation']],
  ['columns', ['formula', 'equation']],
  ['equation', [...REPLACED_BY_EQUATION, 'points']],
  ['points', REPLACED_BY_POINTS],
  ...NOISE_KEYS.map((key) => [key, NOISE_KEYS] as const),
];

/** What a model of a study sets in every block, and where it says so. */
export interface Overlay {
  readonly block: WrittenBlock;
  readonly path: Path;
}

/** Turns blocks as they were written into blocks with their defaults and their unknowns. */
export class BlockResolver {
  private readonly budget: ColumnBudget;
  /** By formula, so that each is expanded once: most blocks have the same. */
  private readonly designs = new Map<string, Design>();

  constructor(
    private readonly defaults: WrittenBlock,
    private readonly levels: Levels,
    /** The names in `start`. */
    private readonly started: ReadonlySet<string>,
    private readonly refuse: Refuse,
    /** For a study's own blocks, which may leave their unknowns to its models, it is `open`. */
    private readonly overlay?: Overlay | 'open',
  ) {
    this.budget = new ColumnBudget(refuse);
  }

  resolve(own: WrittenBlock, path: Path): Omit<BlockSpec, 'place'> {
    const model = this.overlay === 'open' ? undefined : this.overlay;
    const block = overlaid(overlaid(this.defaults, own), model?.block ?? {});
    const pathOf = (key: Key): Path => {
      if (model && key in model.block) return [...model.path, key];
      return [...(key in own ? path : ['blockDefaults']), key];
    };
    const refuseKey: RefuseKey = (key, message, item) =>
      this.refuse(item === undefined ? pathOf(key) : [...pathOf(key), item], message);
    const { formula, columns, rhs, equation, sigma, covariance, exact, period, ...rest } = block;
    const common = {
      intercept: false,
      missing: 'error' as const,
      ...rest,
      ...(sigma && !Array.isArray(sigma) && { sigma }),
    };
    const format = resolveFormat(block, refuseKey);
    if (format) return { ...common, format, columns: listOf([]) };
    const isOpen = this.overlay === 'open' && !(formula ?? columns ?? equation);
    if (isOpen) return { ...common, columns: listOf([]) };
    checkKeys(block, refuseKey);
    if (block.points !== undefined) return { ...common, columns: listOf([]) };
    if (equation !== undefined) {
      const spec = resolveEquation(block, this.started, refuseKey);
      this.budget.spend(
        spec.equations.reduce((count, { tape }) => count + tape.operations.length, 0),
        spec.equations[0].text,
        pathOf('equation'),
      );
      return { ...common, equation: spec, columns: listOf(plainUnknownsOf(spec)) };
    }
    if (formula === undefined) {
      if (!columns) {
        this.refuse(
          path,
          'columns is missing. Give this block a list of unknowns, such as [age, weight] or ' +
            '[1..5, 9], or a formula, such as y ~ age + weight, or an equation.',
        );
      }
      this.budget.spendOnList(columns, pathOf('columns'));
      return {
        ...common,
        ...(rhs && { rhs: { additive: false, ...rhs } }),
        columns: parseList(columns),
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
      columns: listOf(design.unknowns),
      intercept: design.intercept,
      ...(design.response && { rhs: { column: design.response.name, additive: false } }),
    };
  }

  /**
   * Refuses levels whose name differs only in case from a formula's. A table's column is found in
   * either case, and would silently be read as a number.
   */
  checkLevelNames(): void {
    const variables = [...this.designs.values()].flatMap((design) => design.variables);
    const used = new Set(variables.flatMap(({ expression }) => columnsIn(expression)));
    const unused = [...this.levels.keys()].filter((name) => !used.has(name));
    const byLook = new Map(unused.map((name) => [name.toLowerCase(), name]));
    for (const name of used) {
      const declared = byLook.get(name.toLowerCase());
      if (this.levels.has(name) || declared === undefined) continue;
      this.refuse(
        ['levels', declared],
        `levels has ${quote(declared)}, but a formula has ${quote(name)}. Spell them alike.`,
      );
    }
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

function overlaid(under: WrittenBlock, own: WrittenBlock): WrittenBlock {
  const defaults = { ...under };
  for (const [key, rivals] of RIVALS) {
    // `exact: false` only takes a default back, and leaves room for another.
    if (own[key]) for (const rival of rivals) delete defaults[rival];
  }
  return { ...defaults, ...own };
}

/** Refuses the keys that a block of its kind cannot have. */
function checkKeys(block: WrittenBlock, refuse: RefuseKey): void {
  const among = (keys: readonly Key[]) => keys.find((key) => key in block);
  if (block.points !== undefined) {
    const clash = among(REPLACED_BY_POINTS);
    if (clash)
      refuse(
        clash,
        `a table of points holds only starts and fixed values. Move ${clash} to a block of its own.`,
      );
  } else if (block.equation !== undefined) {
    const clash = among(REPLACED_BY_EQUATION);
    if (clash === 'rows')
      refuse(
        clash,
        'an equation is for private rows. Remove rows, and give one site all the columns that it reads.',
      );
    if (clash) refuse(clash, `an equation replaces ${clash}. Keep one of them.`);
  } else {
    const stray = Array.isArray(block.sigma) ? 'sigma' : among(EQUATION_KEYS);
    const what = stray === 'sigma' ? 'a list of sigmas' : stray;
    if (stray)
      refuse(
        stray,
        `${what} needs an equation. Remove it, or write the rows as one, such as y ~ a + b * x, with a and b under start.`,
      );
    if (!Array.isArray(block.sigma) && block.sigma?.value === 0) {
      refuse('sigma', 'sigma must be above 0. Only the rows of an equation can be exact.');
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
