// Which columns the flags of `init` name, and which of them must be numbers or categories.
import { InputError } from '../../../agent/base/errors.js';
import { quote } from '../../../agent/base/wording.js';
import { columnsIn } from '../../../agent/formula/arithmetic.js';
import { matchOf } from '../../../agent/formula/conditions.js';
import {
  type Expression,
  FormulaError,
  isSpecial,
  operandsOf,
} from '../../../agent/formula/expression.js';
import { parseExpression } from '../../../agent/formula/syntax.js';
import { expandFormula, type Terms } from '../../../agent/formula/terms.js';
import { describedVariable } from '../../../agent/topology/resolve-study.js';
import type { InitRequest } from './request.js';
import { itemsOf } from './study-request.js';

interface Uses {
  readonly formulas: readonly { flag: string; text: string; terms: Terms }[];
  readonly inputs: readonly string[];
  readonly computedWith: ReadonlySet<string>;
  /** Those that make groups or strata, and so are categories even if they hold numbers. */
  readonly grouping: readonly string[];
}

export function usesOf(request: InitRequest, models: ReadonlyMap<string, string>): Uses {
  const { formula, by, solver: { subset } = {} } = request;
  const flag = formula === undefined ? 'model' : 'formula';
  const formulas = (formula === undefined ? [...models.values()] : [formula]).map((text) =>
    inFlag(flag, text, () => {
      const terms = expandFormula(text);
      if (terms.response) return { flag, text, terms };
      throw new FormulaError('there is no response. Put it before the ~, as in y ~ a + b.');
    }),
  );
  const described = (name: string, text: string) =>
    inFlag(name, text, () => describedVariable(text, new Map()).expression);
  const groups = by === undefined ? [] : [described('by', by)];
  const expressions = [
    ...formulas.flatMap(({ terms }) => terms.variables),
    ...itemsOf(request.describe).map((text) => described('describe', text)),
    ...groups,
    ...(subset ? [inFlag('subset', subset, () => parseExpression(subset))] : []),
  ];
  const strata = expressions.filter((one) => isSpecial(one, 'strata')).flatMap(operandsOf);
  return {
    formulas,
    inputs: [...new Set(expressions.flatMap(columnsIn))],
    computedWith: new Set(expressions.flatMap(computedIn)),
    grouping: [...groups, ...strata].flatMap((one) => (one.kind === 'column' ? one.name : [])),
  };
}

/** Of an expression that stands by itself, where a bare column may be a category. */
function computedIn(expression: Expression): string[] {
  const operands = operandsOf(expression);
  if (expression.kind === 'column') return [];
  if (expression.kind === 'comparison' && matchOf(expression, new Map())) return [];
  if (isSpecial(expression, 'strata') || isSpecial(expression, 'is.na'))
    return operands.flatMap(computedIn);
  if (isSpecial(expression, 'Surv')) return [...columnsIn(operands[0]), ...computedIn(operands[1])];
  return operands.flatMap((operand) =>
    operand.kind === 'column' ? operand.name : computedIn(operand),
  );
}

export function inFlag<Value>(flag: string, text: string, read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof FormulaError)) throw error;
    throw new InputError(`in --${flag} ${quote(text)}, ${error.message}`);
  }
}
