// Needs R and pandas. To store new answers, run answers.R on a folder with the cohort's files.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { cohort, filesOf } from '../agent/fit/study/support.js';
import { commandsIn } from '../support/commands.js';
import { blocksOf } from '../support/manual.js';
import { tempFolder } from '../support/temp-folder.js';

const fromHere = (path: string) => fileURLToPath(new URL(path, import.meta.url));
const jsonFrom = (program: string, words: string[], cwd?: string) =>
  JSON.parse(execFileSync(program, words, { cwd, encoding: 'utf8' }));

const roughly = (value) => {
  if (typeof value === 'number')
    return expect.toSatisfy((found) => Math.abs(found - value) <= 1e-6 * Math.abs(value));
  if (Array.isArray(value)) return value.map(roughly);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, roughly(item)]));
};

test('R still gives the stored answers', () => {
  const stored = JSON.parse(readFileSync(fromHere('../agent/fit/study/r-answers.json'), 'utf8'));
  expect(jsonFrom('Rscript', [fromHere('answers.R'), tempFolder(filesOf(cohort()))])).toEqual(
    roughly(stored),
  );
});

const LANGUAGES = {
  r: (code: string, cwd: string) =>
    jsonFrom(
      'Rscript',
      [
        '-e',
        `${code}
stopifnot(is.data.frame(estimates), isSymmetric(vcov))
cat(jsonlite::toJSON(list(as.list(coef), as.list(sqrt(diag(vcov)))), auto_unbox = TRUE, digits = NA))`,
      ],
      cwd,
    ),
  python: (code: string, cwd: string) =>
    jsonFrom(
      '/usr/bin/python3',
      [
        '-c',
        `${code}
import json
print(json.dumps([coef.to_dict(), {name: vcov.loc[name, name] ** 0.5 for name in coef.index}]))`,
      ],
      cwd,
    ),
};

describe("the manual's lines", () => {
  const fits = [];
  let folder = '';
  beforeAll(async () => {
    const { run, cwd } = commandsIn();
    folder = cwd;
    await run('example study --out .');
    await run(
      'init north/patients.csv east/patients.csv --formula bmi~arm*I(age>60) --covariance --out one',
    );
    const study = JSON.parse(await run('run topology.yaml --out results --json'));
    fits.push(
      study.models.adjusted,
      JSON.parse(await run('run one/topology.yaml --out fit --json')),
    );
  });

  test.each(Object.entries(LANGUAGES))('of %s give coef and vcov', (name, evaluate) => {
    const blocks = blocksOf('docs/results.md', 'In R and Python').filter(
      ({ language }) => language === name,
    );
    expect(blocks.map(({ code }) => evaluate(code, folder))).toEqual(
      fits.map(({ solution, standardErrors }) => roughly([solution, standardErrors])),
    );
  });
});
