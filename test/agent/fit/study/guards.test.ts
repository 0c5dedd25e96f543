// What a study must not give away: a few rows between two sets, and the thin cells of `describe`.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { screeningOfCells } from '../../../../agent/fit/study/suppression.js';
import { cohort, resultOf, statusesOf, studyOf } from './support.js';

const privacy = { minRows: 10, minCount: 5 };

/** The cohort with a further column, by the site and the row. */
const withColumn = (name: string, valueAt: (id: string, row: number) => unknown) =>
  Object.fromEntries(
    Object.entries(cohort(120)).map(([id, rows]) => [
      id,
      rows.map((row, k) => ({ ...row, [name]: valueAt(id, k) })),
    ]),
  );
const withGaps = () => withColumn('z', (id, k) => (id === 'b' && k < 2 ? 'NA' : Math.sin(k)));

describe.each(['direct', 'masked'])('with %s', (method) => {
  const run = (plan: object, rows) =>
    resultOf(studyOf({ privacy, ...plan }, rows), { settings: { method } });
  const [crude, adjusted] = [{ formula: 'y ~ arm' }, { formula: 'y ~ arm + z' }];

  test('two models that differ by a few rows are refused, and rowsOf is the cure', async () => {
    const other = { ...crude, subset: 'sex == "F" & !is.na(z)' };
    const result = await run({ models: { crude, adjusted, other } }, withGaps());
    expect(statusesOf(result)).toEqual({
      crude: 'refused',
      adjusted: 'refused',
      other: 'converged',
    });
    expect(result.models.crude.notes.join()).toContain('Give it rowsOf: "adjusted".');
    const cured = await run(
      { models: { crude: { ...crude, rowsOf: 'adjusted' }, adjusted } },
      withGaps(),
    );
    expect(cured.status).toBe('converged');
    expect(cured.models.crude.rows).toBe(373);
  });

  test('with no limit they both run', async () => {
    const result = await run({ models: { crude, adjusted }, privacy: undefined }, withGaps());
    expect(result.status).toBe('converged');
  });

  test('subgroups that leave a row out of the whole are refused with it', async () => {
    const rows = withColumn('z', (id, k) => (id === 'a' && k === 0 ? 0 : (-1) ** (k >> 1)));
    const models = {
      crude,
      low: { ...crude, subset: 'z < 0' },
      high: { ...crude, subset: 'z > 0' },
    };
    expect(new Set(Object.values(statusesOf(await run({ models }, rows))))).toEqual(
      new Set(['refused']),
    );
    models.high.subset = 'z >= 0';
    expect((await run({ models }, rows)).status).toBe('converged');
  });

  test("a description that differs by a few rows from a model's is refused alone", async () => {
    const result = await run({ models: { adjusted }, describe: { variables: ['y'] } }, withGaps());
    expect([result.describe.status, result.models.adjusted.status]).toEqual([
      'refused',
      'converged',
    ]);
    expect(result.describe.notes.join()).toContain('rowsOf: "adjusted"');
  });

  test('a thin cell is suppressed in every group, with another that would give it back', async () => {
    const rows = withColumn('kind', (id, k) =>
      id === 'a' && k < 2 ? 'rare' : k % 4 === 0 ? 'less' : 'usual',
    );
    const levels = { kind: ['usual', 'less', 'rare'], sex: ['F', 'M'] };
    const plan = { levels, describe: { variables: ['kind', 'age'], by: 'sex' } };
    const { cells } = (await run(plan, rows)).describe;
    const shown = cells.filter(({ n }) => n !== 'suppressed');
    expect(shown.map(({ variable, level, group }) => `${variable} ${level} ${group}`)).toEqual([
      ...['kind usual F', 'kind usual M', 'age  F', 'age  M'],
    ]);
  });

  test('a number that few rows have anything of has no mean', async () => {
    const rows = withColumn('dose', (id, k) => (id === 'c' && k === 0 ? 7.5 : 0));
    const [cell] = (await run({ describe: { variables: ['dose'] } }, rows)).describe.cells;
    expect(cell).toMatchObject({ n: 375, mean: 'suppressed', sd: 'suppressed', q3: 'suppressed' });
  });

  test('the figures are those of the pooled rows', async () => {
    const rows = cohort(120);
    const { cells } = (await run({ describe: { variables: ['bmi'], by: 'arm' } }, rows)).describe;
    expect(cells.map(({ group }) => group)).toEqual(['none', 'low', 'high']);
    for (const { group, n, missing, mean, sd, q1, median, q3 } of cells) {
      const all = Object.values(rows)
        .flat()
        .filter(({ arm }) => arm === group);
      const values = all.flatMap(({ bmi }) => (bmi === 'NA' ? [] : bmi)).sort((a, b) => a - b);
      expect([n, missing]).toEqual([values.length, all.length - values.length]);
      expect(mean).toBeCloseTo(values.reduce((sum, x) => sum + x, 0) / n, 10);
      expect(sd ** 2).toBeCloseTo(
        values.reduce((sum, x) => sum + (x - mean) ** 2, 0) / (n - 1),
        10,
      );
      for (const [k, found] of [q1, median, q3].entries()) {
        const place = ((k + 1) / 4) * (n - 1);
        const [below, above] = [values[Math.floor(place)], values[Math.ceil(place)]];
        expect(Math.abs(found - below - (place % 1) * (above - below))).toBeLessThanOrEqual(
          0.01 * sd,
        );
      }
    }
  });
});

test("no thin count is shown, or is a group's size less the counts that are", () => {
  const limits = { minRows: 0, minCount: 5, minEvents: 0 };
  const count = fc.oneof(fc.integer({ min: 0, max: 6 }), fc.integer({ min: 0, max: 60 }));
  const table = fc.array(fc.tuple(count, count, count), { minLength: 2, maxLength: 6 });
  const isThin = (n: number) => n > 0 && n < limits.minCount;
  const property = fc.property(table, (lines) => {
    const sizes = [0, 1, 2].map((group) => lines.reduce((sum, line) => sum + line[group], 0));
    const screening = screeningOfCells(sizes, [{ lines, exceptions: [] }]);
    const judging = screening.flags(screening.counts(limits), limits);
    let turn = judging.next();
    while (!turn.done) turn = judging.next();
    const { groups, variables } = screening.withheld(turn.value);
    for (const [group, size] of sizes.entries()) {
      if (groups[group]) continue;
      const shown = lines.flatMap((line, k) => (variables[0].lines[k] ? [] : line[group]));
      const rest = shown.reduce((left, n) => left - n, size);
      const hidden = lines.flatMap((line, k) => (variables[0].lines[k] ? line[group] : []));
      expect([size, ...shown, rest].filter(isThin)).toEqual([]);
      if (hidden.some(isThin)) expect(hidden.filter(Boolean).length).toBeGreaterThan(1);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
