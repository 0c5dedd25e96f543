import { expect, test } from 'vitest';
import { InputError } from '../../../../agent/base/errors.js';
import { fitSites, topologyOf } from '../support.js';
import { RANGE } from './support.js';

const FILES = {
  'a-points.csv': 'id,x,y,fixed\nA,0,0,x y\nB,100,0,x y\nC,40,70,',
  'a.csv': 'from,to,d,sd\nA,C,80.6,0.1\nB,C,92.2,0.1',
  'b-points.csv': 'id,x,y,fixed\nD,60,-50,',
  'b.csv': 'from,to,d,sd\nA,D,78.1,0.1\nB,D,64,0.1\nC,D,121.7,0.1',
};

async function fitFiles(changes = {}, { block = {}, solver = {}, ...definition } = {}) {
  const blocksOf = (id) => [
    { file: `${id}-points.csv`, points: 'id' },
    { file: `${id}.csv`, equation: RANGE, sigma: { column: 'sd' }, ...(id === 'b' && block) },
  ];
  const agents = { a: { blocks: blocksOf('a') }, b: { blocks: blocksOf('b') } };
  return fitSites(
    await topologyOf({ ...FILES, ...changes }, { links: [['a', 'b']], agents, ...definition }),
    solver,
  );
}
const withRows = (file, ...rows) => ({ [file]: [FILES[file], ...rows].join('\n') });

test('the files that the refusals change are sound', async () => {
  const { status, notes, agents } = await fitFiles();
  expect([status, notes]).toEqual(['converged', []]);
  expect(agents.map(({ points }) => points)).toEqual([
    { used: 3, shared: 3 },
    { used: 4, shared: 3 },
  ]);
});

test.each([
  [
    'a missing start',
    withRows('b.csv', 'D,E,5,0.1'),
    {},
    /^b\.csv, row 4: "x\[E\]" has no start.* Nor has "y\[E\]".*table of points/,
  ],
  [
    'two sites that fix a point differently',
    withRows('b-points.csv', 'B,100.01,0,x y'),
    {},
    /^b-points\.csv, row 2: "x\[B\]" is fixed at 100.01, but agent a fixes it at 100, in a-points\.csv\. Give both|^a-points\.csv, row 2: "x\[B\]" is fixed at 100, but agent b fixes it at 100.01, in b-points\.csv\. Give both/,
  ],
  [
    'two points at one place',
    { 'b-points.csv': 'id,x,y\nD,40,70' },
    {},
    /^b\.csv, row 3: the points "D" and "C" start at the same place.*different approximate/,
  ],
  [
    'a range from a point to itself',
    withRows('b.csv', 'D,D,1,0.1'),
    {},
    /^b\.csv, row 4: "to" and "from" are both "D"/,
  ],
  [
    'constraints that contradict each other',
    withRows('b.csv', 'C,D,121.7,0', 'D,C,121.8,0'),
    {},
    /^b\.csv, row [45]: this exact row cannot hold: it contradicts.*give it a sigma/,
  ],
  [
    'constraints at two sites that do',
    { ...withRows('a.csv', 'C,D,121.7,0'), ...withRows('b.csv', 'D,C,121.701,0') },
    {},
    /^(a\.csv, row 3|b\.csv, row 4): this exact row cannot hold/,
  ],
  [
    'a constraint that contradicts fixed points',
    withRows('b.csv', 'A,B,100.001,0'),
    {},
    /^b\.csv, row 4: this exact row cannot hold/,
  ],
  [
    'a row that is not finite',
    {},
    { block: { equation: RANGE.replace('d ~', 'sqrt(d - 70) ~') } },
    /^b\.csv, row 2: d is 64, so .* is not finite/,
  ],
  [
    'a start outside the domain',
    {},
    { block: { equation: `${RANGE} * log(k)` }, start: { k: -1 } },
    /^b\.csv, row 1: at the start.*k is -1.*Give other starts/,
  ],
  [
    'a covariance that is not positive',
    { 'b.csv': 'id,u,v,xx,xy,yy\nD,60,-50,1,0,1\nC,40,70,1,1.1,1' },
    {
      block: {
        equation: ['u ~ x[id]', 'v ~ y[id]'],
        sigma: undefined,
        covariance: ['xx', 'xy', 'yy'],
      },
    },
    /^b\.csv, row 2: the covariance in xx, xy, yy is not positive definite/,
  ],
  [
    'a datum on a point that nobody has',
    {},
    { solver: { datum: ['x[Q]'] } },
    /datum names "x\[Q\]", which is fixed, or in no site's equations/,
  ],
  [
    'a network with every point fixed',
    { 'b-points.csv': 'id,x,y,fixed\nD,60,-50,x y\nC,40,70,x y' },
    {},
    /there is no unknown/,
  ],
  [
    'masked, for indexed unknowns',
    {},
    { solver: { method: 'masked' } },
    /masked serves plain unknowns alone/,
  ],
  ['a family', {}, { solver: { family: 'poisson' } }, /the family poisson needs a formula/],
  ['a trace', {}, { solver: { trace: true } }, /Leave out trace/],
])('%s is refused with its place and a cure', async (_, changes, definition, message) => {
  const error = await fitFiles(changes, definition).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
});

test('constraints that only repeat each other or the fixed points are no fault', async () => {
  const result = await fitFiles(withRows('b.csv', 'C,D,121.7,0', 'D,C,121.7,0', 'A,B,100,0'));
  expect([result.status, result.degreesOfFreedom]).toEqual(['converged', 4]);
});

test('bars that can form no triangle are named, and never converge', async () => {
  const said = await fitFiles(withRows('b.csv', 'A,C,30,0', 'B,C,30,0')).then(
    ({ status, notes }) => [status, ...notes].join(' '),
    ({ message }) => `refused ${message}`,
  );
  expect(said).toMatch(/^(stalled|refused) .*contradict/);
  expect(said).toMatch(/b\.csv, row [45]/);
});

test('starts in one line are a saddle, and are not called the answer', async () => {
  const { status, notes } = await fitFiles({
    'a-points.csv': FILES['a-points.csv'].replace('40,70', '40,0'),
    'b-points.csv': 'id,x,y\nD,60,0',
  });
  expect([status, notes.join()]).toEqual([
    'stalled',
    expect.stringMatching(/saddle.*Without effect there: y\[C\]/),
  ]);
});

test("a site whose ids meet nobody else's is warned, and so is one with a point that nothing uses", async () => {
  const { notes, agents } = await fitFiles({
    'b-points.csv': 'id,x,y,fixed\na,0,0,x y\nb,100,0,x y\nD,60,-50,\nZ,1,1,',
    'b.csv': 'from,to,d,sd\na,D,78.1,0.1\nb,D,64,0.1',
  });
  expect(agents[1].points).toEqual({ used: 3, shared: 0 });
  expect(notes.join('\n')).toMatch(
    /b shares none of its 3 points[\s\S]*b lists 1 point that no equation uses: "Z"/,
  );
});
