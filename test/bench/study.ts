// Ten logistic models as one study, against a run for each.
import { deepStrictEqual } from 'node:assert';
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { indices } from '../../coordinator-free-bootstrap/problems/problem.js';
import { startTable } from '../cases/table.js';
import { writePatients } from '../support/patients.js';
import { beside, COMPARISON, compared, inTurns } from './measure.js';
import { wholeRun } from './whole-run.js';

const { topology } = writePatients(300_000, 20);
const { blockDefaults, ...sites } = JSON.parse(readFileSync(topology, 'utf8'));
/** Of 2, 4, … 20 columns. */
const formulas = indices(10).map(
  (k) =>
    `y ~ ${indices(2 * k + 2)
      .map((at) => `x${at}`)
      .join(' + ')}`,
);
const solver = { family: 'binomial', standardErrors: true };

function write(name: string, keys: object): string {
  const file = join(dirname(topology), `${name}.json`);
  writeFileSync(file, JSON.stringify({ ...sites, solver, ...keys }));
  return file;
}

const study = write('study', {
  models: Object.fromEntries(formulas.map((formula, k) => [`m${k}`, { formula }])),
});
const singles = formulas.map((formula, k) => write(`m${k}`, { blockDefaults: { formula } }));
const digitsOf = ({ solution }) =>
  Object.values<number>(solution).map((value) => value.toPrecision(7));
const table = startTable(COMPARISON, 52);

for (const method of ['direct', 'masked']) {
  let answers: string[][] = [];
  const [together, apart] = await inTurns(3, [
    async () => {
      const { seconds, mebibytes, result } = await wholeRun(study, ['--method', method]);
      answers = Object.values(result.models).map(digitsOf);
      return { seconds, mebibytes };
    },
    async () => {
      const total = { seconds: 0, mebibytes: 0 };
      for (const [k, single] of singles.entries()) {
        const { seconds, mebibytes, result } = await wholeRun(single, ['--method', method]);
        deepStrictEqual(digitsOf(result), answers[k]);
        total.seconds += seconds;
        total.mebibytes = Math.max(total.mebibytes, mebibytes);
      }
      return total;
    },
  ]);
  table.add(
    ...compared(
      `10 models of 300,000 rows, ${method}, against 10 runs, s`,
      together.seconds,
      apart.seconds,
      0.7,
    ),
  );
  table.add(...beside('  peak MiB of an agent', together.mebibytes, apart.mebibytes));
}
