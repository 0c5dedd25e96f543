import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseEquations } from '../../../agent/formula/equations.js';
import { FormulaError } from '../../../agent/formula/expression.js';
import { UNARY_FUNCTIONS } from '../../../agent/formula/functions.js';
import { isLinear, TapePlayer } from '../../../agent/formula/tape.js';

const STARTED = new Set(['a', 'b']);

/** The model less the observation, and its gradient, by the names as they are written. */
function evaluate(text, values) {
  const list = parseEquations([text], STARTED);
  const names = list.unknowns.map(({ name, idColumn }) =>
    idColumn === undefined ? name : `${name}[${list.idColumns[idColumn]}]`,
  );
  const player = new TapePlayer(list.equations[0].tape);
  const valuesOf = (wanted) => Float64Array.from(wanted, (name) => values[name]);
  const value = player.evaluate(valuesOf(list.numberColumns), 0, valuesOf(names));
  const gradient = new Float64Array(names.length);
  player.differentiate(gradient);
  return { value, gradient: Object.fromEntries(names.map((name, k) => [name, gradient[k]])) };
}

const NAMES = ['a', 'b', 'x[to]', 'x[from]', 't'];
const OPERATORS = {
  '+': (p, q) => p + q,
  '-': (p, q) => p - q,
  '*': (p, q) => p * q,
  '/': (p, q) => p / q,
  '^': (p, q) => p ** q,
};
const mathOf = (name) => (name === 'I' ? (value) => value : Math[name]);

/** An expression's text, with a function that computes it apart from the parser. */
const { expression } = fc.letrec((tie) => ({
  expression: fc.oneof(
    { maxDepth: 4, depthSize: 'large' },
    fc.constantFrom(...NAMES).map((name) => ({ text: name, at: (values) => values[name] })),
    fc
      .constantFrom(['2', 2], ['.5', 0.5], ['3e-1', 0.3], ['pi', Math.PI])
      .map(([text, value]) => ({ text, at: () => value })),
    tie('expression').map(({ text, at }) => ({ text: `(-${text})`, at: (values) => -at(values) })),
    fc
      .tuple(fc.constantFrom(...Object.keys(UNARY_FUNCTIONS)), tie('expression'))
      .map(([name, { text, at }]) => ({
        text: `${name}(${text})`,
        at: (values) => mathOf(name)(at(values)),
      })),
    fc
      .tuple(fc.constantFrom(...Object.keys(OPERATORS)), tie('expression'), tie('expression'))
      .map(([operator, p, q]) => ({
        text: `(${p.text} ${operator} ${q.text})`,
        at: (values) => OPERATORS[operator](p.at(values), q.at(values)),
      })),
    fc
      .tuple(
        fc.constantFrom(['atan2', 2], ['hypot', 2], ['hypot', 3]),
        tie('expression'),
        tie('expression'),
        tie('expression'),
      )
      .map(([[name, count], ...all]) => {
        const operands = all.slice(0, count);
        return {
          text: `${name}(${operands.map(({ text }) => text)})`,
          at: (values) => Math[name](...operands.map(({ at }) => at(values))),
        };
      }),
  ),
}));
const point = fc
  .integer({ min: 1, max: 1e6 })
  .map((seed) =>
    Object.fromEntries(NAMES.map((name, k) => [name, 0.5 + 0.45 * Math.sin(seed * (k + 1.7))])),
  );

test('values are those of the arithmetic, and derivatives those of differences', () => {
  let [compared, singular] = [0, 0];
  const check = ({ text, at }, values) => {
    const model = (changed) => changed.b + at(changed);
    fc.pre(Math.abs(model(values)) < 1e4);
    const { value, gradient } = evaluate(`0 ~ b + ${text}`, values);
    expect(value).toBeCloseTo(model(values), 8);
    for (const [name, derivative] of Object.entries(gradient)) {
      const slope = (from, to) =>
        (model({ ...values, [name]: values[name] + to }) -
          model({ ...values, [name]: values[name] + from })) /
        (to - from);
      // At a corner or a pole, differences from the two sides disagree, and there is no derivative.
      const isSmooth = Math.abs(slope(-1e-6, 0) - slope(0, 1e-6)) < 1e-3;
      if (!isSmooth) continue;
      // The chain rule has none along sqrt(a - a), though differences see nothing of that.
      if (Number.isNaN(derivative) && ++singular) continue;
      expect(Math.abs(derivative - slope(-1e-6, 1e-6))).toBeLessThan(
        1e-5 * (1 + Math.abs(derivative)),
      );
      compared++;
    }
  };
  fc.assert(fc.property(expression, point, check), { numRuns: 1500 });
  expect(compared).toBeGreaterThan(2000);
  expect(singular).toBeLessThan(compared / 200);
});

test.each(Object.keys(UNARY_FUNCTIONS))('%s has its derivative', (name) => {
  const slope = (mathOf(name)(0.3 + 1e-6) - mathOf(name)(0.3 - 1e-6)) / 2e-6;
  expect(evaluate(`0 ~ ${name}(a)`, { a: 0.3 }).gradient.a).toBeCloseTo(slope, 8);
});

test('what is called linear has the same gradient everywhere', () => {
  let linear = 0;
  const check = ({ text }, here, there) => {
    const written = `0 ~ b + ${text}`;
    if (!isLinear(parseEquations([written], STARTED).equations[0].tape)) return;
    linear++;
    expect(evaluate(written, { ...there, t: here.t }).gradient).toEqual(
      evaluate(written, here).gradient,
    );
  };
  fc.assert(fc.property(expression, point, point, check), { numRuns: 500 });
  expect(linear).toBeGreaterThan(50);
});

test('an equation is printed in a form that parses to the same tape', () => {
  const check = ({ text }) => {
    const [first] = parseEquations([`t ~ b + ${text}`], STARTED).equations;
    const [again] = parseEquations([first.sides.join('~')], STARTED).equations;
    expect([again.sides, again.tape]).toEqual([first.sides, first.tape]);
  };
  fc.assert(fc.property(expression, check), { numRuns: 300 });
});

test('any text is an equation or is refused, and is never run', () => {
  const piece = fc.constantFrom(
    ...'a b t x [ ] to ( ) , ~ + - * / ^ : ` " 1 1e999 . hypot( log( constructor __proto__ process.exit( $ ; = \\'.split(
      ' ',
    ),
  );
  const check = (start, pieces) => {
    try {
      expect(parseEquations([start + pieces.join('')], STARTED).unknowns.length).toBeGreaterThan(0);
    } catch (error) {
      expect(error).toBeInstanceOf(FormulaError);
    }
  };
  fc.assert(
    fc.property(fc.constantFrom('', 't ~ ', 't ~ a * '), fc.array(piece, { maxLength: 8 }), check),
    { numRuns: 3000 },
  );
});

test.each([
  ['t ~ -a^2', -9 - 2],
  ['t ~ 2^-a^2', 2 ** -9 - 2],
  ['t ~ a / t / t - t - t', 0.75 - 4 - 2],
  ['log(t) ~ a ** t', 9 - Math.log(2)],
])('%s has the precedence of R', (text, value) => {
  expect(evaluate(text, { a: 3, t: 2 }).value).toBe(value);
});

test('a bare name that the list also indexes is a column, though it has a start', () => {
  const { numberColumns, unknowns } = parseEquations(['a ~ a[id] + b'], STARTED);
  expect([numberColumns, unknowns]).toEqual([['a'], [{ name: 'a', idColumn: 0 }, { name: 'b' }]]);
});

test.each([
  ['y ~ k * t', /no unknown.*under start/],
  ['y = a * t', /Put ~ between/],
  ['~ a', /nothing stands before the ~/],
  ['y ~ x[7]', /"7".*stands where the name of a column of ids should/],
  ['y ~ x[a]', /"a" is in start.*index must be a column/],
  ['y ~ atan2(a)', /atan2\(\) takes 2 values, not 1/],
  ['y ~ log(a, 2)', /Only atan2\(\) and hypot\(\) take several/],
  ['y ~ a:b', /To multiply, write \*/],
  ['y ~ pow(a, 2)', /Write a\^b/],
  [`y ~ ${'('.repeat(40)}a${')'.repeat(40)}`, /nested more than 32/],
  [`y ~ a${' + 1'.repeat(20_000)}`, /more than 65,536 characters/],
  [
    `y ~ ${Array.from({ length: 2001 }, (_, k) => `u${k}[id]`).join('+')}`,
    /more than 2,000 unknowns/,
  ],
])('refusal %# gives a cure', (text, message) => {
  expect(() => parseEquations([text], STARTED)).toThrow(message);
});
