// Every kind of model and of error, against R's stored answers. `npm run test:r` makes those anew.
import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { MODELS } from './models.js';
import { resultOf, studyOf } from './support.js';

const ANSWERS = JSON.parse(readFileSync(new URL('r-answers.json', import.meta.url), 'utf8'));

const near = (wanted: number, share: number) => ({
  asymmetricMatch: (found) => Math.abs(found - wanted) <= share * Math.abs(wanted),
  toString: () => String(wanted),
  toAsymmetricMatcher: () => `about ${wanted}`,
});

describe.each(['direct', 'masked'])('with %s', (method) => {
  let result: Awaited<ReturnType<typeof resultOf>>;
  beforeAll(async () => {
    result = await resultOf(studyOf({ models: MODELS }), { settings: { method } });
  });

  test.each(Object.keys(MODELS))('%s is as in R', (name) => {
    const { values, errors, arm, ...figures } = ANSWERS[name];
    const {
      status,
      solution,
      standardErrors,
      runaways = [],
      termPValues,
      ...rest
    } = result.models[name];
    const isSeparated = name.startsWith('separated');
    expect([status, runaways.length > 0]).toEqual([
      isSeparated ? 'stalled' : 'converged',
      isSeparated,
    ]);
    const names = Object.keys(solution).filter((unknown) => !runaways.includes(unknown));
    expect(names.map((unknown) => solution[unknown])).toEqual(
      values.map((value) => near(value, 1e-6)),
    );
    expect(names.map((unknown) => standardErrors[unknown])).toEqual(
      errors.map((error) => near(error, 1e-5)),
    );
    expect(termPValues?.arm).toEqual(arm && near(arm, 1e-4));
    for (const [field, value] of Object.entries<number>(figures)) {
      const share = ['comparePValue', 'theta'].includes(field)
        ? 1e-4
        : name.match(/negbin/i)
          ? 1e-6
          : 1e-8;
      expect({ [field]: rest[field] }).toEqual({ [field]: near(value, share) });
    }
  });

  test('the unknowns that run away are named, and have no error', () => {
    const { separated, separatedCox } = result.models;
    expect(separated.runaways).toEqual(['intercept', 'ward=y', 'ward=z']);
    expect(separatedCox.runaways).toEqual(['ward=y', 'ward=z']);
    expect(separated.runaways.map((name) => separated.standardErrors[name])).toEqual([
      null,
      null,
      null,
    ]);
    expect(Object.keys(separated.termPValues)).toEqual(['arm']);
    expect(separated.notes.join()).not.toMatch(/ridge/);
  });

  test('notes warn of overdispersion and of weights that are no counts, unless the errors allow for them', () => {
    const warned = (pattern) =>
      Object.keys(MODELS).filter((name) => pattern.test(result.models[name].notes.join()));
    expect(warned(/overdispersion/)).toEqual(['grouped', 'rate']);
    expect(warned(/not whole numbers/)).toEqual(['survey']);
  });

  test('a result says what was modelled', () => {
    expect(result.models.cox).toMatchObject({
      ratio: 'hazard',
      event: 'status==2',
      baselines: { arm: 'none' },
      droppedRows: 28,
    });
    expect(result.models.adjusted.baselines).toEqual({ arm: 'none', sex: 'F', 'site()': 'a' });
    expect(Object.keys(result.models.conditions.solution).slice(1)).toEqual([
      'I(bmi>28|age>60)',
      'x<0&!(sex=="M")',
      'is.na(bmi)',
      'x:I(age>=55)=FALSE',
      'x:I(age>=55)=TRUE',
    ]);
  });
});
