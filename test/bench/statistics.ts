// What reweighting and residuals cost beside a plain fit. The folder given holds cases/.
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { indices } from '../../coordinator-free-bootstrap/problems/problem.js';
import { Random } from '../../coordinator-free-bootstrap/problems/random.js';
import { startTable } from '../cases/table.js';
import { tempFolder } from '../support/temp-folder.js';
import { COMPARISON, compared, inTurns, writeExample } from './measure.js';
import { wholeRun } from './whole-run.js';

const ROWS = 1_000_000;
const COLUMNS = indices(20).map((k) => `x${k}`);
const SITES = ['a', 'b', 'c'];
const ROWS_PER_WRITE = 10_000;
const MOST_MEBIBYTES = 400;

/** A yes-or-no outcome of correlated columns. */
function writePatients(): string {
  const topology = {
    version: 1,
    links: SITES.slice(1).map((id, k) => [SITES[k], id]),
    blockDefaults: { formula: `y ~ ${COLUMNS.join(' + ')}` },
    agents: Object.fromEntries(SITES.map((id) => [id, { blocks: [{ file: `${id}.csv` }] }])),
  };
  const folder = tempFolder({
    'topology.json': JSON.stringify(topology),
    ...Object.fromEntries(SITES.map((id) => [`${id}.csv`, `${COLUMNS},y\n`])),
  });
  const random = new Random(1);
  for (let piece = 0; piece < ROWS / ROWS_PER_WRITE; piece++) {
    const lines = indices(ROWS_PER_WRITE).map(() => {
      const level = random.normal();
      const row = COLUMNS.map(() => level + random.normal());
      const eta = row.reduce((sum, value, k) => sum + 0.5 * Math.cos(k) * value, -1);
      const y = Number(random.uniform() < 1 / (1 + Math.exp(-eta)));
      return `${row.map((value) => value.toFixed(4))},${y}\n`;
    });
    appendFileSync(join(folder, `${SITES[piece % SITES.length]}.csv`), lines.join(''));
  }
  return join(folder, 'topology.json');
}

const timed = (topology: string, flags: string[]) => async () => {
  const { seconds, mebibytes } = await wholeRun(topology, flags);
  return { seconds, mebibytes };
};
const table = startTable(COMPARISON, 52);

const patients = writePatients();
const [logistic, linear] = await inTurns(3, [
  timed(patients, ['--family', 'binomial', '--standard-errors']),
  timed(patients, ['--standard-errors']),
]);
table.add(
  ...compared('1,000,000 × 20, logistic against linear, s', logistic.seconds, linear.seconds, 5),
);
table.add(
  ...compared('  peak MiB of an agent, against 400', logistic.mebibytes, MOST_MEBIBYTES, 1),
);

const [folder] = process.argv.slice(2);
const [name, network] = folder
  ? ['pegase9241', join(folder, 'cases/pegase9241-zones24/topology.yaml')]
  : ['10,000 heights', await writeExample('levelling', '100x100')];
const [checked, plain] = await inTurns(5, [timed(network, ['--residuals']), timed(network, [])]);
table.add(
  ...compared(`${name}, with residuals against without, s`, checked.seconds, plain.seconds, 1.5),
);
