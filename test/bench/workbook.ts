// How the time and memory of reading a workbook grow with ten times the rows.
import { join } from 'node:path';
import { indices } from '../../coordinator-free-bootstrap/problems/problem.js';
import { Random } from '../../coordinator-free-bootstrap/problems/random.js';
import { startTable } from '../cases/table.js';
import { tempFolder } from '../support/temp-folder.js';
import { rowXml, workbook } from '../support/workbook.js';
import { COMPARISON, compared, inTurns } from './measure.js';
import { faultsOfError, wholeRun } from './whole-run.js';

const MOST_MEBIBYTES = 300;
const ARMS = ['a', 'b', 'c'];
const INPUTS = indices(7).map((k) => `x${k}`);

const shared = (index: number) => ({ xml: `t="s"><v>${index}</v>` });

/** Ten columns: a distinct id and a category, as shared strings, and numbers with all their digits. */
function problemOf(rowCount: number): string {
  const random = new Random(1);
  const rows = indices(rowCount).map((row) => {
    const arm = row % ARMS.length;
    const inputs = INPUTS.map(() => 5 + random.normal());
    const y = inputs.reduce((sum, value) => sum + value, 1 + Math.sign(arm));
    return rowXml([shared(ARMS.length + row), shared(arm), ...inputs, y], row + 1);
  });
  const texts = [...ARMS, ...indices(rowCount).map((row) => `patient-${1e7 + row}`)];
  const topology = {
    levels: { arm: ARMS },
    agents: { a: { blocks: [{ file: 'a.xlsx', formula: `y ~ arm + ${INPUTS.join(' + ')}` }] } },
  };
  const folder = tempFolder({
    'topology.json': JSON.stringify(topology),
    'a.xlsx': workbook(
      { data: rowXml(['id', 'arm', ...INPUTS, 'y'], 0) + rows.join('') },
      { strings: texts.map((text) => `<t>${text}</t>`) },
    ),
  });
  return join(folder, 'topology.json');
}

async function measure(topology: string) {
  const { seconds, mebibytes, result } = await wholeRun(topology);
  // Every coefficient is 1.
  const errors = Object.values<number>(result.solution).map((value) => Math.abs(value - 1));
  return { seconds, mebibytes, rows: result.rows, error: Math.max(...errors) };
}

const ROWS = 600_000;
const [small, large] = [ROWS / 10, ROWS].map(problemOf);
const [base, ours] = await inTurns(3, [() => measure(small), () => measure(large)]);

const table = startTable(COMPARISON, 44);
table.add(...compared('600,000 and 60,000 rows × 10, s', ours.seconds, base.seconds, 12));
table.add(
  ['  peak MiB', ours.mebibytes.toFixed(0), base.mebibytes.toFixed(0), '', `< ${MOST_MEBIBYTES}`],
  ours.mebibytes < MOST_MEBIBYTES ? [] : ['over its target'],
);
table.add(
  ['  error', ours.error.toExponential(0)],
  ours.rows === ROWS ? faultsOfError(ours.error) : ['rows were lost'],
);
