// Turns terms and levels into unknowns, as R's model.matrix() does with treatment contrasts.
import { counted, quote } from '../base/wording.js';
import { FormulaError } from './expression.js';
import type { Levels } from './levels.js';
import { MAX_FORMULA_UNKNOWNS, MAX_UNKNOWN_LENGTH } from './limits.js';
import { expandFormula, type Terms } from './terms.js';
import { castVariables, type Roles, type Variable } from './variables.js';

/** A variable within a term. */
export interface Factor {
  /** Its position in `Design.variables`. */
  readonly variable: number;
  /** The first level that has unknowns: 1 leaves the baseline out. */
  readonly firstLevel: 0 | 1;
}

/** How a table's row becomes an equation. */
export interface Design extends Roles {
  /** As written. */
  readonly formula: string;
  readonly variables: readonly Variable[];
  /** The response, if there is one, is also the first of `variables`. */
  readonly response?: Variable;
  /**
   * Each has an unknown for every choice of its levels, with the first factor's running fastest. A
   * spline makes one for each of its columns.
   */
  readonly terms: readonly (readonly Factor[])[];
  /** The unknowns of each term in turn, so without the intercept. */
  readonly unknowns: readonly string[];
  /** By the terms as they were written, but with no spaces. */
  readonly unknownsByTerm: ReadonlyMap<string, readonly string[]>;
  readonly intercept: boolean;
}

export function designOf(formula: string, levels: Levels): Design {
  const expanded = expandFormula(formula);
  const { variables, terms: written, ...roles } = castVariables(expanded, levels);
  const response = expanded.response && variables[0];
  const isSurvival = roles.time !== undefined;
  // The baseline hazard stands for the intercept.
  const withBaselines = withContrasts(
    written,
    variables,
    isSurvival || expanded.intercept !== false,
  );
  const widthsOf = (term: readonly Factor[]) =>
    term.map(
      (factor) =>
        variables[factor.variable].columns?.length ?? widthOf(variables[factor.variable], factor),
    );
  const countOf = (term: readonly Factor[]) =>
    widthsOf(term).reduce((count, width) => count * width);
  if (withBaselines.reduce((count, term) => count + countOf(term), 0) > MAX_FORMULA_UNKNOWNS) {
    throw new FormulaError(
      `the levels make more than ${counted(MAX_FORMULA_UNKNOWNS, 'unknown')}. Use fewer interactions.`,
    );
  }
  const named = withBaselines.map((term) => {
    const parts = bySplineColumn(term, variables);
    const name = term.map(({ variable }) => variables[variable].name).join(':');
    return { name, parts, unknowns: parts.flatMap((part) => namesOf(part, variables)) };
  });
  return {
    formula,
    variables,
    response,
    ...roles,
    terms: named.flatMap(({ parts }) => parts),
    unknowns: named.flatMap(({ unknowns }) => unknowns),
    unknownsByTerm: new Map(named.map(({ name, unknowns }) => [name, unknowns])),
    // Of the blocks that share rows, the one with the response brings the intercept.
    intercept: !isSurvival && (expanded.intercept ?? response !== undefined),
  };
}

/** Whether its rows have more than their entries and a response. */
export const hasRowExtras = ({ offsets, time, failures }: Design): boolean =>
  offsets.length > 0 || time !== undefined || failures !== undefined;

/** A term's number of unknowns is the product of this over its variables. */
export function widthOf({ levels }: Variable, { firstLevel }: Factor): number {
  return levels ? levels.length - firstLevel : 1;
}

function bySplineColumn(term: readonly Factor[], variables: readonly Variable[]): Factor[][] {
  return term.reduce<Factor[][]>(
    (heads, factor) =>
      (variables[factor.variable].columns ?? [factor.variable]).flatMap((variable) =>
        heads.map((head) => [...head, { ...factor, variable }]),
      ),
    [[]],
  );
}

/**
 * A factor leaves its baseline out if the rest of its term lies within an earlier term, which then
 * stands for the baseline. With no intercept, the first categorical variable keeps all its levels.
 */
function withContrasts(
  terms: Terms['terms'],
  variables: readonly Variable[],
  hasConstant: boolean,
): Factor[][] {
  const sets = terms.map((term) => new Set(term));
  let standsForIntercept = !hasConstant;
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
    const { name, levels, isCondition } = variables[variable];
    if (isCondition && firstLevel === 1) return [name];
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
