// What a variable, such as log(x) or I(a/b), computes. It becomes closures, and never source code.
import { POLYADIC_FUNCTIONS, UNARY_FUNCTIONS } from './functions.js';
import { type Expression, FormulaError, textOf } from './syntax.js';

/** Takes the numbers of one row. */
export type Calculation = (row: Float64Array) => number;

/** The columns that an expression reads, with repeats. Throws if it is no arithmetic. */
export function columnsIn(expression: Expression): string[] {
  switch (expression.kind) {
    case 'number':
      return [];
    case 'column':
      return [expression.name];
    case 'indexed':
      return [expression.index];
    case 'polyadic':
      return expression.operands.flatMap(columnsIn);
    case 'power':
      return [expression.base, expression.exponent].flatMap(columnsIn);
    case 'chain':
      if (expression.rest[0][0] === ':') {
        throw new FormulaError(`${textOf(expression)} is no arithmetic. To multiply, write *.`);
      }
      return [expression.first, ...expression.rest.map(([, operand]) => operand)].flatMap(
        columnsIn,
      );
    default:
      return columnsIn(expression.operand);
  }
}

/** `positions` says where in a row each column's number lies. */
export function compile(
  expression: Expression,
  positions: ReadonlyMap<string, number>,
): Calculation {
  switch (expression.kind) {
    case 'number': {
      const { value } = expression;
      return () => value;
    }
    case 'column': {
      const position = positions.get(expression.name) as number;
      return (row) => row[position];
    }
    case 'brackets':
      return compile(expression.operand, positions);
    case 'call': {
      const apply = UNARY_FUNCTIONS[expression.name].value;
      const operand = compile(expression.operand, positions);
      return (row) => apply(operand(row));
    }
    case 'polyadic': {
      const apply: (...values: number[]) => number = POLYADIC_FUNCTIONS[expression.name].value;
      const operands = expression.operands.map((operand) => compile(operand, positions));
      return (row) => apply(...operands.map((operand) => operand(row)));
    }
    case 'indexed':
      throw new RangeError('a formula has no indexed unknowns');
    case 'sign': {
      const operand = compile(expression.operand, positions);
      return expression.sign === '-' ? (row) => -operand(row) : operand;
    }
    case 'power': {
      const base = compile(expression.base, positions);
      const exponent = compile(expression.exponent, positions);
      return (row) => base(row) ** exponent(row);
    }
    case 'chain': {
      const first = compile(expression.first, positions);
      const operators = expression.rest.map(([operator]) => operator);
      const operands = expression.rest.map(([, operand]) => compile(operand, positions));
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
