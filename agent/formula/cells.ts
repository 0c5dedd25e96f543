// The cells of a design's terms. A cell with a baseline level has no column, but the columns add up
// to it all the same: for sex * arm, the women on placebo are 1 − men − treated + treated men.
import { memoised } from '../base/memoised.js';
import { type Design, type Factor, widthOf } from './design.js';

/** In a `Combination`, the column of ones. */
export const CONSTANT = -1;
/** A term with more numbers has 2^n cells, and is taken to be a plain product. */
const MAX_NUMBERS = 4;

/** Weights, by position in `Design.unknowns`. */
export type Combination = ReadonlyMap<number, number>;

export interface Cell {
  readonly term: string;
  /** Such as `sex=F:arm=placebo`. */
  readonly name: string;
  /** It is other than 0 in the cell's rows alone. */
  readonly combination: Combination;
  /** For each number that has a slope of its own in this cell, one of that term's unknowns. */
  readonly slopes: readonly string[];
}

/** A level for each variable. A number x has two, as if it were 0 or 1: 1 − x and x. */
type Choice = ReadonlyMap<number, number>;

/** Those that the columns can single out. A lone number is left out, unless it has slopes. */
export const cellsOf = memoised((design: Design): readonly Cell[] => new CellFinder(design).all());

class CellFinder {
  private readonly firstColumns: number[] = [];
  private readonly combinations = new Map<string, Combination | undefined>();

  constructor(private readonly design: Design) {
    let column = 0;
    for (const term of design.terms) {
      this.firstColumns.push(column);
      column += term.reduce((count, factor) => count * this.widthOf(factor), 1);
    }
  }

  all(): Cell[] {
    const { terms, variables } = this.design;
    return terms.flatMap((term, index) => {
      const slopes = this.slopesOf(term);
      const numberCount = term.filter((factor) => this.isNumber(factor)).length;
      const isLoneNumber = term.length === 1 && numberCount === 1 && slopes.length === 0;
      if (isLoneNumber || numberCount > MAX_NUMBERS) return [];
      const name = term.map(({ variable }) => variables[variable].name).join(':');
      return this.choicesFor(term, new Map()).flatMap((choice) => {
        const combination = this.combinationOf(index, choice);
        return combination ? { term: name, name: this.nameOf(choice), combination, slopes } : [];
      });
    });
  }

  /** Undefined if the columns do not span the cell. */
  private combinationOf(index: number, choice: Choice): Combination | undefined {
    const term = this.design.terms[index];
    const key = `${index} ${term.map(({ variable }) => choice.get(variable))}`;
    if (!this.combinations.has(key)) this.combinations.set(key, this.derive(index, choice));
    return this.combinations.get(key);
  }

  /** A level with no column is what the other levels leave of the rest of the term. */
  private derive(index: number, choice: Choice): Combination | undefined {
    const term = this.design.terms[index];
    const offsetOf = (factor: Factor) =>
      (choice.get(factor.variable) as number) - (this.isNumber(factor) ? 1 : factor.firstLevel);
    const baseline = term.find((factor) => offsetOf(factor) < 0);
    if (!baseline) {
      const offset = term.reduceRight((sum, one) => sum * this.widthOf(one) + offsetOf(one), 0);
      return new Map([[this.firstColumns[index] + offset, 1]]);
    }
    const rest = new Map([...choice].filter(([variable]) => variable !== baseline.variable));
    const margin = this.marginOf(rest, index);
    const others = this.choicesFor([baseline], rest).slice(1);
    return (
      margin &&
      added(
        margin,
        -1,
        others.map((other) => this.combinationOf(index, other)),
      )
    );
  }

  /** From a term before `end`, by adding up over its further categories. */
  private marginOf(choice: Choice, end: number): Combination | undefined {
    if (choice.size === 0) return new Map([[CONSTANT, 1]]);
    for (const [index, term] of this.design.terms.slice(0, end).entries()) {
      const further = term.filter(({ variable }) => !choice.has(variable));
      const hasAll = term.length - further.length === choice.size;
      if (!hasAll || further.some((factor) => this.isNumber(factor))) continue;
      const parts = this.choicesFor(further, choice).map((one) => this.combinationOf(index, one));
      const margin = added(new Map(), 1, parts);
      if (margin) return margin;
    }
    return undefined;
  }

  /** `given`, with each choice of these factors' levels. */
  private choicesFor(factors: readonly Factor[], given: Choice): Choice[] {
    return factors.reduce<Choice[]>(
      (choices, { variable }) => {
        const levels = [...(this.design.variables[variable].levels ?? [0, 1]).keys()];
        return choices.flatMap((choice) => levels.map((at) => new Map(choice).set(variable, at)));
      },
      [given],
    );
  }

  private slopesOf(term: readonly Factor[]): string[] {
    const own = new Set(term.map(({ variable }) => variable));
    return this.design.terms.flatMap((larger, index) => {
      const further = larger.filter(({ variable }) => !own.has(variable));
      const isSlope =
        further.length > 0 &&
        larger.length - further.length === own.size &&
        further.every((factor) => this.isNumber(factor));
      return isSlope ? this.design.unknowns[this.firstColumns[index]] : [];
    });
  }

  private nameOf(choice: Choice): string {
    return Array.from(choice, ([variable, level]) => {
      const { name, levels } = this.design.variables[variable];
      return levels || level === 0 ? `${name}=${levels?.[level] ?? 0}` : name;
    }).join(':');
  }

  private isNumber({ variable }: Factor): boolean {
    return !this.design.variables[variable].levels;
  }

  private widthOf(factor: Factor): number {
    return widthOf(this.design.variables[factor.variable], factor);
  }
}

/** first + sign × Σ parts, if every part is defined. */
function added(
  first: Combination,
  sign: number,
  parts: readonly (Combination | undefined)[],
): Combination | undefined {
  const sum = new Map(first);
  for (const part of parts) {
    if (!part) return undefined;
    for (const [column, weight] of part) sum.set(column, (sum.get(column) ?? 0) + sign * weight);
  }
  return new Map([...sum].filter(([, weight]) => weight !== 0));
}
