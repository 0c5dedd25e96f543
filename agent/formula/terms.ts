// Expands a formula into terms, in the order of R's terms(). See ?formula, and chapter 2 of
// Chambers and Hastie, Statistical Models in S.
import { counted, quote } from '../base/wording.js';
import { columnsIn } from './arithmetic.js';
import { NAME_IN_BACKTICKS, NO_RANDOM_EFFECTS } from './cures.js';
import type { Expression, Operator } from './expression.js';
import { FormulaError, isSpecial, partsOf, textOf, withoutBrackets } from './expression.js';
import { MAX_TERM_ORDER, MAX_TERM_PRODUCTS, MAX_TERMS } from './limits.js';
import { parseFormula } from './syntax.js';

/** A formula, expanded. A variable is a column or a call, and a term is a product of variables. */
export interface Terms {
  readonly response?: Expression;
  /** In the order in which they first appear, with the response and those of removed terms. */
  readonly variables: readonly Expression[];
  /** Rising positions in `variables`. Terms of fewer variables come first. */
  readonly terms: readonly (readonly number[])[];
  /** Absent if the formula has no 0 or 1. */
  readonly intercept?: boolean;
}

/** A term, with a bit for each variable. */
type Bits = bigint;

export function expandFormula(formula: string): Terms {
  const parsed = parseFormula(formula);
  const response = parsed.response && withoutBrackets(parsed.response);
  const expansion = new Expansion();
  const own = response && expansion.variable(response);
  const terms = expansion.expand(parsed.predictors, true);
  if (response && terms.has(own as Bits)) {
    throw new FormulaError(
      `${quote(textOf(response))} is the response, so as a term it would only fit itself. Remove it after the ~.`,
    );
  }
  return {
    response,
    variables: expansion.variables,
    terms: [...terms].map(positionsOf).sort((a, b) => a.length - b.length),
    intercept: expansion.intercept,
  };
}

function positionsOf(term: Bits): number[] {
  const digits = term.toString(2);
  const positions = Array.from(digits.matchAll(/1/g), ({ index }) => digits.length - 1 - index);
  if (positions.length <= MAX_TERM_ORDER) return positions.reverse();
  throw new FormulaError(
    `an interaction has more than ${MAX_TERM_ORDER} variables. Write a product of numbers as I(a*b).`,
  );
}

/** Its sets keep the first of any repeats, in order, as R does. */
class Expansion {
  readonly variables: Expression[] = [];
  intercept?: boolean;
  private readonly bits = new Map<string, Bits>();
  private products = 0;

  /** `isAdded` is false behind an odd number of minus signs, where 0 and 1 change places. */
  expand(expression: Expression, isAdded: boolean): Set<Bits> {
    switch (expression.kind) {
      case 'number':
        if (expression.value !== 0 && expression.value !== 1) {
          throw new FormulaError(
            `the number ${expression.value} is no term. Put arithmetic in I(), as in I(2*x), or a column's name in backticks.`,
          );
        }
        this.intercept = (expression.value === 1) === isAdded;
        return new Set();
      case 'brackets':
        return this.expand(expression.operand, isAdded);
      case 'sign': {
        const isPlus = expression.sign === '+';
        const terms = this.expand(expression.operand, isAdded === isPlus);
        return isPlus ? terms : new Set();
      }
      case 'power':
        return this.power(expression, isAdded);
      case 'chain':
        return expression.rest.reduce(
          (left, [operator, operand]) =>
            this.join(left, operator, this.expand(operand, isAdded !== (operator === '-'))),
          this.expand(expression.first, isAdded),
        );
      default:
        return new Set([this.variable(expression)]);
    }
  }

  variable(expression: Expression): Bits {
    const text = textOf(expression);
    if (expression.kind === 'text')
      throw new FormulaError(`${text} is text, and names no column. ${NAME_IN_BACKTICKS}`);
    if (expression.kind === 'logic' && expression.operator === '|')
      throw new FormulaError(`"|" outside I() is not supported. ${NO_RANDOM_EFFECTS}`);
    const hasSite = partsOf(expression).some((part) => isSpecial(part, 'site'));
    if (columnsIn(expression).length === 0 && !hasSite) {
      throw new FormulaError(`${quote(text)} names no column. Put a column's name in backticks.`);
    }
    const bit = this.bits.get(text) ?? 1n << BigInt(this.variables.push(expression) - 1);
    this.bits.set(text, bit);
    if (this.variables.length > MAX_TERMS + 1) throw tooManyTerms();
    return bit;
  }

  /** Changes `left`. */
  private join(left: Set<Bits>, operator: Operator, right: Set<Bits>): Set<Bits> {
    if (operator === '/') {
      throw new FormulaError('/ is not supported. Write I(a/b) for a ratio, or a + a:b to nest.');
    }
    if (operator === ':') return this.product(left, right);
    const added = operator === '*' ? [...right, ...this.product(left, right)] : right;
    for (const term of added) {
      if (operator === '-') left.delete(term);
      else left.add(term);
    }
    if (left.size > MAX_TERMS) throw tooManyTerms();
    return left;
  }

  private product(left: Set<Bits>, right: Set<Bits>): Set<Bits> {
    if (left.size === 0 || right.size === 0) {
      throw new FormulaError('one side of a : or * has no term. Put arithmetic in I().');
    }
    this.products += left.size * right.size;
    if (this.products > MAX_TERM_PRODUCTS) throw tooManyTerms();
    const terms = new Set<Bits>();
    for (const a of left) {
      for (const b of right) terms.add(a | b);
      if (terms.size > MAX_TERMS) throw tooManyTerms();
    }
    return terms;
  }

  private power(power: Extract<Expression, { kind: 'power' }>, isAdded: boolean): Set<Bits> {
    const base = this.expand(power.base, isAdded);
    const order = power.exponent.kind === 'number' ? power.exponent.value : 0;
    // R takes x^2 for x, which is never what was meant.
    if (base.size < 2 || !Number.isInteger(order) || order < 2) {
      throw new FormulaError(
        `^ crosses the terms of a sum, as in (a + b + c)^2. For a power, write ${quote(`I(${textOf(power)})`)}.`,
      );
    }
    let terms = base;
    for (let reached = 1; reached < order; reached++) terms = this.product(base, terms);
    return terms;
  }
}

function tooManyTerms(): FormulaError {
  return new FormulaError(
    `there are too many terms: the limit is ${counted(MAX_TERMS, 'term')}. Use fewer interactions, or list the unknowns in columns.`,
  );
}
