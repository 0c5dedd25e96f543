// A part of a study that fails does not cost the others.
import fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadForFit } from '../../../../agent/fit/load-for-fit.js';
import { parseTopology } from '../../../../agent/topology/parse.js';
import { resolveSettings } from '../../../../agent/topology/resolve-settings.js';
import { Random } from '../../../../coordinator-free-bootstrap/problems/random.js';
import { cohort, definitionOf, ownResultsOf, resultOf, statusesOf, studyOf } from './support.js';

const sound = { formula: 'y ~ arm + x' };
const cox = { formula: 'Surv(days, status == 2) ~ x + strata(site())' };

describe.each(['direct', 'masked', 'accelerated'])('with %s', (method) => {
  test('a column that one site lacks, or a wrong response, costs only the models that use it', async () => {
    const rows = cohort();
    rows.b = rows.b.map(({ years, ...row }) => row);
    const models = {
      lacking: { formula: 'y ~ years' },
      follower: { ...sound, rowsOf: 'lacking' },
      wrong: { formula: 'visits ~ x', family: 'binomial' },
      sound,
      cox,
    };
    const settings = { method };
    const own = await ownResultsOf(studyOf({ models }, rows), { settings });
    for (const result of own)
      expect(Object.values(statusesOf(result))).toEqual([
        ...['refused', 'refused', 'refused', 'converged', 'converged'],
      ]);
    expect(own[1].models.lacking.notes.join()).toMatch(/b\.csv.*"years"/);
    // The others learn who refused, and nothing of the file.
    expect(own[0].models.lacking.notes.join()).toMatch(/"b"/);
    expect(own[0].models.lacking.notes.join()).not.toMatch(/csv|years/);
    const alone = await resultOf(studyOf({ models: { sound } }, rows), { settings });
    expect(own[0].models.sound.solution).toEqual(alone.models.sound.solution);
  });
});

test('a refusal in the midst of a masked model leaves the next one whole, whoever restarts', async () => {
  const models = { thin: { formula: 'y ~ I(age > 80)' }, cox: { ...cox, errors: 'HC0' } };
  const topology = studyOf({ models, privacy: { minCount: 8 }, solver: { method: 'masked' } });
  const calm = await ownResultsOf(topology);
  expect(statusesOf(calm[0])).toEqual({ thin: 'refused', cox: 'converged' });
  expect(calm.flatMap(({ models }) => models.thin.notes).join()).toMatch(/minCount/);
  const random = new Random(1);
  const disturb = () =>
    ([undefined, 'restart', 'delay'] as const)[
      Number(random.uniform() < 0.03) + Number(random.uniform() < 0.03)
    ];
  expect(await ownResultsOf(topology, { disturb })).toEqual(calm);
});

test('a model that stalls gives the study its status', async () => {
  const models = { sound, separated: { formula: 'rare ~ ward', family: 'binomial' } };
  const result = await resultOf(studyOf({ models }));
  expect(result.status).toBe('stalled');
  expect(statusesOf(result)).toEqual({ sound: 'converged', separated: 'stalled' });
});

test('a file that serves no part ends the run', async () => {
  const topology = studyOf({ models: { sound, cox } });
  fs.rmSync(join(topology.folder, 'b.csv'));
  await expect(resultOf(topology)).rejects.toThrow(/b\.csv/);
});

test.runIf(process.platform === 'linux')('ten models read no more bytes than one', async () => {
  const bytesRead = () => Number(/rchar: (\d+)/.exec(fs.readFileSync('/proc/self/io', 'utf8'))[1]);
  const rows = { a: cohort(20_000).a };
  const readingOf = async (count: number) => {
    const models = Array.from({ length: count }, (_, k) => [
      `m${k}`,
      { formula: `y ~ I(x + ${k})` },
    ]);
    const topology = studyOf(
      { models: Object.fromEntries(models), describe: { variables: ['age'] } },
      rows,
    );
    const before = bytesRead();
    await loadForFit(topology, 'a', resolveSettings(topology), {});
    return (bytesRead() - before) / fs.statSync(join(topology.folder, 'a.csv')).size;
  };
  await readingOf(1);
  expect(await readingOf(10)).toBeLessThan(Math.min(3, (await readingOf(1)) + 0.5));
});

test.each([
  [{ models: { m: {} } }, /"m" has no formula/],
  [{ models: { m: { ...sound, compare: 'n' } } }, /there is no model "n"/],
  [{ models: { m: { ...sound, rowsOf: 'n' }, n: { ...sound, rowsOf: 'm' } } }, /in a circle/],
  [{ models: { m: { formula: 'Surv(days, ill) ~ x' } } }, /strata\(site\(\)\)/],
  [{ models: { m: { ...sound, subset: 'arm == "lo"' } } }, /"lo"/],
  [{ models: { sound }, quorum: 2 }, /Remove quorum/],
  [{ describe: { variables: ['age'], by: 'x' } }, /"x" has no levels/],
])('the plan %j is refused', (plan, message) => {
  expect(() => parseTopology(definitionOf(plan))).toThrow(message);
});
