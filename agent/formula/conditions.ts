// Which expressions have a value, and which comparisons are of categories and not of numbers.
import { listSome, quote } from '../base/wording.js';
import { NAME_IN_BACKTICKS } from './cures.js';
import type { Expression } from './expression.js';
import { FormulaError, isSpecial, operandsOf, partsOf, textOf } from './expression.js';
import { SPECIAL_FUNCTIONS } from './functions.js';
import { isTruthValue, type Levels, levelFinder } from './levels.js';
import { constantOf } from './spline.js';

/** The name under which `Levels` has the ids of the sites. */
export const SITE = 'site()';

export type Comparison = Extract<Expression, { kind: 'comparison' }>;

/** A test of whether a column of categories, or `SITE`, has one of these values. */
interface Match {
  readonly column: string;
  readonly texts: readonly string[];
}

/** Whether it is true or false, and so a category of two levels. */
export function isCondition(expression: Expression): boolean {
  const { kind } = expression;
  if (kind === 'brackets' || (kind === 'call' && expression.name === 'I'))
    return isCondition(expression.operand);
  return ['comparison', 'logic', 'not'].includes(kind) || isSpecial(expression, 'is.na');
}

/** The name of a bare column, or `SITE`. */
export function subjectOf(expression: Expression): string | undefined {
  if (expression.kind === 'column') return expression.name;
  return isSpecial(expression, 'site') ? SITE : undefined;
}

/** NaN unless the text is a number, or TRUE or FALSE. */
export function numberIn(text: string): number {
  if (isTruthValue(text)) return Number(/^t/i.test(text));
  return text.trim() === '' ? Number.NaN : Number(text);
}

function literalOf(expression: Expression): string | undefined {
  if (expression.kind === 'text') return expression.value;
  const value = constantOf(expression);
  return Number.isNaN(value) ? undefined : String(value);
}

/** A column needs no levels to be compared with a word. */
export function matchOf({ operator, operands }: Comparison, levels: Levels): Match | undefined {
  if (!['==', '!=', '%in%'].includes(operator)) return undefined;
  const [subject, other] = subjectOf(operands[0]) ? operands : operands.toReversed();
  const column = subjectOf(subject);
  const texts = (operator === '%in%' ? operandsOf(other) : [other]).map(literalOf);
  if (column === undefined || !texts.every((text) => text !== undefined)) return undefined;
  const isOfCategories = levels.has(column) || texts.some((text) => Number.isNaN(numberIn(text)));
  return isOfCategories ? { column, texts } : undefined;
}

/** The columns that have no levels, but are compared with words. */
export function wordColumnsIn(expression: Expression, levels: Levels): string[] {
  return partsOf(expression).flatMap((part) => {
    const match = part.kind === 'comparison' && matchOf(part, levels);
    return match && !levels.has(match.column) ? match.column : [];
  });
}

/** Throws unless each of them gives a number for a row. They are read together. */
export function checkValues(expressions: readonly Expression[], levels: Levels): void {
  const words = new Set(expressions.flatMap((one) => wordColumnsIn(one, levels)));
  for (const whole of expressions) {
    const check = (expression: Expression): void => {
      const subject = subjectOf(expression);
      if (subject !== undefined && levels.has(subject) && expression !== whole) {
        throw new FormulaError(
          `${quote(textOf(whole))} computes with ${quote(subject)}, which has levels. Write its bare name, or compare it with == or !=; or, if it is a number, remove its levels.`,
        );
      }
      if (subject !== undefined && words.has(subject)) {
        throw new FormulaError(
          `${quote(subject)} is compared with text, but is also used as a number. Declare its levels.`,
        );
      }
      if (expression.kind === 'comparison' && isMatch(expression, levels)) return;
      if (isSpecial(expression, 'is.na') && subjectOf(operandsOf(expression)[0])) return;
      if (subject === undefined) refuseMisplaced(expression);
      const [first, list] = operandsOf(expression);
      const isMembership = expression.kind === 'comparison' && expression.operator === '%in%';
      (isMembership ? [first, ...operandsOf(list)] : operandsOf(expression)).forEach(check);
    };
    check(whole);
  }
}

/** Throws if it names a value that is none of the levels, which would silently match no row. */
function isMatch(comparison: Comparison, levels: Levels): boolean {
  const [left, right] = comparison.operands;
  if (comparison.operator === '%in%' && (!isSpecial(right, 'c') || left.kind === 'chain')) {
    throw new FormulaError(
      '%in% stands between a column and a list, as in arm %in% c("low", "high"). To nest terms, write a:b.',
    );
  }
  const match = matchOf(comparison, levels);
  const known = match && levels.get(match.column);
  if (!known) return match !== undefined;
  const find = levelFinder(known);
  const isKnown = (text: string) =>
    match.column === SITE ? known.includes(text) : find(text) !== undefined;
  const stranger = match.texts.find((text) => !isKnown(text));
  if (stranger === undefined) return true;
  throw new FormulaError(
    `${quote(stranger)} is not one of the levels of ${quote(match.column)}, which are ${listSome(known.map(quote))}. Correct it.`,
  );
}

function refuseMisplaced(expression: Expression): void {
  if (expression.kind === 'text' && Number.isNaN(numberIn(expression.value))) {
    throw new FormulaError(
      `the text ${quote(expression.value)} can only be compared with a column, by == or !=. ${NAME_IN_BACKTICKS}`,
    );
  }
  if (expression.kind !== 'special' || expression.name === 'is.na') return;
  const { name } = expression;
  const place = { cbind: 'the response', Surv: 'the response', c: 'a list of knots or values' };
  throw new FormulaError(
    `${name}() can only be ${place[name as keyof typeof place] ?? 'a term'}. Write ${SPECIAL_FUNCTIONS[name].example}.`,
  );
}
