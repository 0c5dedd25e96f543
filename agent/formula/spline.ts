// Restricted cubic splines: Harrell, Regression Modeling Strategies (2015), section 2.4.5. They are
// linear beyond the outer knots. With k knots there are k − 1 columns, of which the first is x itself.
import { type Expression, FormulaError, isSpecial, operandsOf, textOf } from './expression.js';

const KNOTS = { fewest: 3, most: 20 };

/** The columns of a call of `rcs`. */
export function splineColumnsOf(call: Expression): Expression[] {
  const [operand, list] = operandsOf(call);
  const knots = isSpecial(list, 'c') ? operandsOf(list).map(constantOf) : [];
  const rises = knots.every((knot, k) => knot > (knots[k - 1] ?? -Infinity));
  if (!rises || knots.length < KNOTS.fewest || knots.length > KNOTS.most) {
    throw new FormulaError(
      `${textOf(call)} needs from ${KNOTS.fewest} to ${KNOTS.most} knots, as rising numbers, since no site knows the pooled quantiles. Write them as in rcs(age, c(30, 50, 70)).`,
    );
  }
  return knots.slice(1).map((_, column) => ({ kind: 'spline', operand, knots, column }));
}

/** NaN unless it is a number, with or without a sign. */
export function constantOf(expression: Expression): number {
  if (expression.kind === 'number') return expression.value;
  if (expression.kind !== 'sign') return Number.NaN;
  return (expression.sign === '-' ? -1 : 1) * constantOf(expression.operand);
}

/** Scaled as in R's `rms`, by the square of the knots' range. */
export function splineColumn(x: number, knots: readonly number[], column: number): number {
  if (column === 0) return x;
  const [own, nextToLast, last] = [column - 1, -2, -1].map((k) => knots.at(k) as number);
  const cube = (knot: number) => Math.max(x - knot, 0) ** 3;
  const tails = cube(nextToLast) * (last - own) - cube(last) * (nextToLast - own);
  return (cube(own) - tails / (last - nextToLast)) / (last - knots[0]) ** 2;
}
