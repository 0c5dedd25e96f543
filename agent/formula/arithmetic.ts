// What a variable, such as log(x) or I(a/b), computes. It becomes closures, and never source code.

import { type Comparison, matchOf, numberIn, SITE } from './conditions.js';
import { type Expression, FormulaError, operandsOf, textOf } from './expression.js';
import { POLYADIC_FUNCTIONS, UNARY_FUNCTIONS } from './functions.js';
import type { Levels } from './levels.js';
import { splineColumn } from './spline.js';

/** Takes the numbers of one row. */
export type Calculation = (row: Float64Array) => number;

/** Where an expression's names get their values. A missing value is NaN. */
export interface Scope {
  readonly levels: Levels;
  /** The id of the agent whose rows these are. */
  readonly site: string;
  /** Of the column's number in a row. */
  positionOf(column: string): number;
  /** Tells whether a number of a categorical column stands for this text. */
  matcherOf(column: string, text: string): (code: number) => boolean;
}

/** The columns that an expression reads, with repeats. Throws if it is no arithmetic. */
export function columnsIn(expression: Expression): string[] {
  if (expression.kind === 'column') return [expression.name];
  if (expression.kind === 'indexed') return [expression.index];
  if (expression.kind === 'chain' && expression.rest[0][0] === ':') {
    throw new FormulaError(`${textOf(expression)} is no arithmetic. To multiply, write *.`);
  }
  return operandsOf(expression).flatMap(columnsIn);
}

const RELATE = {
  '<': (a: number, b: number) => a < b,
  '<=': (a: number, b: number) => a <= b,
  '>': (a: number, b: number) => a > b,
  '>=': (a: number, b: number) => a >= b,
  '==': (a: number, b: number) => a === b,
  '!=': (a: number, b: number) => a !== b,
};

/** For one that `checkValue` has passed. A condition is 1, 0 or, like R's NA, NaN. */
export function compile(expression: Expression, scope: Scope): Calculation {
  switch (expression.kind) {
    case 'number': {
      const { value } = expression;
      return () => value;
    }
    case 'column': {
      const position = scope.positionOf(expression.name);
      return (row) => row[position];
    }
    case 'brackets':
      return compile(expression.operand, scope);
    case 'call': {
      const apply = UNARY_FUNCTIONS[expression.name].value;
      const operand = compile(expression.operand, scope);
      return (row) => apply(operand(row));
    }
    case 'polyadic': {
      const apply: (...values: number[]) => number = POLYADIC_FUNCTIONS[expression.name].value;
      const operands = expression.operands.map((operand) => compile(operand, scope));
      return (row) => apply(...operands.map((operand) => operand(row)));
    }
    case 'indexed':
      throw new RangeError('a formula has no indexed unknowns');
    case 'text': {
      const value = numberIn(expression.value);
      return () => value;
    }
    case 'comparison':
      return compileComparison(expression, scope);
    case 'not': {
      const operand = compile(expression.operand, scope);
      return (row) => 1 - Math.abs(Math.sign(operand(row)));
    }
    case 'logic': {
      const operands = expression.operands.map((operand) => compile(operand, scope));
      const decisive = Number(expression.operator === '|');
      return (row) => {
        let value = 1 - decisive;
        for (const operand of operands) {
          const truth = Math.abs(Math.sign(operand(row)));
          if (truth === decisive) return decisive;
          if (Number.isNaN(truth)) value = truth;
        }
        return value;
      };
    }
    case 'special': {
      if (expression.name === 'site') {
        const level = scope.levels.get(SITE)?.indexOf(scope.site) ?? 0;
        return () => level;
      }
      const operand = compile(expression.operands[0], scope);
      return (row) => Number(Number.isNaN(operand(row)));
    }
    case 'spline': {
      const operand = compile(expression.operand, scope);
      return (row) => splineColumn(operand(row), expression.knots, expression.column);
    }
    case 'sign': {
      const operand = compile(expression.operand, scope);
      return expression.sign === '-' ? (row) => -operand(row) : operand;
    }
    case 'power': {
      const base = compile(expression.base, scope);
      const exponent = compile(expression.exponent, scope);
      return (row) => base(row) ** exponent(row);
    }
    case 'chain': {
      const first = compile(expression.first, scope);
      const operators = expression.rest.map(([operator]) => operator);
      const operands = expression.rest.map(([, operand]) => compile(operand, scope));
      return (row) => {
        let value = first(row);
        for (let at = 0; at < operands.length; at++) {
          const operand = operands[at](row);
          if (operators[at] === '+') value += operand;
          else if (operators[at] === '-') value -= operand;
          else if (operators[at] === '*') value *= operand;
          else value /= operand;
        }
        return value;
      };
    }
  }
}

function compileComparison(comparison: Comparison, scope: Scope): Calculation {
  const { operator, operands } = comparison;
  const match = matchOf(comparison, scope.levels);
  if (match) {
    const { column, texts } = match;
    const ifFound = Number(operator !== '!=');
    if (column === SITE) return () => (texts.includes(scope.site) ? ifFound : 1 - ifFound);
    const position = scope.positionOf(column);
    const matchers = texts.map((text) => scope.matcherOf(column, text));
    return (row) => {
      if (Number.isNaN(row[position])) return operator === '%in%' ? 0 : Number.NaN;
      return matchers.some((matches) => matches(row[position])) ? ifFound : 1 - ifFound;
    };
  }
  const left = compile(operands[0], scope);
  if (operator === '%in%') {
    const members = operandsOf(operands[1]).map((member) => compile(member, scope));
    return (row) => Number(members.some((member) => member(row) === left(row)));
  }
  const [right, relate] = [compile(operands[1], scope), RELATE[operator]];
  return (row) => {
    const [a, b] = [left(row), right(row)];
    return Number.isNaN(a) || Number.isNaN(b) ? Number.NaN : Number(relate(a, b));
  };
}
