// An equation as a list of operations, and its exact derivatives by reverse-mode automatic
// differentiation: Griewank and Walther, Evaluating Derivatives (2008), chapter 3. A tape is plain
// data that a loop interprets, so nothing that a user wrote is ever run as code.

import type { Expression } from './expression.js';
import { UNARY_FUNCTIONS, type UnaryFunction, type UnaryName } from './functions.js';

/** The operations. The unary functions follow them, in the order of their table. */
const CONSTANT = 0;
const COLUMN = 1;
const UNKNOWN = 2;
const ADD = 3;
const SUBTRACT = 4;
const MULTIPLY = 5;
const DIVIDE = 6;
const POWER = 7;
const ATAN2 = 8;
const FIRST_UNARY = 9;

const UNARY_NAMES = Object.keys(UNARY_FUNCTIONS);
const UNARY: readonly UnaryFunction[] = Object.values(UNARY_FUNCTIONS);
const OPERATORS: Readonly<Record<string, number>> = {
  '+': ADD,
  '-': SUBTRACT,
  '*': MULTIPLY,
  '/': DIVIDE,
};

/** How a value depends on the unknowns. */
const Degree = { constant: 0, linear: 1, nonlinear: 2 } as const;

/** Step k applies `operations[k]` to the results of the steps `lefts[k]` and `rights[k]`. */
export interface Tape {
  readonly operations: readonly number[];
  /** For a step that reads a column or an unknown, `lefts` has the position of that instead. */
  readonly lefts: readonly number[];
  readonly rights: readonly number[];
  readonly degrees: readonly number[];
  /** The value of each constant step. */
  readonly constants: readonly number[];
  /** The step that gives the observation. The last gives the model less the observation. */
  readonly observed: number;
}

/** What a name in an equation stands for. */
export type Leaf = { constant: number } | { column: number } | { unknown: number };
type Named = Extract<Expression, { kind: 'column' | 'indexed' }>;

export function recordTape(
  observed: Expression,
  model: Expression,
  leafOf: (named: Named) => Leaf,
): Tape {
  const recorder = new Recorder(leafOf);
  const observedStep = recorder.record(observed);
  recorder.apply(SUBTRACT, recorder.record(model), observedStep);
  const { operations, lefts, rights, degrees, constants } = recorder;
  return { operations, lefts, rights, degrees, constants, observed: observedStep };
}

export const isLinear = ({ degrees }: Tape): boolean => degrees.at(-1) !== Degree.nonlinear;

/** The positions of the unknowns that a tape reads, each once, in rising order. */
export function unknownsRead({ operations, lefts }: Tape): number[] {
  return [...new Set(lefts.filter((_, step) => operations[step] === UNKNOWN))].sort(
    (a, b) => a - b,
  );
}

class Recorder {
  readonly operations: number[] = [];
  readonly lefts: number[] = [];
  readonly rights: number[] = [];
  readonly degrees: number[] = [];
  readonly constants: number[] = [];

  constructor(private readonly leafOf: (named: Named) => Leaf) {}

  /** Gives the step that holds the expression's value. */
  record(expression: Expression): number {
    switch (expression.kind) {
      case 'number':
        return this.leaf({ constant: expression.value });
      case 'column':
      case 'indexed':
        return this.leaf(this.leafOf(expression));
      case 'brackets':
        return this.record(expression.operand);
      case 'sign': {
        const operand = this.record(expression.operand);
        return expression.sign === '+'
          ? operand
          : this.apply(MULTIPLY, this.leaf({ constant: -1 }), operand);
      }
      case 'call': {
        const operand = this.record(expression.operand);
        return expression.name === 'I' ? operand : this.call(expression.name, operand);
      }
      case 'polyadic': {
        const operands = expression.operands.map((operand) => this.record(operand));
        if (expression.name === 'atan2') return this.apply(ATAN2, operands[0], operands[1]);
        const squares = operands.map((operand) => this.apply(MULTIPLY, operand, operand));
        return this.call(
          'sqrt',
          squares.reduce((sum, square) => this.apply(ADD, sum, square)),
        );
      }
      case 'power':
        return this.apply(POWER, this.record(expression.base), this.record(expression.exponent));
      case 'chain':
        return expression.rest.reduce(
          (left, [operator, operand]) =>
            this.apply(OPERATORS[operator], left, this.record(operand)),
          this.record(expression.first),
        );
      default:
        throw new RangeError(`an equation has no ${expression.kind}`);
    }
  }

  apply(operation: number, left: number, right: number): number {
    const degree = degreeOf(operation, this.degrees[left], this.degrees[right]);
    return this.push(operation, left, right, degree);
  }

  private call(name: UnaryName, operand: number): number {
    return this.apply(FIRST_UNARY + UNARY_NAMES.indexOf(name), operand, operand);
  }

  private leaf(leaf: Leaf): number {
    if ('unknown' in leaf) return this.push(UNKNOWN, leaf.unknown, 0, Degree.linear);
    if ('column' in leaf) return this.push(COLUMN, leaf.column, 0, Degree.constant);
    return this.push(CONSTANT, 0, 0, Degree.constant, leaf.constant);
  }

  private push(
    operation: number,
    left: number,
    right: number,
    degree: number,
    constant = 0,
  ): number {
    this.lefts.push(left);
    this.rights.push(right);
    this.degrees.push(degree);
    this.constants.push(constant);
    return this.operations.push(operation) - 1;
  }
}

function degreeOf(operation: number, left: number, right: number): number {
  if (operation === ADD || operation === SUBTRACT) return Math.max(left, right);
  if (operation === MULTIPLY) return Math.min(left + right, Degree.nonlinear);
  if (operation === DIVIDE && right === Degree.constant) return left;
  return left + right === Degree.constant ? Degree.constant : Degree.nonlinear;
}

/** Runs a tape on one row after another, and allocates nothing. */
export class TapePlayer {
  private readonly values: Float64Array;
  private readonly adjoints: Float64Array;

  constructor(private readonly tape: Tape) {
    this.values = Float64Array.from(tape.constants);
    this.adjoints = new Float64Array(this.values.length);
  }

  /** The left side, in the last row that was evaluated. */
  get observed(): number {
    return this.values[this.tape.observed];
  }

  /** Whether some part of the last row that depends on the data alone is not finite. */
  get hasUndefinedData(): boolean {
    return this.values.some(
      (value, step) => !Number.isFinite(value) && this.tape.degrees[step] === Degree.constant,
    );
  }

  /** After `differentiate`: how far rounding may have moved the value, over ε, to the first order. */
  get roundingBound(): number {
    const { values, adjoints } = this;
    let bound = 0;
    // A part that is infinite or has no derivative, and yet leaves the value finite, adds nothing.
    for (let step = 0; step < values.length; step++) {
      const term = Math.abs(adjoints[step] * values[step]);
      if (term < Infinity) bound += term;
    }
    return bound;
  }

  /** The model less the observation. The row's columns begin at `numbers[start]`. */
  evaluate(numbers: Float64Array, start: number, unknowns: Float64Array): number {
    const { values } = this;
    const { operations, lefts, rights } = this.tape;
    for (let step = 0; step < operations.length; step++) {
      const operation = operations[step];
      if (operation === COLUMN) values[step] = numbers[start + lefts[step]];
      else if (operation === UNKNOWN) values[step] = unknowns[lefts[step]];
      else if (operation !== CONSTANT) {
        const a = values[lefts[step]];
        const b = values[rights[step]];
        if (operation === ADD) values[step] = a + b;
        else if (operation === SUBTRACT) values[step] = a - b;
        else if (operation === MULTIPLY) values[step] = a * b;
        else if (operation === DIVIDE) values[step] = a / b;
        else if (operation === POWER) values[step] = a ** b;
        else if (operation === ATAN2) values[step] = Math.atan2(a, b);
        else values[step] = UNARY[operation - FIRST_UNARY].value(a);
      }
    }
    return values[operations.length - 1];
  }

  /**
   * Fills `gradient` with the last value's derivative by each unknown.
   *
   * Where a datum of 0 makes a product, a quotient or a power 0 whatever the unknowns, nothing passes
   * through it. Otherwise a dose of 0 in (dose / b)^c would give ∞ × 0.
   */
  differentiate(gradient: Float64Array): void {
    const { values, adjoints } = this;
    const { operations, lefts, rights, degrees } = this.tape;
    for (let k = 0; k < gradient.length; k++) gradient[k] = 0;
    for (let step = 0; step < adjoints.length; step++) adjoints[step] = 0;
    adjoints[operations.length - 1] = 1;
    for (let step = operations.length - 1; step >= 0; step--) {
      const adjoint = adjoints[step];
      if (adjoint === 0 || degrees[step] === Degree.constant) continue;
      const operation = operations[step];
      const left = lefts[step];
      if (operation === UNKNOWN) {
        gradient[left] += adjoint;
        continue;
      }
      const right = rights[step];
      const a = values[left];
      const b = values[right];
      const isLeftZero = a === 0 && degrees[left] === Degree.constant;
      const isRightZero = b === 0 && degrees[right] === Degree.constant;
      if (operation === ADD || operation === SUBTRACT) {
        adjoints[left] += adjoint;
        adjoints[right] += operation === ADD ? adjoint : -adjoint;
      } else if (operation === MULTIPLY) {
        if (isLeftZero || isRightZero) continue;
        adjoints[left] += adjoint * b;
        adjoints[right] += adjoint * a;
      } else if (operation === DIVIDE) {
        if (isLeftZero) continue;
        adjoints[left] += adjoint / b;
        adjoints[right] -= (adjoint * values[step]) / b;
      } else if (operation === POWER) {
        if (isRightZero) continue;
        adjoints[left] += adjoint * b * a ** (b - 1);
        if (degrees[right] !== Degree.constant && values[step] !== 0) {
          adjoints[right] += adjoint * values[step] * Math.log(a);
        }
      } else if (operation === ATAN2) {
        const share = adjoint / (a * a + b * b);
        adjoints[left] += share * b;
        adjoints[right] -= share * a;
      } else adjoints[left] += adjoint * UNARY[operation - FIRST_UNARY].slope(a, values[step]);
    }
  }
}
