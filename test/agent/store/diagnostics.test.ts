import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { diagnosticsOf } from '../../../agent/store/diagnostics.js';
import { readRowFindings } from '../../../coordinator-free-bootstrap/results/row-findings.js';

const VERSION_1 = fileURLToPath(new URL('fixtures/version-1/lab', import.meta.url));
const RESULT = {
  residualNorm: 2.5,
  rows: 3,
  settings: { residuals: true },
  agents: [{ id: 'lab' }],
};
const BLOCK = {
  file: 'lab.csv',
  rows: Int32Array.of(1, 2, 4),
  keys: ['p', 'q', 'r'],
  fitted: Float64Array.of(10, 20, 30),
  residuals: Float64Array.of(1.5, -2, 0),
  leverages: Float64Array.of(0.25, 0.5, 1),
  standardised: Float64Array.of(0.75, -1.25, Number.NaN),
};

test('diagnostics of version 1 are read, and written alike', async () => {
  const { worst, blocks, missing } = await readRowFindings(RESULT, () => VERSION_1);
  expect([worst.map(({ key }) => key), blocks[0].unchecked, missing]).toEqual([
    ['q', 'p'],
    [4],
    [],
  ]);
  expect(diagnosticsOf(RESULT, [BLOCK])).toEqual(
    JSON.parse(readFileSync(join(VERSION_1, 'diagnostics.json'), 'utf8')),
  );
});
