// Turns terms and levels into unknowns, as R's model.matrix() does with treatment contrasts.
import { counted, quote } from '../base/wording.js';
import { columnsIn } from './arithmetic.js';
import type { Levels } from './levels.js';
import { MAX_FORMULA_UNKNOWNS, MAX_UNKNOWN_LENGTH } from './limits.js';
import { type Expression, FormulaError, textOf } from './syntax.js';
import { expandFormula, type Terms } from './terms.js';

export interface Variable {
  readonly name: string;
  readonly expression: Expression;
  /** The values of a categorical variable. Only a bare column can have them. */
  readonly levels?: readonly string[];
}

/** A variable within a term. */
export interface Factor {
  /** Its position in `Design.variables`. */
  readonly variable: number;
  /** The first level that has unknowns: 1 leaves the baseline out. */
  readonly firstLevel: 0 | 1;
}

/** How a table's row becomes an equation. */
export interface Design {
  /** As written. */
  readonly formula: string;
  readonly variables: readonly Variable[];
  /** The response, if there is one, is also the first of `variables`. */
  readonly response?: Variable;
  /** Each has an unknown for every choice of its levels, with the first factor's running fastest. */
  readonly terms: readonly (readonly Factor[])[];
  /** The unknowns of each term in turn, so without the intercept. */
  readonly unknowns: readonly string[];
  readonly intercept: boolean;
}

export function designOf(formula: string, levels: Levels): Design {
  const expanded = expandFormula(formula);
  const variables = expanded.variables.map((expression) => variableOf(expression, levels));
  const response = expanded.response && variables[0];
  if (response?.levels && response.levels.length !== 2) {
    throw new FormulaError(
      `the response ${quote(response.name)} has ${counted(response.levels.length, 'level')}. It must be a number, or have two levels, of which the second counts as 1.`,
    );
  }
  const terms = withContrasts(expanded, variables);
  const countOf = (term: readonly Factor[]) =>
    term.reduce((count, factor) => count * widthOf(variables[factor.variable], factor), 1);
  if (terms.reduce((count, term) => count + countOf(term), 0) > MAX_FORMULA_UNKNOWNS) {
    throw new FormulaError(
      `the levels make more than ${counted(MAX_FORMULA_UNKNOWNS, 'unknown')}. Use fewer interactions.`,
    );
  }
  return {
    formula,
    variables,
    response,
    terms,
    unknowns: terms.flatMap((term) => namesOf(term, variables)),
    // Of the blocks that share rows, the one with the response brings the intercept.
    intercept: expanded.intercept ?? response !== undefined,
  };
}

/** A term's number of unknowns is the product of this over its variables. */
export function widthOf({ levels }: Variable, { firstLevel }: Factor): number {
  return levels ? levels.length - firstLevel : 1;
}

function variableOf(expression: Expression, levels: Levels): Variable {
  if (expression.kind === 'column') {
    return { name: expression.name, expression, levels: levels.get(expression.name) };
  }
  const name = textOf(expression);
  const categorical = columnsIn(expression).find((column) => levels.has(column));
  if (categorical === undefined) return { name, expression };
  throw new FormulaError(
    `${quote(name)} computes with ${quote(categorical)}, which has levels. Write its bare name, or, if it is a number, remove its levels.`,
  );
}

/**
 * A factor leaves its baseline out if the rest of its term lies within an earlier term, which then
 * stands for the baseline. With no intercept, the first categorical variable keeps all its levels.
 */
function withContrasts({ terms, intercept }: Terms, variables: readonly Variable[]): Factor[][] {
  const sets = terms.map((term) => new Set(term));
  let standsForIntercept = intercept === false;
  return terms.map((term, index) =>
    term.map((variable): Factor => {
      if (!variables[variable].levels) return { variable, firstLevel: 0 };
      const rest = term.filter((other) => other !== variable);
      const hasMargin =
        rest.length === 0 ||
        sets.slice(0, index).some((earlier) => rest.every((other) => earlier.has(other)));
      const firstLevel = hasMargin && !standsForIntercept ? 1 : 0;
      standsForIntercept = false;
      return { variable, firstLevel };
    }),
  );
}

function namesOf(term: readonly Factor[], variables: readonly Variable[]): string[] {
  const parts = term.map(({ variable, firstLevel }) => {
    const { name, levels } = variables[variable];
    return levels?.slice(firstLevel).map((level) => `${name}=${level}`) ?? [name];
  });
  const names = parts.reduce((heads, tails) =>
    tails.flatMap((tail) => heads.map((head) => `${head}:${tail}`)),
  );
  const long = names.find((name) => name.length > MAX_UNKNOWN_LENGTH);
  if (long === undefined) return names;
  throw new FormulaError(
    `the name ${quote(long)} has more than ${counted(MAX_UNKNOWN_LENGTH, 'character')}. Shorten it, or add the term to the data as a column.`,
  );
}
