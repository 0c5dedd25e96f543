// The condition that a row must meet to be in a fit, as in R's `subset`.
import { quote } from '../base/wording.js';
import { columnsIn } from './arithmetic.js';
import { checkValues, isCondition } from './conditions.js';
import { type Expression, FormulaError, textOf } from './expression.js';
import type { Levels } from './levels.js';
import { parseExpression } from './syntax.js';

export function parseSubset(text: string, levels: Levels): Expression {
  const condition = parseExpression(text);
  columnsIn(condition);
  checkValues([condition], levels);
  if (isCondition(condition)) return condition;
  throw new FormulaError(
    `${quote(textOf(condition))} is neither true nor false. Compare it with something, as in age > 60.`,
  );
}
