import { expect, test } from 'vitest';
import { chooseMethod } from '../../../agent/fit/choose-method.js';
import { parseTopology } from '../../../agent/topology/parse.js';
import { makePlan } from '../../../agent/topology/plan.js';
import { resolveSettings } from '../../../agent/topology/resolve-settings.js';
import { describePlan } from '../../../coordinator-free-bootstrap/check/describe-plan.js';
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

test.each([
  ['clinic.example:7400', undefined, false],
  ['127.0.0.1:7400', 'a', false],
  ['127.0.0.1:7400', undefined, true],
])('with the address %s and --id %s, that data.csv counts twice is %s', (address, id, isSaid) => {
  const blocks = [{ ...block, file: 'data.csv' }];
  const agents = { a: { address, blocks }, b: { blocks } };
  const topology = parseTopology({ links: [['a', 'b']], agents });
  const [plan, settings] = [makePlan(topology), resolveSettings(topology)];
  const facts = { rows: 5, droppedRows: 0, notes: [], linked: [] };
  const read = new Map((id ? [id] : ['a', 'b']).map((agent) => [agent, facts]));
  const text = describePlan(plan, chooseMethod(plan, settings), settings, read, id);
  expect(text.includes('count twice')).toBe(isSaid);
});
