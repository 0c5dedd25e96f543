// The part of R's grammar that formulas use, with R's precedence (?Syntax). As in R, terms and
// arithmetic have one syntax: what an operator means is left to terms.ts and arithmetic.ts.
import { counted, quote } from '../base/wording.js';
import { MAX_FORMULA_LENGTH, MAX_FORMULA_NESTING } from './limits.js';

/** Its message continues "in the formula, …". The caller knows where the formula stands. */
export class FormulaError extends Error {}

export type Operator = '+' | '-' | '*' | '/' | ':';

export type Expression =
  | { readonly kind: 'number'; readonly value: number }
  | { readonly kind: 'column'; readonly name: string }
  | { readonly kind: 'call'; readonly name: FunctionName; readonly operand: Expression }
  | { readonly kind: 'brackets'; readonly operand: Expression }
  | { readonly kind: 'sign'; readonly sign: '+' | '-'; readonly operand: Expression }
  | { readonly kind: 'power'; readonly base: Expression; readonly exponent: Expression }
  /** Operators of one precedence, from the left. It is flat, so that a long sum is not deep. */
  | { readonly kind: 'chain'; readonly first: Expression; readonly rest: readonly Link[] };

type Link = readonly [Operator, Expression];

export interface Formula {
  readonly response?: Expression;
  readonly predictors: Expression;
}

export const FUNCTIONS = {
  I: (value: number): number => value,
  log: Math.log,
  log2: Math.log2,
  log10: Math.log10,
  log1p: Math.log1p,
  exp: Math.exp,
  sqrt: Math.sqrt,
  abs: Math.abs,
};

type FunctionName = keyof typeof FUNCTIONS;

/** From the loosest to the tightest. Signs and then `^` are tighter still. */
const PRECEDENCE: readonly (readonly Operator[])[] = [['+', '-'], ['*', '/'], [':']];

const NAME = String.raw`[\p{L}._][\p{L}\p{M}\p{N}._]*`;
const NUMBER = String.raw`(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?`;
const TOKEN = new RegExp(
  String.raw`(?<number>${NUMBER})|(?<name>${NAME})|\x60(?<quoted>(?:[^\x60\\]|\\[^])*)\x60|\*\*|%\w*%|[<>=!]=|\S`,
  'gu',
);
const PLAIN_NAME = new RegExp(String.raw`^(?!\.\d|\.$)${NAME}$`, 'u');

const DECLARE_LEVELS =
  "Write the column's bare name, and declare its values under levels, or with init's --categorical.";
const ADD_COLUMN = 'Add it to the data as a column.';

/** What users bring from R and from patsy, with the way to write it here. */
const CURES: readonly (readonly [RegExp, string])[] = [
  [/^(factor|as\.factor|ordered|relevel|C)\($/, DECLARE_LEVELS],
  [/^poly\($/, 'Write the powers out, as in x + I(x^2).'],
  [/^offset\($/, 'In a linear fit, subtract it from the response, as in I(y - z) ~ x.'],
  [/^cbind\($/, 'Give one response, with a row for each case or with a weight.'],
  [/^scale\($/, 'No site knows the pooled mean. Give the numbers, as in I((x - 50)/10).'],
  [/^(ln|Log|LOG|np\.log)\($/, 'The natural logarithm is log().'],
  [/^Q\($/, 'Put the name in backticks.'],
  [/^\.$/, "The sites' other columns are not public, so name each one."],
  [/^\|$/, 'There are no random effects. For an effect of each group, declare its levels.'],
  [/^%in%$/, 'Write a:b.'],
  [/^,$/, 'A function takes one value, and a decimal mark is a point. See log2() and log10().'],
  [/^([<>]=?|[=!]=|&)$/, `For a comparison, add a column of 0 and 1 to the data.`],
  [/^=$/, 'Put ~ after the response, as in y ~ x.'],
  [/^["']$/, 'Put a name in backticks, as in `body mass`.'],
];

function cureFor(text: string): string | undefined {
  return CURES.find(([pattern]) => pattern.test(text))?.[1];
}

/** Reads `response ~ predictors`, or `~ predictors`. */
export function parseFormula(text: string): Formula {
  if (text.length > MAX_FORMULA_LENGTH) {
    throw new FormulaError(
      `there are more than ${counted(MAX_FORMULA_LENGTH, 'character')}. List so many unknowns in columns.`,
    );
  }
  return new Parser(text).formula();
}

class Parser {
  /** Read one at a time, so that the work ends at the first fault. */
  private readonly tokens: Iterator<RegExpExecArray, undefined>;
  private token?: RegExpExecArray;
  private depth = 0;

  constructor(text: string) {
    this.tokens = text.matchAll(TOKEN);
    this.advance();
  }

  formula(): Formula {
    const response = this.next === '~' ? undefined : this.chain();
    if (this.next === undefined) {
      throw new FormulaError('there is no ~. Put it after the response, as in y ~ a + b.');
    }
    this.expect('~');
    const predictors = this.chain();
    if (this.next !== undefined) throw this.unexpected('an operator, such as +,');
    return { response, predictors };
  }

  private get next(): string | undefined {
    return this.token?.[0];
  }

  private advance(): void {
    this.token = this.tokens.next().value;
  }

  private take<Text extends string>(...choices: Text[]): Text | undefined {
    const taken = choices.find((choice) => choice === this.next);
    if (taken) this.advance();
    return taken;
  }

  private expect(text: string): void {
    if (!this.take(text)) throw this.unexpected(`an operator or ${quote(text)}`);
  }

  private chain(level = 0): Expression {
    if (level === PRECEDENCE.length) return this.signed();
    const first = this.chain(level + 1);
    const rest: Link[] = [];
    for (;;) {
      const operator = this.take(...PRECEDENCE[level]);
      if (!operator) return rest.length > 0 ? { kind: 'chain', first, rest } : first;
      rest.push([operator, this.chain(level + 1)]);
    }
  }

  private signed(): Expression {
    const sign = this.take('+', '-');
    if (sign) return { kind: 'sign', sign, operand: this.nested(() => this.signed()) };
    const base = this.atom();
    if (!this.take('^', '**')) return base;
    return { kind: 'power', base, exponent: this.nested(() => this.signed()) };
  }

  private atom(): Expression {
    if (this.take('(')) return { kind: 'brackets', operand: this.bracketed() };
    const { number, name, quoted } = this.token?.groups ?? {};
    const isName = (name !== undefined && name !== '.') || Boolean(quoted?.trim());
    if (!isName && !Number.isFinite(Number(number))) throw this.unexpected("a column's name");
    this.advance();
    if (number !== undefined) return { kind: 'number', value: Number(number) };
    if (name === undefined || !this.take('(')) {
      return { kind: 'column', name: (name ?? quoted.replace(/\\([`\\])/g, '$1')).normalize() };
    }
    if (Object.hasOwn(FUNCTIONS, name)) {
      return { kind: 'call', name: name as FunctionName, operand: this.bracketed() };
    }
    const cure =
      cureFor(`${name}(`) ??
      `The functions are ${Object.keys(FUNCTIONS).join(', ')}. ${ADD_COLUMN} If it is a column's name, put it in backticks.`;
    throw new FormulaError(`${quote(`${name}()`)} is not supported. ${cure}`);
  }

  private bracketed(): Expression {
    const inner = this.nested(() => this.chain());
    this.expect(')');
    return inner;
  }

  private nested(read: () => Expression): Expression {
    if (++this.depth > MAX_FORMULA_NESTING) {
      throw new FormulaError(
        `a term is nested more than ${MAX_FORMULA_NESTING} levels deep. ${ADD_COLUMN}`,
      );
    }
    const expression = read();
    this.depth--;
    return expression;
  }

  private unexpected(wanted: string): FormulaError {
    const { token } = this;
    if (!token) return new FormulaError(`${wanted} is missing at the end. Complete it.`);
    const found = `${quote(token[0])}, at character ${token.index + 1},`;
    const cure = cureFor(token[0]);
    if (cure) return new FormulaError(`${found} is not supported. ${cure}`);
    if (token[0] === '`') return new FormulaError(`${found} is not closed. Close it.`);
    return new FormulaError(
      `${found} stands where ${wanted} should. Correct it, or, if it is part of a column's name, put the name in backticks.`,
    );
  }
}

/** An expression as R prints it, but for R's spaces. It parses to the same expression. */
export function textOf(expression: Expression): string {
  switch (expression.kind) {
    case 'number':
      return numberText(expression.value);
    case 'column': {
      const { name } = expression;
      return PLAIN_NAME.test(name) ? name : `\`${name.replace(/[`\\]/g, '\\$&')}\``;
    }
    case 'call':
      return `${expression.name}(${textOf(expression.operand)})`;
    case 'brackets':
      return `(${textOf(expression.operand)})`;
    case 'sign':
      return expression.sign + textOf(expression.operand);
    case 'power':
      return `${textOf(expression.base)}^${textOf(expression.exponent)}`;
    case 'chain': {
      const rest = expression.rest.map(([operator, operand]) => operator + textOf(operand));
      return textOf(expression.first) + rest.join('');
    }
  }
}

/** R takes the shorter notation, so 1e3 is 1000 and 100000 is 1e+05. */
function numberText(value: number): string {
  const scientific = value.toExponential().replace(/(?<=e[+-])\d$/, '0$&');
  const fixed = String(value);
  return fixed.includes('e') || fixed.length > scientific.length ? scientific : fixed;
}
