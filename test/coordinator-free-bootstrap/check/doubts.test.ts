import { expect, test } from 'vitest';
import { parseTopology } from '../../../agent/topology/parse.js';
import { doubtsAbout } from '../../../coordinator-free-bootstrap/check/doubts.js';

const block = { columns: ['age', 'dose'], intercept: true, rhs: { column: 'y' } };
const doubtsWith = (changes) =>
  doubtsAbout(
    parseTopology({
      links: [['a', 'b']],
      agents: {
        a: { blocks: [{ ...block, file: 'a.csv' }] },
        b: { blocks: [{ ...block, file: 'b.csv', ...changes }] },
      },
    }),
  );

test.each([
  [{ columns: ['Age', 'dose'] }, /different unknowns: "age" and "Age"/],
  [{ file: './a.csv' }, /a\.csv is also the block at .*count twice/],
  [{ intercept: false, columns: ['dose', 'age'] }, /no intercept, unlike the one/],
])('%j is doubted', (changes, doubt) => {
  expect(doubtsWith(changes)).toEqual([expect.stringMatching(doubt)]);
});

test.each([{}, { intercept: false, columns: ['age'] }, { file: 'a.csv', rhs: { column: 'y2' } }])(
  '%j is not',
  (changes) => expect(doubtsWith(changes)).toEqual([]),
);
