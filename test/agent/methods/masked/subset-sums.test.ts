import { expect, test } from 'vitest';
import { indices } from '../../../../coordinator-free-bootstrap/problems/problem.js';
import { byColumns, verdictOn } from '../../admission/support.js';

const privacy = { minRows: 10 };
const rowsOf = (count, change = (_k) => ({})) =>
  indices(count).map((k) => ({
    y: Math.sin(k),
    x: Math.cos(k),
    smoker: Number(k % 3 === 0),
    w: 1,
    ...change(k),
  }));

/** The first holder has three columns, with the intercept and the response. */
async function verdicts(rows) {
  const blocks = [{ formula: 'y ~ x' }, { formula: '~ smoker', weight: { column: 'w' } }];
  const { notes } = await verdictOn(byColumns(rows, blocks));
  const { refusal } = await verdictOn(byColumns(rows, blocks, { privacy }));
  return [notes, refusal ?? ''];
}

test.each([
  ['too few rows', rowsOf(191), 'holds 3 columns for the 191 rows of "r", which is under 64'],
  ['weights of 0', rowsOf(300, (k) => ({ w: Number(k < 191) })), 'for the 191 rows'],
  [
    'a sparse column',
    rowsOf(300, (k) => k >= 40 && { x: 0 }),
    '"x", which is non-zero in only 40 rows',
  ],
  ['a few whole numbers', rowsOf(300, (k) => ({ x: k < 6 ? 30 + 7 * k : 0 })), 'in only 6 rows'],
])('with %s there is a warning, and with privacy a refusal', async (_, rows, words) => {
  for (const said of await verdicts(rows)) expect(said).toContain(words);
});

test.each([
  ['64 rows for each column', rowsOf(192)],
  ['a sparse column of few digits', rowsOf(300, (k) => ({ x: k < 40 ? (1 + (k % 7)) / 10 : 0 }))],
])('with %s there is neither', async (_, rows) => {
  for (const said of await verdicts(rows)) expect(said).not.toContain('digits enough');
});
