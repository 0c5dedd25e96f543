// What each variable of a formula is: a number, a category or a spline; or no predictor at all, but
// an offset, a stratum or a part of the response.
import { counted, quote } from '../base/wording.js';
import { checkValues, isCondition, SITE, subjectOf } from './conditions.js';
import { type Expression, FormulaError, isSpecial, operandsOf, textOf } from './expression.js';
import type { Levels } from './levels.js';
import { splineColumnsOf } from './spline.js';
import type { Terms } from './terms.js';

export interface Variable {
  readonly name: string;
  /** What gives its number. For `offset(x)` that is x, and for `Surv(time, event)` the event. */
  readonly expression: Expression;
  /** The values of a categorical variable: a bare column, `site()` or a condition. */
  readonly levels?: readonly string[];
  readonly isCondition?: boolean;
  /** Of a spline: the variables that its columns are. It is the first of them itself. */
  readonly columns?: readonly number[];
}

/** Positions among a design's variables. */
export interface Roles {
  readonly offsets: readonly number[];
  /** Of `Surv(time, event)`. Each site's rows are then a stratum, which `strata` may divide further. */
  readonly time?: number;
  readonly strata: readonly number[];
  /** Of `cbind(successes, failures)`. */
  readonly failures?: number;
}

export function variableOf(expression: Expression, levels: Levels): Variable {
  const subject = subjectOf(expression);
  if (subject !== undefined) return { name: subject, expression, levels: levels.get(subject) };
  const name = textOf(expression);
  if (!isCondition(expression)) return { name, expression };
  return { name, expression, levels: ['FALSE', 'TRUE'], isCondition: true };
}

/** The variables keep their positions, and further ones follow them. `terms` has the predictors alone. */
export function castVariables(
  expanded: Terms,
  levels: Levels,
): Roles & { variables: Variable[]; terms: Terms['terms'] } {
  const variables = expanded.variables.map((expression) => variableOf(expression, levels));
  const add = (expression: Expression) => variables.push(variableOf(expression, levels)) - 1;
  const unwrap = (at: number, operand: Expression) => {
    variables[at] = { ...variableOf(operand, levels), name: variables[at].name };
  };
  const parts: { time?: number; failures?: number } = {};
  const { response } = expanded;
  const [first, second] = response ? operandsOf(response) : [];
  if (response && isSpecial(response, 'Surv')) {
    unwrap(0, second);
    parts.time = add(first);
  } else if (response && isSpecial(response, 'cbind')) {
    unwrap(0, first);
    parts.failures = add(second);
  }

  const offsets: number[] = [];
  const strata: number[] = [];
  const sideline = new Set<number>();
  for (const [at, expression] of expanded.variables.entries()) {
    if (response && at === 0) continue;
    const operands = operandsOf(expression);
    const isUsed = expanded.terms.some((term) => term.includes(at));
    if (isSpecial(expression, 'rcs')) {
      const [linear, ...others] = splineColumnsOf(expression);
      const columns = [at, ...others.map(add)];
      variables[at] = { name: variables[at].name, expression: linear, columns };
    } else if (isSpecial(expression, 'offset') || isSpecial(expression, 'strata')) {
      unwrap(at, operands[0]);
      sideline.add(at);
      const roles = isSpecial(expression, 'offset') ? offsets : strata;
      if (isUsed) roles.push(at, ...operands.slice(1).map(add));
    }
  }
  const mixed = expanded.terms.find(
    (term) => term.length > 1 && term.some((at) => sideline.has(at)),
  );
  if (mixed) {
    const name = mixed.map((at) => variables[at].name).join(':');
    throw new FormulaError(`${quote(name)} crosses an offset or strata. Add those with + alone.`);
  }
  const terms = expanded.terms.filter(([at]) => !sideline.has(at));
  const cast = { variables, terms, offsets, strata, ...parts };
  checkValues(
    variables.map(({ expression }) => expression),
    levels,
  );
  checkRoles(cast, response !== undefined);
  return cast;
}

function checkRoles(cast: ReturnType<typeof castVariables>, hasResponse: boolean): void {
  const { variables, terms, offsets, strata, time, failures } = cast;
  const [response] = hasResponse ? variables : [];
  if (response?.levels && response.levels.length !== 2) {
    throw new FormulaError(
      `the response ${quote(response.name)} has ${counted(response.levels.length, 'level')}. It must be a number, or have two levels, of which the second counts as 1.`,
    );
  }
  for (const at of [...offsets, time ?? [], failures === undefined ? [] : [0, failures]].flat()) {
    const { name, levels, isCondition } = variables[at];
    if (levels && !isCondition)
      throw new FormulaError(`${quote(name)} must be a number. Remove its column's levels.`);
  }
  if (offsets.length > 0 && !response)
    throw new FormulaError('an offset belongs with the response. Move it to that formula.');
  if (terms.flat().some((at) => variables[at].name === SITE && variables[at].levels?.length === 1))
    throw new FormulaError('site() has one level, since only one agent has rows. Leave it out.');
  if (time === undefined) {
    if (strata.length === 0) return;
    throw new FormulaError('strata() is for a response of Surv(). Write its columns as terms.');
  }
  if (!strata.some((at) => isSpecial(variables[at].expression, 'site'))) {
    throw new FormulaError(
      "Cox's model must be stratified by site: one baseline hazard for all would need every event's time to be shared. Add + strata(site()).",
    );
  }
  const number = strata.find((at) => !variables[at].levels);
  if (number !== undefined) {
    throw new FormulaError(
      `${quote(textOf(variables[number].expression))} in strata() is no category. Declare its levels.`,
    );
  }
  if (terms.length === 0)
    throw new FormulaError("Cox's model has no intercept, so it needs a term. Add one.");
}
