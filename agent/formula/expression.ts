// The tree that a formula, an equation or a subset is parsed into, and its text.
import type { PolyadicName, SpecialName, UnaryName } from './functions.js';

/** Its message continues "in the formula, …" or "in the equation, …", which the caller says. */
export class FormulaError extends Error {}

export type Operator = '+' | '-' | '*' | '/' | ':';
export const RELATIONS = ['<', '<=', '>', '>=', '==', '!=', '%in%'] as const;

export type Expression =
  | { readonly kind: 'number'; readonly value: number }
  | { readonly kind: 'column'; readonly name: string }
  /** In an equation alone: `x[to]`, the unknown `x` of the id in the column `to`. */
  | { readonly kind: 'indexed'; readonly name: string; readonly index: string }
  | { readonly kind: 'call'; readonly name: UnaryName; readonly operand: Expression }
  | {
      readonly kind: 'polyadic';
      readonly name: PolyadicName;
      readonly operands: readonly Expression[];
    }
  | { readonly kind: 'brackets'; readonly operand: Expression }
  | { readonly kind: 'sign'; readonly sign: '+' | '-'; readonly operand: Expression }
  | { readonly kind: 'power'; readonly base: Expression; readonly exponent: Expression }
  /** Operators of one precedence, from the left. It is flat, so that a long sum is not deep. */
  | { readonly kind: 'chain'; readonly first: Expression; readonly rest: readonly Link[] }
  /** The rest are in formulas and subsets alone. `isBare` is for TRUE and FALSE. */
  | { readonly kind: 'text'; readonly value: string; readonly isBare?: boolean }
  | {
      readonly kind: 'comparison';
      readonly operator: (typeof RELATIONS)[number];
      readonly operands: readonly [Expression, Expression];
    }
  | {
      readonly kind: 'logic';
      readonly operator: '&' | '|';
      readonly operands: readonly Expression[];
    }
  | { readonly kind: 'not'; readonly operand: Expression }
  | {
      readonly kind: 'special';
      readonly name: SpecialName;
      readonly operands: readonly Expression[];
    }
  /** One of the columns that `rcs` makes, from 0. No text parses to it. */
  | {
      readonly kind: 'spline';
      readonly operand: Expression;
      readonly knots: readonly number[];
      readonly column: number;
    };

export type Link = readonly [Operator, Expression];

export const NAME = String.raw`[\p{L}._][\p{L}\p{M}\p{N}._]*`;
const PLAIN_NAME = new RegExp(String.raw`^(?!\.\d|\.$)${NAME}$`, 'u');

export function operandsOf(expression: Expression): readonly Expression[] {
  if ('operand' in expression) return [expression.operand];
  if ('operands' in expression) return expression.operands;
  if (expression.kind === 'power') return [expression.base, expression.exponent];
  if (expression.kind !== 'chain') return [];
  return [expression.first, ...expression.rest.map(([, operand]) => operand)];
}

/** Itself and all that lies within it, from the left. */
export function partsOf(expression: Expression): Expression[] {
  return [expression, ...operandsOf(expression).flatMap(partsOf)];
}

export function withoutBrackets(expression: Expression): Expression {
  return expression.kind === 'brackets' ? withoutBrackets(expression.operand) : expression;
}

export const isSpecial = (expression: Expression, name: SpecialName): boolean =>
  expression.kind === 'special' && expression.name === name;

/** An expression as R prints it, but for R's spaces. It parses to the same expression. */
export function textOf(expression: Expression): string {
  switch (expression.kind) {
    case 'number':
      return numberText(expression.value);
    case 'column':
      return nameText(expression.name);
    case 'indexed':
      return `${nameText(expression.name)}[${nameText(expression.index)}]`;
    case 'text':
      return expression.isBare
        ? expression.value
        : `"${expression.value.replace(/["\\]/g, '\\$&')}"`;
    case 'comparison':
    case 'logic':
      return expression.operands.map(textOf).join(expression.operator);
    case 'not':
      return `!${textOf(expression.operand)}`;
    case 'spline': {
      const knots = expression.knots.map(numberText);
      return `rcs(${textOf(expression.operand)},c(${knots}))${"'".repeat(expression.column)}`;
    }
    case 'special':
    case 'polyadic':
      return `${expression.name}(${expression.operands.map(textOf).join(',')})`;
    case 'call':
      return `${expression.name}(${textOf(expression.operand)})`;
    case 'brackets':
      return `(${textOf(expression.operand)})`;
    case 'sign':
      return expression.sign + textOf(expression.operand);
    case 'power':
      return `${textOf(expression.base)}^${textOf(expression.exponent)}`;
    case 'chain': {
      const rest = expression.rest.map(([operator, operand]) => operator + textOf(operand));
      return textOf(expression.first) + rest.join('');
    }
  }
}

function nameText(name: string): string {
  return PLAIN_NAME.test(name) ? name : `\`${name.replace(/[`\\]/g, '\\$&')}\``;
}

/** R takes the shorter notation, so 1e3 is 1000 and 100000 is 1e+05. */
function numberText(value: number): string {
  const scientific = value.toExponential().replace(/(?<=e[+-])\d$/, '0$&');
  const fixed = String(value);
  return fixed.includes('e') || fixed.length > scientific.length ? scientific : fixed;
}
