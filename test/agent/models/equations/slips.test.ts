// A new user's slips, and what a run and `check` say of them.
import { expect, test } from 'vitest';
import { lookalikesIn } from '../../../../agent/admission/point-notes.js';
import { makePlan } from '../../../../agent/topology/plan.js';
import { resolveSettings } from '../../../../agent/topology/resolve-settings.js';
import { checkData } from '../../../../coordinator-free-bootstrap/check/check-data.js';
import { remarksOnChiSquared } from '../../../../coordinator-free-bootstrap/results/fit-facts.js';
import { fitSites, topologyOf } from '../support.js';

const LEVELLING = 'dh ~ z[to] - z[from]';
const FILES = {
  'a.csv': 'from,to,dh\nA,B,1\nB,C,1\nA,C,2.01',
  'b.csv': 'from,to,dh\nB,D,2\nC,D,1.01',
  'p.csv': 'id,z,fixed\nA,100,z',
};
const FREE = { 'p.csv': 'id,z\nA,100' };

/** The site c has only points. */
const survey = (changes = {}, equation = LEVELLING) =>
  topologyOf(
    { ...FILES, ...changes },
    {
      links: [
        ['a', 'b'],
        ['b', 'c'],
      ],
      agents: {
        a: { blocks: [{ file: 'a.csv', equation }] },
        b: { blocks: [{ file: 'b.csv', equation: LEVELLING }] },
        c: { blocks: [{ file: 'p.csv', points: 'id' }] },
      },
    },
  );
const run = async (changes, solver = {}) => fitSites(await survey(changes), solver);
async function check(changes, id) {
  const topology = await survey(changes);
  return [...(await checkData(makePlan(topology), resolveSettings(topology), id)).values()];
}
const notesOf = (...results) => results.flatMap(({ notes }) => notes).join('\n');

test.each([
  [{}, /^$/],
  [{ 'b.csv': 'from,to,dh\nB,D,2\nC,d,1' }, /^b has ids .*case.*"d" beside "D"/],
  [{ 'p.csv': 'id,z,fixed\nA,100,z\nE,1,z' }, /^c lists 1 point that no equation uses: "E"\.$/],
])('a run and check give the same note, case %#', async (changes, note) => {
  expect(notesOf(await run(changes))).toMatch(note);
  expect(notesOf(...(await check(changes)))).toMatch(note);
});

test.each(['fix', 'Fixed?', 'known', 'fixd', 'is_fixed'])(
  'a column %s is noted, unless there is one called fixed',
  async (name) => {
    const notesOn = async (table) => notesOf(...(await check({ 'p.csv': table })));
    expect(await notesOn(`id,z,${name}\nA,100,z`)).toMatch(
      /p\.csv: its column .* fixes no point.*name it "fixed"/,
    );
    expect(await notesOn(`id,z,${name},Fixed\nA,100,1990,z`)).toBe('');
  },
);

test('check compares the ids of all the sites whose files it reads', async () => {
  const changes = { 'b.csv': 'from,to,dh\nB,D,2\nc,D,1\nB,d,2' };
  expect(notesOf(...(await check(changes)))).toContain(': "c" beside "C", "d" beside "D".');
  expect(notesOf(...(await check(changes, 'b')))).toContain(': "d" beside "D".');
});

test('only leading zeros make numbers look alike', () => {
  const ids = ['7', '007', '70', '107', '17', 'P1', 'p01', '1.5', '1.05', '0', '00'];
  expect(lookalikesIn(ids).map(String)).toEqual(['007,7', 'p01,P1', '00,0']);
});

test('a site with only points counts those that it lists', async () => {
  const changes = { 'p.csv': 'id,z,fixed\nA,100,z\nE,1,z' };
  for (const sites of [(await run(changes)).agents, await check(changes)])
    expect(sites[2].points).toEqual({ used: 2, shared: 1 });
});

test('a free network is told its cure, and a datum its missing starts', async () => {
  expect(notesOf(await run(FREE))).toMatch(/fix enough points.*--datum/);
  expect(notesOf(await run(FREE, { datum: 'all' }))).toMatch(/takes 0 .* of a.*: z\[B\], z\[C\]\./);
  expect(notesOf(await run(FREE, { datum: ['z[A]'] }))).not.toContain('--datum');
  expect(notesOf(await run({}, { datum: 'all' }))).not.toContain('--datum');
});

test.each([
  [LEVELLING, { datum: ['A,B'] }, /names "A".*Did you mean "z\[A\]"\?/],
  [LEVELLING, { datum: ['Z[A]'] }, /Did you mean "z\[A\]"\?/],
  ['dh ~ z[to] - z[A]', {}, /no column "A".*An index is a column of ids/],
  ['dh ~ abs(Z[to])', {}, /"Z\[B\]" has no start.*Did you mean "z" for "Z"\?/],
])('%s with %j is refused with a guess', async (equation, solver, message) => {
  const starts = { 'p.csv': 'id,z\nA,1\nB,2\nC,3\nD,4' };
  await expect(
    survey(starts, equation).then((topology) => fitSites(topology, solver)),
  ).rejects.toThrow(message);
});

test('only a nonlinear fit may blame a failed χ² test on its starts', () => {
  const remark = (equations) =>
    remarksOnChiSquared({ chiSquaredPValue: 0, settings: {}, equations })[0];
  expect(remark('nonlinear')).toMatch(/units.*local optimum/);
  expect(remark('linear')).not.toContain('optimum');
});
