// How time and memory grow with ten times the rows.
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { indices } from '../../coordinator-free-bootstrap/problems/problem.js';
import { Random } from '../../coordinator-free-bootstrap/problems/random.js';
import { startTable } from '../cases/table.js';
import { tempFolder } from '../support/temp-folder.js';
import { COMPARISON, compared } from './measure.js';
import { errorOf, faultsOfError, wholeRun } from './whole-run.js';

const ROWS_PER_WRITE = 10_000;

const namesOf = (first: number, count: number) => indices(count).map((k) => `x${first + k}`);

/** Columns that are correlated, as measurements are. Tables with one seed are about the same rows. */
function writeTable(file: string, columns: string[], rowCount: number, seed: number): void {
  const [common, own] = [new Random(0), new Random(seed)];
  appendFileSync(file, `${columns},y\n`);
  for (let first = 0; first < rowCount; first += ROWS_PER_WRITE) {
    const lines = indices(Math.min(ROWS_PER_WRITE, rowCount - first)).map(() => {
      const level = 5 + common.normal();
      return `${indices(columns.length + 1).map(() => (level + own.normal()).toFixed(4))}\n`;
    });
    appendFileSync(file, lines.join(''));
  }
}

function tableProblem(tables: { columns: string[]; rowCount: number }[], shared?: number): string {
  const agents = tables.map(({ columns }, k) => {
    const rhs = shared && k > 0 ? undefined : { column: 'y' };
    return [`a${k}`, { blocks: [{ file: `a${k}.csv`, columns, rhs, rows: shared && 'all' }] }];
  });
  const topology = {
    version: 1,
    sharedRows: shared && { all: shared },
    links: indices(tables.length - 1).map((k) => [`a${k}`, `a${k + 1}`]),
    agents: Object.fromEntries(agents),
  };
  const folder = tempFolder({ 'topology.json': JSON.stringify(topology) });
  for (const [k, { columns, rowCount }] of tables.entries()) {
    writeTable(join(folder, `a${k}.csv`), columns, rowCount, k + 1);
  }
  return join(folder, 'topology.json');
}

const privateRows = (count: number) =>
  tableProblem([count, 1000].map((rowCount) => ({ columns: namesOf(0, 20), rowCount })));
const sharedRows = (rowCount: number) =>
  tableProblem(
    [0, 10, 20].map((first) => ({ columns: namesOf(first, 10), rowCount })),
    rowCount,
  );

const table = startTable(COMPARISON, 44);

async function compare(name: string, small: string, large: string, time: number, memory: number) {
  const [base, ours] = [await wholeRun(small), await wholeRun(large)];
  table.add(...compared(`${name}, s`, ours.seconds, base.seconds, time));
  table.add(...compared('  peak MiB of an agent', ours.mebibytes, base.mebibytes, memory));
  const error = await errorOf(large, ours.out);
  table.add(['  error', error.toExponential(0)], faultsOfError(error));
}

await compare('1,000,000 and 100,000 private rows', privateRows(1e5), privateRows(1e6), 11, 1.5);
await compare('200,000 and 20,000 shared rows', sharedRows(2e4), sharedRows(2e5), 12, 12);
