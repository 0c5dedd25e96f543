// Whole fits beside R on the pooled files, and the dense QR beside OpenBLAS. It needs Debian's
// r-cran-data.table and libopenblas0-pthread.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { Front } from '../../agent/algebra/front.js';
import { complete } from '../../agent/algebra/work.js';
import { randomSource, randomVector } from '../agent/algebra/matrices.js';
import { startTable } from '../cases/table.js';
import { writePatients } from '../support/patients.js';
import { COMPARISON, compared, inTurns, median } from './measure.js';
import { faultsOfError, wholeRun } from './whole-run.js';

const here = (file: string) => fileURLToPath(new URL(file, import.meta.url));
const table = startTable(COMPARISON, 52);

async function compareWithR(name: string, { topology, files }, family: string, most: number) {
  let [solution, printed] = [{}, ''];
  const ours = async () => {
    const { seconds, mebibytes, result } = await wholeRun(topology, ['--family', family]);
    solution = result.solution;
    return { seconds, mebibytes };
  };
  const theirs = async () => {
    const startMs = performance.now();
    const env = { ...process.env, OPENBLAS_NUM_THREADS: '2' };
    printed = String(execFileSync('Rscript', [here('pooled.R'), family, ...files], { env }));
    return { seconds: (performance.now() - startMs) / 1000, mebibytes: 0 };
  };
  const [fit, pooled] = await inTurns(5, [ours, theirs]);
  table.add(...compared(`${name}, s, against R`, fit.seconds, pooled.seconds, most));
  table.add(['  peak MiB of an agent', fit.mebibytes.toFixed(0)], []);
  const estimates = Array.from(printed.matchAll(/(\S+) (\S+)/g), ([, term, value]) => ({
    ours: solution[term.replace('(Intercept)', 'intercept')],
    theirs: Number(value),
  }));
  const error =
    Math.hypot(...estimates.map(({ ours, theirs }) => ours - theirs)) /
    Math.hypot(...estimates.map(({ theirs }) => theirs));
  table.add(['  difference from R', error.toExponential(0)], faultsOfError(error));
}

const tall = writePatients(1_000_000, 20);
await compareWithR('1,000,000 × 20, linear', tall, 'gaussian', 0.4);
await compareWithR('1,000,000 × 20, logistic', tall, 'binomial', 0.35);
await compareWithR('100,000 × 200, linear', writePatients(100_000, 200), 'gaussian', 0.5);

const [ROWS, COLUMNS, REPEATS] = [1000, 500, 11];
const matrix = randomVector(ROWS * COLUMNS, randomSource(1));
const front = new Front();
function triangulariseMs(): number {
  front.reset(ROWS, COLUMNS);
  front.values.set(matrix);
  const startMs = performance.now();
  complete(front.triangularise());
  return performance.now() - startMs;
}
const words = [here('openblas_qr.py'), ROWS, COLUMNS, REPEATS].map(String);
const [ours, openblas] = await inTurns(3, [
  async () => ({ ms: median(Array.from({ length: REPEATS }, triangulariseMs)) }),
  async () => ({ ms: Number(execFileSync('python3', words)) }),
]);
table.add(...compared('dense QR of 1,000 × 500, ms, against OpenBLAS', ours.ms, openblas.ms, 2.5));
