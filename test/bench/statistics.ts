// What reweighting and residuals cost beside a plain fit. The folder given holds cases/.
import { join } from 'node:path';
import { startTable } from '../cases/table.js';
import { writePatients } from '../support/patients.js';
import { COMPARISON, compared, inTurns, writeExample } from './measure.js';
import { wholeRun } from './whole-run.js';

const MOST_MEBIBYTES = 400;

const timed = (topology: string, flags: string[]) => async () => {
  const { seconds, mebibytes } = await wholeRun(topology, flags);
  return { seconds, mebibytes };
};
const table = startTable(COMPARISON, 52);

const patients = writePatients(1_000_000, 20).topology;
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
