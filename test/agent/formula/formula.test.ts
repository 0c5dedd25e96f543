import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compile } from '../../../agent/formula/arithmetic.js';
import { designOf } from '../../../agent/formula/design.js';
import { FormulaError, textOf } from '../../../agent/formula/expression.js';
import { levelFinder, sortedLevels } from '../../../agent/formula/levels.js';
import { parseFormula } from '../../../agent/formula/syntax.js';

const LEVELS = new Map([
  ['f', ['p', 'q', 'r']],
  ['g', ['u', 'v']],
]);

function unknowns(formula, levels = LEVELS) {
  const model = designOf(formula, levels);
  return [...(model.intercept ? ['intercept'] : []), ...model.unknowns];
}

// The columns of model.matrix() in R 4.2.2.
test.each([
  ['a*b + c', 'intercept a b c a:b'],
  ['b:a + a', 'intercept a b:a'],
  ['(a + b + c)^2 - a:c', 'intercept a b c a:b b:c'],
  ['f*g', 'intercept f=q f=r g=v f=q:g=v f=r:g=v'],
  ['f:g', 'intercept f=p:g=u f=q:g=u f=r:g=u f=p:g=v f=q:g=v f=r:g=v'],
  ['a:f', 'intercept a:f=p a:f=q a:f=r'],
  ['a + a:f', 'intercept a a:f=q a:f=r'],
  ['0 + a + f + g', 'a f=p f=q f=r g=v'],
  ['f*g - 1', 'f=p f=q f=r g=v f=q:g=v f=r:g=v'],
  ['0 + a:f + g', 'g=u g=v a:f=p a:f=q a:f=r'],
  ['a - (b - 1) + 0 + 1', 'intercept a'],
  ['g + a:b + a:f', 'intercept g=v a:b a:f=q a:f=r'],
  ['a:b:g + a:c:f', 'intercept a:b:g=u a:b:g=v a:c:f=p a:c:f=q a:c:f=r'],
  ['I(a ** 2.0 / 100000) + log( b + 1e3 )', 'intercept I(a^2/1e+05) log(b+1000)'],
])('y ~ %s has the unknowns that R gives it', (terms, names) => {
  expect(unknowns(`y ~ ${terms}`).join(' ')).toBe(names);
});

test.each([
  ['~ a + f', ['a', 'f=q', 'f=r']],
  ['~ 0 + f', ['f=p', 'f=q', 'f=r']],
  ['~ 1 + g', ['intercept', 'g=v']],
  ['y ~ `body mass` + log(`kg/m2`) + `a`', ['intercept', 'body mass', 'log(`kg/m2`)', 'a']],
  ['größe ~\n  âge.1 + 身長', ['intercept', 'âge.1', '身長']],
])('%s has the unknowns %j', (formula, names) => expect(unknowns(formula)).toEqual(names));

test.each([
  ['-a^2', -9],
  ['2^a^2', 512],
  ['a^-1 * 6', 2],
  ['a - 2 - 1', 0],
  ['12 / a / 2', 2],
  ['1 + a * 2 ** 2', 13],
  ['sqrt(abs(-a * a)) + log(exp(1)) + log2(8) + log10(100) + log1p(0)', 9],
])('with a = 3, %s is %d', (text, value) => {
  const calculate = compile(parseFormula(`~ ${text}`).predictors, { positionOf: () => 0 });
  expect(calculate(Float64Array.of(3))).toBe(value);
});

const many = (count, operator) => Array.from({ length: count }, (_, k) => `x${k}`).join(operator);

test.each([
  ['y ~ .', /name each one/],
  ['y ~ factor(a)', /declare its values under levels/],
  ['y ~ poly(a, 2)', /I\(x\^2\)/],
  ['y ~ a + (1 | g)', /no random effects/],
  ['y ~ a + a^2', /For a power, write "I\(a\^2\)"/],
  ['y ~ a/b', /I\(a\/b\) for a ratio/],
  ['y ~ 2*a', /the number 2 is no term/],
  ['y ~ a > 1', /Put a comparison in I\(\)/],
  ['y ~ I(a:b)', /To multiply, write \*/],
  ['y ~ log(a, 10)', /log10\(\)/],
  ['y ~ log(f)', /"f", which has levels/],
  ['y ~ constructor(a)', /"constructor\(\)" is not supported/],
  ['y ~ body mass', /"mass", at character 10, .*backticks/],
  ['y ~ `a', /not closed/],
  ['y ~ log(a', /"\)" is missing at the end/],
  ['y = a', /Put ~ after the response/],
  ['a + b', /there is no ~/],
  ['y ~ a + y', /"y" is the response/],
  ['f ~ a', /"f" has 3 levels/],
  ['y ~ rcs(a, 4)', /knots/],
  ['y ~ rcs(a, c(3, 2, 1))', /knots/],
  ['y ~ I(f == "s")', /"s"/],
  ['y ~ a:offset(b)', /offset/],
  ['y ~ a + strata(g)', /Surv/],
  ['y ~ cbind(a, b)', /cbind/],
  ['y ~ a + cluster(b)', /the setting cluster/],
])('%s is refused', (formula, message) => expect(() => unknowns(formula)).toThrow(message));

test.each([
  ['length', `y ~ ${'a + '.repeat(20_000)}a`, /more than 65,536 characters/],
  ['brackets', `y ~ ${'('.repeat(30_000)}`, /nested more than 32/],
  ['signs', `y ~ ${'-'.repeat(30_000)}a`, /nested more than 32/],
  ['powers', `y ~ I(${'a^'.repeat(30_000)}a)`, /nested more than 32/],
  ['terms', `y ~ ${many(2001, '+')}`, /limit is 2,000 terms/],
  ['crossed terms', `y ~ ${many(60, '*')}`, /limit is 2,000 terms/],
  ['work', 'y ~ (a + b)^1000000000', /limit is 2,000 terms/],
  ['order', `y ~ ${many(17, ':')}`, /more than 16 variables/],
])('there is a limit on %s', (_, formula, message) => {
  expect(() => unknowns(formula)).toThrow(message);
});

test('the limits leave room for a long sum, and none for a flood of unknowns', () => {
  expect(unknowns(`y ~ ${many(2000, ' + ')}`)).toHaveLength(2001);
  const values = many(1000, ' ').split(' ');
  const levels = new Map(['f', 'g'].map((name) => [name, values]));
  expect(() => unknowns('y ~ f*g', levels)).toThrow(/more than 100,000 unknowns/);
});

test('any text is a formula, or is refused with a reason', () => {
  const piece = fc.constantFrom(
    ...'a f y ~ + - * : ^ / ( ) ` \\ 0 1 2 . , I( log( 1e999'.split(' '),
  );
  const pieces = fc.array(fc.oneof({ arbitrary: piece, weight: 9 }, fc.string({ unit: 'binary' })));
  const check = (start, parts) => {
    try {
      for (const name of unknowns(start + parts.join(''))) expect(name).not.toBe('');
    } catch (error) {
      expect(error).toBeInstanceOf(FormulaError);
    }
  };
  fc.assert(fc.property(fc.constantFrom('', 'y ~ a'), pieces, check), { numRuns: 2000 });
});

test('arithmetic is printed as it was read, whatever its names and numbers', () => {
  const name = fc.string({ unit: 'grapheme', minLength: 1 }).filter((text) => text.trim() !== '');
  const { sum } = fc.letrec((tie) => ({
    sum: fc.oneof(
      { maxDepth: 4 },
      name.map((text) => `\`${text.replace(/[`\\]/g, '\\$&')}\``),
      fc.double({ min: 0, noNaN: true, noDefaultInfinity: true }).map(String),
      fc.tuple(tie('sum'), fc.constantFrom(...'+-*/^'), tie('sum')).map((parts) => parts.join(' ')),
      fc.tuple(fc.constantFrom('', '-', 'log', 'I'), tie('sum')).map(([f, x]) => `${f}(${x})`),
    ),
  }));
  const read = (text) => parseFormula(`~ ${text}`).predictors;
  const check = (text) => {
    expect(read(textOf(read(text)))).toEqual(read(text));
  };
  fc.assert(fc.property(sum, check), { numRuns: 300 });
});

test('terms obey the laws of their algebra', () => {
  const { terms } = fc.letrec((tie) => ({
    terms: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom('a', 'b', 'c', 'd', 'log(a)'),
      fc
        .tuple(tie('terms'), fc.constantFrom(...'+*:'), tie('terms'))
        .map((parts) => `(${parts.join('')})`),
    ),
  }));
  const setOf = (text) =>
    new Set(designOf(`y ~ ${text}`, LEVELS).unknowns.map((name) => name.split(':').sort().join()));
  const check = (p, q, r) => {
    expect(setOf(`${p}*${q}`)).toEqual(setOf(`${q} + ${p} + ${q}:${p}`));
    expect(setOf(`${p}:(${q} + ${r})`)).toEqual(setOf(`${p}:${q} + ${p}:${r}`));
    expect(setOf(`(${p} + e)^2`)).toEqual(setOf(`(${p} + e)*(${p} + e)`));
    expect(setOf(`${p} + ${q} - ${q}`)).toEqual(setOf(`${p} - ${q}`));
  };
  fc.assert(fc.property(terms, terms, terms, check));
});

test('a level is found however a program spells it, unless that is ambiguous', () => {
  const find = levelFinder(['1', '2.5', 'TRUE', 'é', '3.1', '3.10', 'No']);
  const cells = ['1.0', '01', '2,50', 'True', 'e\u0301', '3.10'];
  expect(cells.map(find)).toEqual([0, 0, 1, 2, 3, 5]);
  expect(['1,000', '3.100', 'no', ''].map(find)).toEqual(Array(4).fill(undefined));
});

test('levels that are found take the order of factor() in R', () => {
  expect(sortedLevels(['10', '9', '9.0', '-1'])).toEqual(['-1', '9', '10']);
  expect(sortedLevels(['low', 'Medium', 'high', 'low'])).toEqual(['high', 'low', 'Medium']);
});
