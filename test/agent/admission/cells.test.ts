// What G gives away with the guards off, and that the guards stop just that.
import { describe, expect, test } from 'vitest';
import { indices } from '../../../coordinator-free-bootstrap/problems/problem.js';
import { Random } from '../../../coordinator-free-bootstrap/problems/random.js';
import { solveInProcess } from '../../support/in-process.js';
import { gramSeenBy, record } from '../methods/masked/recording.js';
import { byColumns, byRows, verdictOn } from './support.js';

const levels = { sex: ['F', 'M'], arm: ['placebo', 'drug'] };
const privacy = { minCount: 3 };

/** The first `women` rows are women on placebo. Each other cell has a third of the rest. */
function trial(women: number, count = 60) {
  const random = new Random(1);
  return indices(count).map((row) => {
    const cell = row < women ? 0 : 1 + (Math.floor(row / 2) % 3);
    const [male, treated] = [cell & 1, cell >> 1];
    const [age, y] = [Math.round(random.normal(50, 12)), Math.round(random.normal(130, 9))];
    const [sex, arm] = [levels.sex[male], levels.arm[treated]];
    return { age, y, sex, arm, male, treated, both: male * treated, ill: row % 2 };
  });
}

function sitesWith(rows, formula: string, limits?) {
  const used = Object.entries(levels).filter(([name]) => formula.includes(name));
  return byRows(rows, { formula }, { levels: Object.fromEntries(used), privacy: limits });
}

describe('one woman on placebo', () => {
  const rows = trial(1);
  const formula = 'y ~ age + sex * arm';

  test('is given away by G, with no limit', async () => {
    const G = await gramSeenBy(sitesWith(rows, formula), 'c');
    const hers = (column) =>
      G('intercept', column) -
      G('sex=M', column) -
      G('arm=drug', column) +
      G('sex=M:arm=drug', column);
    expect([hers('age'), hers('rhs')].map(Math.round)).toEqual([rows[0].age, rows[0].y]);
  });

  test('stops the run before any total of values, and only her site names the cell', async () => {
    const { topology, values } = sitesWith(rows, formula, privacy);
    const { errors, hidden } = await record(topology, { values, settings: { method: 'masked' } });
    expect(new Set(hidden.map(({ label }) => label[0]))).toEqual(new Set(['counts']));
    expect(Object.keys(errors)).toEqual(['a']);
    expect(errors.a).toMatch(
      /the term "sex:arm" has the cell "sex=F:arm=placebo" in fewer than 3 rows of all sites.*minCount: 3. Merge levels, drop the term, or wait for more rows/,
    );
  });

  test.each([
    ['y ~ 0 + sex:arm', 'the cell "sex=F:arm=placebo"'],
    ['y ~ male * treated', 'the cell "male=0:treated=0"'],
    ['y ~ sex * treated', 'the cell "sex=F:treated=0"'],
    ['y ~ male + treated + both', 'the columns "both", "male", "treated" together'],
    ['y ~ sex + arm * age', '"arm=placebo" and "not sex=M" meet'],
  ])('is refused in %s, and three are not', async (other, words) => {
    expect((await verdictOn(sitesWith(rows, other, privacy))).refusal).toContain(words);
    for (const women of [0, 3]) {
      expect((await verdictOn(sitesWith(trial(women), other, privacy))).refusal).toBeUndefined();
    }
  });

  test('is only a count in a sum of terms, unless her weight tells her age', async () => {
    const sites = sitesWith(rows, 'ill ~ age + sex + arm', privacy);
    expect((await verdictOn(sites)).refusal).toBeUndefined();
    expect((await verdictOn(sites, { family: 'binomial' })).refusal).toContain(' meet in fewer');
    const ageless = sitesWith(rows, 'ill ~ sex + arm', privacy);
    expect((await verdictOn(ageless, { family: 'binomial' })).refusal).toBeUndefined();
  });

  test('is refused by the open methods, and among folded or weighted rows', async () => {
    const words = '"sex=F:arm=placebo"';
    expect(
      (await verdictOn(sitesWith(rows, formula, privacy), { method: 'direct' })).refusal,
    ).toContain(words);
    expect((await verdictOn(sitesWith(trial(1, 15_000), formula, privacy))).refusal).toContain(
      words,
    );
    const weighted = trial(3).map((row, k) => ({ ...row, w: k < 2 ? 0 : 2.5 }));
    const sites = byRows(weighted, { formula, weight: { column: 'w' } }, { levels, privacy });
    expect((await verdictOn(sites)).refusal).toContain(words);
  });

  test.each([
    ['at one holder', ['y ~ age', '~ male * treated'], 'the cell "male=0:treated=0"'],
    ['at two', ['y ~ male', '~ treated + both'], 'together single out'],
  ])('is refused in shared rows, with her columns %s', async (_, formulas, words) => {
    const blocks = formulas.map((one) => ({ formula: one }));
    const refusalFor = async (women) =>
      (await verdictOn(byColumns(trial(women, 200), blocks, { privacy }))).refusal;
    expect(await refusalFor(2)).toContain(words);
    expect(await refusalFor(3)).toBeUndefined();
  });

  test('is refused in an equation', async () => {
    const block = { equation: 'y ~ a + b * male + c * treated + d * male * treated' };
    const start = { a: 0, b: 0, c: 0, d: 0 };
    const refusalFor = async (women) =>
      (await verdictOn(byRows(trial(women), block, { start, privacy }))).refusal;
    expect(await refusalFor(1)).toContain('"male=0" and "treated=0" meet');
    expect(await refusalFor(3)).toBeUndefined();
  });
});

test.each([
  [
    'a code of 1 and 2',
    'y ~ x',
    (k, few) => ({ x: k < few ? 1 : 2 }),
    '"x" differs from its usual value',
  ],
  [
    'a 0 beside a full category',
    'y ~ 0 + arm + x',
    (k, few) => ({ x: Number(k >= few) }),
    '"x" differs from 1',
  ],
  [
    'two columns that nearly agree',
    'y ~ ill + x',
    (k, few) => ({ x: (k + Number(k < few)) % 2 }),
    '"ill", "x" together',
  ],
  [
    'a slope that all but a few rows have',
    'y ~ age + age:x',
    (k, few) => ({ x: Number(k >= few) }),
    'the cell "age:x=0"',
  ],
])('%s singles out two rows, and three are enough', async (_, formula, change, words) => {
  const rowsWith = (few) => trial(15).map((row, k) => ({ ...row, ...change(k, few) }));
  expect((await verdictOn(sitesWith(rowsWith(2), formula, privacy))).refusal).toContain(words);
  expect((await verdictOn(sitesWith(rowsWith(3), formula, privacy))).refusal).toBeUndefined();
});

test('agents that restart all the while reach the same verdicts', async () => {
  const random = new Random(5);
  const disturb = () => (random.uniform() < 0.05 ? 'restart' : undefined);
  const blocks = [{ formula: 'y ~ male' }, { formula: '~ treated + both' }];
  const run = (women) => {
    const { topology, values } = byColumns(trial(women, 200), blocks, {
      privacy: { ...privacy, minEvents: 3 },
    });
    return solveInProcess(topology, { values, disturb, settings: { method: 'masked' } });
  };
  await expect(run(2)).rejects.toThrow('together single out');
  expect((await run(3)).get('a').summary.status).toBe('converged');
});

test('a cell needs more rows than it has unknowns', async () => {
  const refusalFor = async (women) =>
    (await verdictOn(sitesWith(trial(women), 'y ~ sex * arm * age', { minCount: 2 }))).refusal;
  expect(await refusalFor(2)).toContain('its own slopes fit them exactly');
  expect(await refusalFor(3)).toBeUndefined();
});

test('a row that only a sum with halves singles out is found by its leverage', async () => {
  // (p + q − r) / 2 is 1 in the first row alone.
  const patterns = [[1, 1, 0], ...indices(8).map((k) => [k % 2, 1 - (k % 2), 1])];
  const rows = patterns.map(([p, q, r], k) => ({ p, q, r, y: k * k + 2 }));
  const { refusal } = await verdictOn(sitesWith(rows, 'y ~ 0 + p + q + r', privacy));
  expect(refusal).toContain('the columns of 0 and 1 together single out a cell');
});

describe('minEvents', () => {
  /** Of the 12 women on placebo, so many have the response `rare`. */
  const withEvents = (count, rare = 1) =>
    trial(12).map((row, k) => (k < 12 ? { ...row, ill: k < count ? rare : 1 - rare } : row));
  const formula = 'ill ~ 0 + sex:arm + age';

  test("with no such limit, G gives a cell's single event", async () => {
    const G = await gramSeenBy(sitesWith(withEvents(1), formula, privacy), 'c');
    expect(G('sex=F:arm=placebo', 'rhs')).toBeCloseTo(1, 9);
  });

  test.each([
    [1, 'events'],
    [0, 'non-events'],
  ])('refuses two responses of %d in a cell, and neither none nor three', async (rare, words) => {
    for (const [family, terms] of [
      ['binomial', formula],
      ['gaussian', 'ill ~ sex * arm'],
    ]) {
      const refusalFor = async (count) =>
        (await verdictOn(sitesWith(withEvents(count, rare), terms, { minEvents: 3 }), { family }))
          .refusal;
      expect(await refusalFor(2)).toContain(`"sex=F:arm=placebo" with fewer than 3 ${words}`);
      expect([await refusalFor(0), await refusalFor(3)]).toEqual([undefined, undefined]);
    }
  });

  test('counts the rows with a count, and with an open method those of each site', async () => {
    const counts = withEvents(1).map((row) => ({ ...row, ill: 7 * row.ill }));
    const sites = sitesWith(counts, formula, { minEvents: 2 });
    expect((await verdictOn(sites, { family: 'poisson' })).refusal).toContain(
      'fewer than 2 events',
    );
    const spread = sitesWith(withEvents(3), formula, { minEvents: 2 });
    expect((await verdictOn(spread, { method: 'direct' })).refusal).toContain(
      'among the rows of its own',
    );
  });

  test('says so where the events and the cells are at different holders', async () => {
    const refusalFor = async (response) => {
      const blocks = [{ formula: `${response} ~ age` }, { formula: '~ male' }];
      return (await verdictOn(byColumns(trial(50, 200), blocks, { privacy: { minEvents: 3 } })))
        .refusal;
    };
    expect(await refusalFor('ill')).toContain('cannot be counted');
    expect(await refusalFor('y')).toBeUndefined();
  });
});

describe("Huber's passes differ in the outliers alone", () => {
  const withOutliers = (count) =>
    indices(60).map((k) => ({
      x: 20 + k,
      y: 40 + 2 * k + (-1) ** k + (k % 20 === 7 && k < 20 * count ? 9 : 0),
    }));
  const huber = { loss: 'huber' };
  const forms = [
    ['formula', { formula: 'y ~ x' }, {}],
    ['equation', { equation: 'y ~ a + b * x' }, { start: { a: 0, b: 1 } }],
  ];

  test('so two of them give a lone one away', async () => {
    const sites = sitesWith(withOutliers(1), 'y ~ x');
    const [first, second] = [
      await gramSeenBy(sites, 'c', huber, 0),
      await gramSeenBy(sites, 'c', huber, 1),
    ];
    const lost = (column) => first('intercept', column) - second('intercept', column);
    expect(lost('x') / lost('intercept')).toBeCloseTo(27, 6);
    expect(lost('rhs') / lost('intercept')).toBeCloseTo(62, 6);
  });

  test.each(forms)(
    'minEvents refuses that for a %s, and minCount warns',
    async (_, block, more) => {
      const verdictFor = (count, limits) =>
        verdictOn(byRows(withOutliers(count), block, { ...more, privacy: limits }), huber);
      expect((await verdictFor(1, { minEvents: 3 })).refusal).toContain('fewer than 3 outliers');
      expect((await verdictFor(1, privacy)).notes).toContain('fewer outliers than minCount');
      expect((await verdictFor(3, { ...privacy, minEvents: 3 })).notes).not.toContain('outliers');
    },
  );
});

test("each id needs minCount of a site's rows", async () => {
  const rows = indices(27).map((k) => ({
    at: k === 26 ? 'lone' : `p${Math.floor(k / 13)}`,
    h: k + 2,
  }));
  const refusalFor = async (some) =>
    (await verdictOn(byRows(some, { equation: 'h ~ z[at]' }, { privacy }), { method: 'direct' }))
      .refusal;
  expect(await refusalFor(rows)).toContain('the id "lone" is in fewer than 3 rows of its own');
  expect(await refusalFor(rows.slice(0, -1))).toBeUndefined();
});

test('many passes over few rows earn a warning', async () => {
  const notesFor = async (count) => {
    const rows = indices(count).map((k) => ({
      x: k / count + 2,
      y: 5 * Math.exp(-k / count) + Math.sin(k) / 9,
    }));
    return (
      await verdictOn(byRows(rows, { equation: 'y ~ a * exp(-b * x)' }, { start: { a: 1, b: 0 } }))
    ).notes;
  };
  expect(await notesFor(9)).toMatch(
    /passes revealed \d+ pooled totals, and the rows hold only 18 values/,
  );
  expect(await notesFor(300)).not.toContain('passes revealed');
});
