// npm run test:samples -- DIR
// Reads the public samples in DIR as they come: Matrix Market files, and four hospitals' tables.
// matrix-market/ has the samples of A. Lugowski's fast_matrix_market, and tables/heart/ the four
// processed.*.data files of the UCI heart disease data (Janosi, Steinbrunn, Pfisterer, Detrano).
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { InputError } from '../../agent/base/errors.js';
import { readMatrix } from '../../agent/data/read-matrix.js';
import { toDense } from '../agent/algebra/matrices.js';
import { tempFolder } from '../support/temp-folder.js';
import { runCommand } from './run-command.js';
import { startTable } from './table.js';

const root = resolve(process.env.INIT_CWD ?? '.', process.argv[2] ?? '');
const MATRICES = join(root, 'matrix-market');
const HEART = join(root, 'tables', 'heart');
if (![MATRICES, HEART].every(existsSync)) {
  console.error(
    'Usage: npm run test:samples -- DIR, where DIR has matrix-market and tables/heart.',
  );
  process.exit(2);
}

/** The centralised fit of thalach, to ten digits. */
const HEART_FIT = {
  intercept: 184.0285806,
  age: -0.7979561717,
  sex: -4.618533444,
  trestbps: -0.02305738333,
  chol: 0.04043787384,
  exang: -15.82738471,
  oldpeak: 0.9976050247,
};
const HEART_RESIDUAL_NORM = 638.3806653;
const HEART_ROWS = { kept: 827, dropped: 93 };
const HEART_HEADER =
  'age sex cp trestbps chol fbs restecg thalach exang oldpeak slope ca thal target';

/** A second opinion on a valid file, with no code in common with the reader. */
function naiveMatrix(text: string): number[][] {
  const [banner, ...lines] = text
    .trim()
    .toLowerCase()
    .split(/[\r\n]+/)
    .map((line) => line.trim());
  const [, object, format, , symmetry] = banner.split(/\s+/);
  const [size, ...entries] = lines
    .filter((line) => /^[^%]/.test(line))
    .map((line) => line.split(/\s+/).map(Number));
  const [height, width] = object === 'vector' ? [size[0], 1] : size;
  const matrix = Array.from({ length: height }, () => new Array(width).fill(0));
  const isSkew = symmetry === 'skew-symmetric';
  const put = (row: number, column: number, value = 1) => {
    matrix[row][column] += value;
    if (symmetry !== 'general' && row !== column) matrix[column][row] += isSkew ? -value : value;
  };
  if (format === 'coordinate') {
    for (const [row, ...rest] of entries) {
      if (object === 'vector') put(row - 1, 0, rest[0]);
      else put(row - 1, rest[0] - 1, rest[1]);
    }
    return matrix;
  }
  for (let column = 0; column < width; column++) {
    const first = symmetry === 'general' ? 0 : column + Number(isSkew);
    for (let row = first; row < height; row++) put(row, column, entries.shift()[0]);
  }
  return matrix;
}

async function checkMatrices(): Promise<void> {
  const names = readdirSync(MATRICES, { recursive: true })
    .map(String)
    .filter((name) => name.endsWith('.mtx'));
  const kinds = ['real', 'complex', 'invalid'].map((kind) => ({ kind, count: 0, faults: [] }));
  const [real, complex, invalid] = kinds;
  for (const name of names) {
    const path = join(MATRICES, name);
    const text = readFileSync(path, 'utf8');
    const group = name.startsWith('invalid') ? invalid : /^.*complex/.test(text) ? complex : real;
    const outcome = await readMatrix({ path, name }).then(
      (matrix) => toDense(matrix).to2DArray(),
      (error) => error,
    );
    const isRefused = outcome instanceof InputError && outcome.message.startsWith(name);
    const isRight =
      group === real
        ? isDeepStrictEqual(outcome, naiveMatrix(text))
        : isRefused && (group === invalid || outcome.message.includes('is complex'));
    group.count++;
    if (!isRight) group.faults.push(`${name} gave ${outcome}`);
  }
  for (const { kind, count, faults } of kinds) {
    report.add([`Matrix Market, ${kind}`, count], count > 0 ? faults : ['no such file']);
  }
}

async function checkHeart(): Promise<void> {
  const ids = ['cleveland', 'hungarian', 'switzerland', 'va'];
  const blockOf = (id: string) => ({
    file: join(HEART, `processed.${id}.data`),
    header: HEART_HEADER.split(' '),
    columns: Object.keys(HEART_FIT).slice(1),
    intercept: true,
    rhs: { column: 'thalach' },
    missing: 'drop',
  });
  const topology = {
    links: ids.slice(1).map((id, at) => [ids[at], id]),
    agents: Object.fromEntries(ids.map((id) => [id, { blocks: [blockOf(id)] }])),
  };
  const folder = tempFolder({ 'heart.json': JSON.stringify(topology) });
  const words = ['run', join(folder, 'heart.json'), '--out', join(folder, 'out'), '--json'];
  const { solution, residualNorm, agents } = JSON.parse(await runCommand(words));
  const total = (field: string) => agents.reduce((sum, agent) => sum + agent[field], 0);
  const found = { ...solution, residualNorm, kept: total('rows'), dropped: total('droppedRows') };
  const faults = Object.entries({ ...HEART_FIT, residualNorm: HEART_RESIDUAL_NORM, ...HEART_ROWS })
    .filter(([name, value]) => !(Math.abs(found[name] / value - 1) < 1e-8))
    .map(([name, value]) => `${name} is ${found[name]}, not ${value}`);
  report.add([`heart, ${found.kept} rows`, ids.length], faults);
}

const report = startTable(['samples', 'files'], 24);
await checkMatrices();
await checkHeart();
