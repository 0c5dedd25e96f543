// The part of R's grammar that formulas use, with R's precedence (?Syntax). As in R, terms and
// arithmetic have one syntax: what an operator means is left to terms.ts and arithmetic.ts.

import { counted, quote } from '../base/wording.js';
import { ADD_COLUMN, CURES, EQUATION_CURES } from './cures.js';
import type { Expression, Link, Operator } from './expression.js';
import { FormulaError, NAME, RELATIONS } from './expression.js';
import type { PolyadicName, SpecialName, UnaryName } from './functions.js';
import { POLYADIC_FUNCTIONS, SPECIAL_FUNCTIONS, UNARY_FUNCTIONS } from './functions.js';
import { MAX_FORMULA_LENGTH, MAX_FORMULA_NESTING } from './limits.js';

export interface Formula {
  readonly response?: Expression;
  readonly predictors: Expression;
}

/** From the loosest to the tightest. Signs and then `^` are tighter still. */
const PRECEDENCE: readonly (readonly Operator[])[] = [['+', '-'], ['*', '/'], [':']];

const TEXT = String.raw`"(?:[^"\\]|\\[^])*"|'(?:[^'\\]|\\[^])*'`;
const NUMBER = String.raw`(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?`;
const TOKEN = new RegExp(
  String.raw`(?<number>${NUMBER})|(?<name>${NAME})|\x60(?<quoted>(?:[^\x60\\]|\\[^])*)\x60|(?<text>${TEXT})|\*\*|%\w*%|[<>=!]=|\S`,
  'gu',
);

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
type Arity = (typeof SPECIAL_FUNCTIONS)[SpecialName];

/** Reads `response ~ predictors`, or `~ predictors`. */
export const parseFormula = (text: string, dialect: Dialect = 'formula'): Formula =>
  parserFor(text, dialect).formula();

/** Reads what may stand in a formula's brackets, such as `age > 60 & arm == "low"`. */
export const parseExpression = (text: string): Expression => parserFor(text, 'formula').whole();

function parserFor(text: string, dialect: Dialect): Parser {
  if (text.length > MAX_FORMULA_LENGTH) {
    throw new FormulaError(
      `there are more than ${counted(MAX_FORMULA_LENGTH, 'character')}. ${dialect === 'formula' ? 'List so many unknowns in columns.' : ADD_COLUMN}`,
    );
  }
  return new Parser(text, dialect);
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
    const response = this.next === '~' ? undefined : this.condition();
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

  whole(): Expression {
    const expression = this.condition();
    if (this.next !== undefined) throw this.unexpected('an operator, such as &,');
    return expression;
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

  /** From the loosest to the tightest: |, &, !, a comparison, and arithmetic. */
  private condition(): Expression {
    if (this.dialect === 'equation') return this.chain();
    return this.joined('|', () => this.joined('&', () => this.comparison()));
  }

  private joined(operator: '&' | '|', read: () => Expression): Expression {
    const operands = [read()];
    while (this.take(operator)) operands.push(read());
    return operands.length > 1 ? { kind: 'logic', operator, operands } : operands[0];
  }

  private comparison(): Expression {
    if (this.take('!')) return { kind: 'not', operand: this.nested(() => this.comparison()) };
    const left = this.chain();
    const operator = this.take(...RELATIONS);
    if (!operator) return left;
    const truth = this.take('TRUE', 'FALSE');
    const right: Expression = truth ? { kind: 'text', value: truth, isBare: true } : this.chain();
    return { kind: 'comparison', operator, operands: [left, right] };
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
    const { number, name: bare, text } = this.token?.groups ?? {};
    if (text !== undefined && this.dialect === 'formula') {
      this.advance();
      return {
        kind: 'text',
        value: text
          .slice(1, -1)
          .replace(/\\(["'\\])/g, '$1')
          .normalize(),
      };
    }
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
    if (Object.hasOwn(POLYADIC_FUNCTIONS, name)) {
      const operands = this.operands(name, POLYADIC_FUNCTIONS[name as PolyadicName]);
      return { kind: 'polyadic', name: name as PolyadicName, operands };
    }
    const specials = this.dialect === 'formula' ? SPECIAL_FUNCTIONS : {};
    if (Object.hasOwn(specials, name)) {
      const operands = this.operands(name, SPECIAL_FUNCTIONS[name as SpecialName]);
      return { kind: 'special', name: name as SpecialName, operands };
    }
    const known = Object.keys({ ...UNARY_FUNCTIONS, ...POLYADIC_FUNCTIONS, ...specials }).join(
      ', ',
    );
    const cure =
      this.cureFor(`${name}(`) ??
      `The functions are ${known}. ${ADD_COLUMN} If it is a column's name, put it in backticks.`;
    throw new FormulaError(`${quote(`${name}()`)} is not supported. ${cure}`);
  }

  private operands(name: string, { fewest, most, example }: Arity): Expression[] {
    const operands: Expression[] = [];
    if (fewest > 0 || this.next !== ')') {
      do operands.push(this.nested(() => this.condition()));
      while (this.take(','));
    }
    this.expect(')');
    if (operands.length >= fewest && operands.length <= most) return operands;
    const wanted = fewest === most ? counted(most, 'value') : `from ${fewest} to ${most} values`;
    const cure = fewest > 1 ? 'Put a comma between them, as in' : 'Write';
    throw new FormulaError(
      `${name}() takes ${wanted}, not ${operands.length}. ${cure} ${example}.`,
    );
  }

  private bracketed(): Expression {
    const inner = this.nested(() => this.condition());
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
