// The part of R's grammar that formulas use, with R's precedence (?Syntax). As in R, terms and
// arithmetic have one syntax: what an operator means is left to terms.ts and arithmetic.ts.

import { counted, quote } from '../base/wording.js';
import type { PolyadicName, UnaryName } from './functions.js';
import { POLYADIC_FUNCTIONS, UNARY_FUNCTIONS } from './functions.js';
import { MAX_FORMULA_LENGTH, MAX_FORMULA_NESTING } from './limits.js';

/** Its message continues "in the formula, …" or "in the equation, …", which the caller says. */
export class FormulaError extends Error {}

export type Operator = '+' | '-' | '*' | '/' | ':';

export type Expression =
  | { readonly kind: 'number'; readonly value: number }
  | { readonly kind: 'column'; readonly name: string }
  /** In an equation alone: `x[to]`, the unknown `x` of the id in the column `to`. */
  | { readonly kind: 'indexed'; readonly name: string; readonly index: string }
  | { readonly kind: 'call'; readonly name: UnaryName; readonly operand: Expression }
  | {
      readonly kind: 'polyadic';
      readonly name: PolyadicName;
      readonly operands: readonly Expression[];
    }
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

/** What users may wrongly write in an equation, with the way to write it here. */
const EQUATION_CURES: typeof CURES = [
  [/^(ln|Log|LOG|np\.log)\($/, 'The natural logarithm is log().'],
  [/^pow\($/, 'Write a^b.'],
  [/^arc(sin|cos|tan|tan2)\($/, 'Write asin(), acos(), atan() or atan2().'],
  [/^,$/, 'A decimal mark is a point. Only atan2() and hypot() take several values.'],
  [/^==?$/, 'Put ~ between the observation and its model, as in d ~ z[to] - z[from].'],
  [/^([<>]=?|!=|&|\|)$/, 'For a comparison, add a column of 0 and 1 to the data.'],
  [/^:$/, 'To multiply, write *.'],
  [/^["']$/, 'Put a name in backticks, as in `body mass`. An id comes from a column.'],
];

/** What sets the grammar of equations apart from that of formulas. */
const DIALECTS = {
  formula: { cures: CURES, precedence: PRECEDENCE, example: 'y ~ a + b' },
  equation: {
    cures: EQUATION_CURES,
    precedence: PRECEDENCE.slice(0, -1),
    example: 'y ~ a * exp(b * x)',
  },
};
type Dialect = keyof typeof DIALECTS;

/** Reads `response ~ predictors`, or `~ predictors`. */
export function parseFormula(text: string, dialect: Dialect = 'formula'): Formula {
  if (text.length > MAX_FORMULA_LENGTH) {
    throw new FormulaError(
      `there are more than ${counted(MAX_FORMULA_LENGTH, 'character')}. ${dialect === 'formula' ? 'List so many unknowns in columns.' : ADD_COLUMN}`,
    );
  }
  return new Parser(text, dialect).formula();
}

class Parser {
  /** Read one at a time, so that the work ends at the first fault. */
  private readonly tokens: Iterator<RegExpExecArray, undefined>;
  private token?: RegExpExecArray;
  private depth = 0;

  constructor(
    text: string,
    private readonly dialect: Dialect,
  ) {
    this.tokens = text.matchAll(TOKEN);
    this.advance();
  }

  formula(): Formula {
    const response = this.next === '~' ? undefined : this.chain();
    if (this.next === undefined) {
      throw new FormulaError(
        `there is no ~. Put it after the response, as in ${DIALECTS[this.dialect].example}.`,
      );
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
    const { precedence } = DIALECTS[this.dialect];
    if (level === precedence.length) return this.signed();
    const first = this.chain(level + 1);
    const rest: Link[] = [];
    for (;;) {
      const operator = this.take(...precedence[level]);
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
    const { number, name: bare } = this.token?.groups ?? {};
    if (Number.isFinite(Number(number))) {
      this.advance();
      return { kind: 'number', value: Number(number) };
    }
    const name = this.name();
    if (bare !== undefined && this.take('(')) return this.call(bare);
    if (this.dialect === 'formula' || !this.take('[')) return { kind: 'column', name };
    const index = this.name('the name of a column of ids');
    if (!this.take(']')) throw this.unexpected('"]"');
    return { kind: 'indexed', name, index };
  }

  private name(wanted = "a column's name"): string {
    const { name, quoted } = this.token?.groups ?? {};
    if ((name === undefined || name === '.') && !quoted?.trim()) throw this.unexpected(wanted);
    this.advance();
    return (name ?? quoted.replace(/\\([`\\])/g, '$1')).normalize();
  }

  /** The opening bracket has been taken. */
  private call(name: string): Expression {
    if (Object.hasOwn(UNARY_FUNCTIONS, name)) {
      return { kind: 'call', name: name as UnaryName, operand: this.bracketed() };
    }
    if (Object.hasOwn(POLYADIC_FUNCTIONS, name)) return this.polyadic(name as PolyadicName);
    const known = Object.keys({ ...UNARY_FUNCTIONS, ...POLYADIC_FUNCTIONS }).join(', ');
    const cure =
      this.cureFor(`${name}(`) ??
      `The functions are ${known}. ${ADD_COLUMN} If it is a column's name, put it in backticks.`;
    throw new FormulaError(`${quote(`${name}()`)} is not supported. ${cure}`);
  }

  private polyadic(name: PolyadicName): Expression {
    const { fewest, most } = POLYADIC_FUNCTIONS[name];
    const operands: Expression[] = [];
    do operands.push(this.nested(() => this.chain()));
    while (this.take(','));
    this.expect(')');
    if (operands.length >= fewest && operands.length <= most)
      return { kind: 'polyadic', name, operands };
    const wanted = fewest === most ? most : `from ${fewest} to ${most}`;
    throw new FormulaError(
      `${name}() takes ${wanted} values, not ${operands.length}. Put a comma between them, as in ${name}(a, b).`,
    );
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

  private cureFor(text: string): string | undefined {
    return DIALECTS[this.dialect].cures.find(([pattern]) => pattern.test(text))?.[1];
  }

  private unexpected(wanted: string): FormulaError {
    const { token } = this;
    if (!token) return new FormulaError(`${wanted} is missing at the end. Complete it.`);
    const found = `${quote(token[0])}, at character ${token.index + 1},`;
    const cure = this.cureFor(token[0]);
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
    case 'column':
      return nameText(expression.name);
    case 'indexed':
      return `${nameText(expression.name)}[${nameText(expression.index)}]`;
    case 'polyadic':
      return `${expression.name}(${expression.operands.map(textOf).join(',')})`;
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

function nameText(name: string): string {
  return PLAIN_NAME.test(name) ? name : `\`${name.replace(/[`\\]/g, '\\$&')}\``;
}

/** R takes the shorter notation, so 1e3 is 1000 and 100000 is 1e+05. */
function numberText(value: number): string {
  const scientific = value.toExponential().replace(/(?<=e[+-])\d$/, '0$&');
  const fixed = String(value);
  return fixed.includes('e') || fixed.length > scientific.length ? scientific : fixed;
}
