// Calculates the plainest of a spreadsheet's formulas: arithmetic on the numbers of one row. NaN
// stands for whatever lies beyond that, such as text, an empty cell, another row or an error.
import { columnOf, rowOf } from './addresses.js';

export type Value = number | boolean;

/** A formula, and the cell for which it was written. */
export interface Written {
  readonly text: string;
  readonly row: number;
  readonly column: number;
}

/** It bounds the depth of the parser's recursion. */
export const MAX_CALCULATED_LENGTH = 256;

const TOKEN = /[A-Z][A-Z\d]*\(|\$?[A-Z]+\$?\d+|(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?|<[=>]|>=|\S/g;
const ADDRESS = /^\$?[A-Z]{1,3}\$?\d+$/;

/** A spreadsheet compares and rounds numbers at 15 digits. */
const shown = (value: number): number => Number(value.toPrecision(15));
const add = (a: number, b: number): number => (shown(a) === -shown(b) ? 0 : a + b);
const power = (a: number, b: number): number => (a === 0 && b === 0 ? Number.NaN : a ** b);
const sum = (...values: number[]): number => values.reduce(add);

function round(value: number, digits: number): number {
  const scale = 10 ** Math.trunc(digits);
  return shown((Math.sign(value) * Math.round(shown(Math.abs(value) * scale))) / scale);
}

type Operation = (...values: number[]) => Value;

/** From the loosest to the tightest. All group from the left, and a sign binds tighter than ^. */
const OPERATORS: readonly Readonly<Record<string, Operation>>[] = [
  {
    '=': (a, b) => shown(a) === shown(b),
    '<>': (a, b) => shown(a) !== shown(b),
    '<': (a, b) => shown(a) < shown(b),
    '<=': (a, b) => shown(a) <= shown(b),
    '>': (a, b) => shown(a) > shown(b),
    '>=': (a, b) => shown(a) >= shown(b),
  },
  { '+': add, '-': (a, b) => add(a, -b) },
  { '*': (a, b) => a * b, '/': (a, b) => a / b },
  { '^': power },
];

/** By name and number of arguments. Those without a number take a list, with ranges in it. */
const FUNCTIONS: Readonly<Record<string, Operation>> = {
  'ABS 1': Math.abs,
  'EXP 1': Math.exp,
  'LN 1': Math.log,
  'LOG 1': Math.log10,
  'LOG10 1': Math.log10,
  'SQRT 1': Math.sqrt,
  'POWER 2': power,
  'ROUND 2': round,
  SUM: sum,
  AVERAGE: (...values) => sum(...values) / values.length,
  MIN: Math.min,
  MAX: Math.max,
};

/** The formula's value in `column`, of a row whose other cells `numberAt` gives. */
export function calculate(
  formula: Written,
  column: number,
  numberAt: (column: number) => number,
): Value {
  if (formula.text.length > MAX_CALCULATED_LENGTH) return Number.NaN;
  const tokens = formula.text.toUpperCase().match(TOKEN) ?? ([] as string[]);
  let at = Number(tokens[0] === '=');
  let isWellFormed = true;
  const skips = (token: string): boolean => tokens[at] === token && ++at > 0;

  const referredColumn = (address = ''): number => {
    const bare = address.replaceAll('$', '');
    const isOwnRow = ADDRESS.test(address) && !/\$\d/.test(address) && rowOf(bare) === formula.row;
    isWellFormed &&= isOwnRow;
    return columnOf(bare) + (address[0] === '$' ? 0 : column - formula.column);
  };

  const expression = (level = 0): Value => {
    if (level === OPERATORS.length) return operand();
    let value = expression(level + 1);
    while (OPERATORS[level][tokens[at]]) {
      const operation = OPERATORS[level][tokens[at++]];
      const operands = [value, expression(level + 1)];
      // Arithmetic takes TRUE for 1, but a comparison ranks it above every number.
      value = apply(operation, level === 0 ? operands : operands.map(Number));
    }
    return value;
  };

  const operand = (): Value => {
    if (skips('-')) return -Number(operand());
    if (skips('+')) return operand();
    const token = tokens[at++] ?? '';
    if (token.endsWith('(')) return call(token.slice(0, -1));
    if (/^\.?\d/.test(token)) return skips('%') ? Number(token) / 100 : Number(token);
    const referred = referredColumn(token);
    return isWellFormed ? numberAt(referred) : Number.NaN;
  };

  /** Plain brackets have an empty name. */
  const call = (name: string): Value => {
    const values: Value[] = [];
    do {
      if (tokens[at + 1] === ':' && FUNCTIONS[name]) values.push(...range());
      else values.push(expression());
    } while (isWellFormed && skips(','));
    isWellFormed &&= skips(')');
    if (name === '' && values.length === 1) return values[0];
    if (name === 'IF' && values.length === 3 && !Number.isNaN(values[0])) {
      return values[values[0] ? 1 : 2];
    }
    return apply(FUNCTIONS[name] ?? FUNCTIONS[`${name} ${values.length}`], values);
  };

  const range = (): number[] => {
    const [first, last] = [tokens[at], tokens[at + 2]].map(referredColumn);
    at += 3;
    isWellFormed &&= first <= last && last - first < MAX_CALCULATED_LENGTH;
    if (!isWellFormed) return [Number.NaN];
    return Array.from({ length: last - first + 1 }, (_, k) => numberAt(first + k));
  };

  const value = expression();
  return isWellFormed && at === tokens.length ? value : Number.NaN;
}

function apply(operation: Operation | undefined, values: readonly Value[]): Value {
  if (!operation || !values.every(Number.isFinite)) return Number.NaN;
  const value = operation(...(values as number[]));
  return Number.isFinite(Number(value)) ? value : Number.NaN;
}
