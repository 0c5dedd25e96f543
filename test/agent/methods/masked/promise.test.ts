// The promise, as a simulation argument. Take two data sets with the same pooled totals, and the same
// data at an observer. Shift the masks that the observer cannot draw by fixed amounts, and the second
// gives it the very bytes of the first. A shifted uniform mask is uniform, so the two views are
// equally likely, and nothing in them tells the data sets apart.
import { isDeepStrictEqual } from 'node:util';
import { describe, expect, test } from 'vitest';
import { layoutOf } from '../../../../agent/methods/masked/layout.js';
import { accumulate } from '../../../../agent/methods/masked/ring.js';
import { parseTopology } from '../../../../agent/topology/parse.js';
import { makePlan } from '../../../../agent/topology/plan.js';
import { indices } from '../../../../coordinator-free-bootstrap/problems/problem.js';
import { Random } from '../../../../coordinator-free-bootstrap/problems/random.js';
import { nameOf, record } from './recording.js';

const HOLDERS = ['a', 'b', 'c'];
const SHARED_ROWS = 12;
/** So far from 0 that R² needs the squares about the mean, which must come from G alone. */
const MEAN = 5000;

/** Each holder has a column of the shared rows, and private rows with all the columns. */
function topologyOn(line: string[]) {
  const blocksOf = (k) => [
    { rows: 'people', columns: [`x${k}`], ...(k === 0 && { intercept: true, rhs: {} }) },
    { columns: ['x0', 'x1', 'x2', 'rare'], intercept: true, rhs: {} },
  ];
  return parseTopology({
    version: 1,
    solver: { method: 'masked' },
    privacy: { minCount: 5 },
    sharedRows: { people: SHARED_ROWS },
    links: line.slice(1).map((id, k) => [line[k], id]),
    agents: Object.fromEntries(
      line.map((id) => [id, { blocks: HOLDERS.includes(id) ? blocksOf(HOLDERS.indexOf(id)) : [] }]),
    ),
  });
}

/** Whole numbers, so that no total depends on the order of the rows. */
function dataFor(observer?: string) {
  const random = new Random(3);
  const whole = () => 2 + Math.floor(97 * random.uniform());
  const responses = (count) =>
    indices(count / 2)
      .map(whole)
      .flatMap((d) => [MEAN + d, MEAN - d]);
  const shared = responses(SHARED_ROWS).map((y) => [whole(), whole(), whole(), y]);
  // Holder k cannot tell rows 2k and 2k + 1 apart.
  for (const k of indices(3)) shared[2 * k + 1][k] = shared[2 * k][k];
  shared[0][3] = shared[1][3] = MEAN;
  const own = indices(3).map((k) => ({
    matrix: indices(6 + 2 * k).map((row) => [whole(), whole(), whole(), row <= k ? whole() : 0]),
    rhs: responses(6 + 2 * k),
  }));
  if (observer) {
    // The others swap those two people, and two sites swap their private rows.
    const k = Math.max(0, HOLDERS.indexOf(observer));
    [shared[2 * k], shared[2 * k + 1]] = [shared[2 * k + 1], shared[2 * k]];
    const [i, j] = indices(3).filter((other) => other !== k);
    [own[i], own[j]] = [own[j], own[i]];
  }
  const part = (k) => ({
    matrix: shared.map((row) => [row[k]]),
    ...(k === 0 && { rhs: shared.map((row) => row[3]) }),
  });
  return Object.fromEntries(HOLDERS.map((id, k) => [id, [part(k), own[k]]]));
}

/** What to add to the masks between other agents, so that `second` hides as `first` did. */
function shiftsBetween(first, second, observer: number) {
  const shifts = new Map();
  // In a sum, everybody's difference is passed to one agent, where they cancel if the totals agree.
  const anchor = observer === 0 ? 1 : 0;
  for (const { name, agent, other, label, width, sign, value } of second.hidden) {
    if (agent === observer || (label[0] === 'block' ? other === observer : other !== anchor))
      continue;
    const wanted = first.hidden.find((use) => use.name === name && use.agent === agent).value;
    const words = new Uint32Array(value.length);
    accumulate(words, wanted, width, sign);
    accumulate(words, value, width, -sign);
    shifts.set(name, { words, width });
  }
  return shifts;
}

async function seesTheSame(line: string[], id: string, without?: string): Promise<boolean> {
  const topology = topologyOn(line);
  const observer = line.toSorted().indexOf(id);
  const first = await record(topology, { values: dataFor() }, { without });
  let second = await record(topology, { values: dataFor(id) }, { without });
  // The terms of G depend on the blocks' masks, so their shifts are right the second time.
  for (const _ of indices(2)) {
    const shifts = shiftsBetween(first, second, observer);
    second = await record(topology, { values: dataFor(id) }, { without, shifts });
  }
  return isDeepStrictEqual(first.viewOf(observer), second.viewOf(observer));
}

describe('an agent sees the same, but for uniform masks, for two data sets with the same totals', () => {
  const line = ['a', 'helper', 'b', 'relay', 'c'];

  test('the agents below are the root, a relay and the helper', () => {
    const plan = makePlan(topologyOn(line));
    expect(plan.tree.depth.get(plan.ids.indexOf('b'))).toBe(0);
    const helpers = layoutOf(plan).pairs.map(({ helper }) => plan.ids[helper]);
    expect(helpers).toEqual(['helper', 'helper', 'relay']);
  });

  test.each(line)('at %s', async (id) => {
    expect(dataFor(id)[id]).toEqual(dataFor()[id]);
    expect(dataFor(id)).not.toEqual(dataFor());
    expect(await seesTheSame(line, id)).toBe(true);
  });
});

// Among three agents no mask is spare: the third would see through the gap, if it sat between them.
test.each(HOLDERS)(
  'without any one mask of the two others, %s tells the data apart',
  async (id) => {
    const [left, right] = HOLDERS.filter((other) => other !== id);
    const line = [left, id, right];
    expect(await seesTheSame(line, id)).toBe(true);

    const { hidden, parcels } = await record(topologyOn(line), { values: dataFor() });
    const pair = nameOf(HOLDERS.indexOf(left), HOLDERS.indexOf(right), []).slice(0, -1);
    const names = [...new Set([...hidden, ...parcels].map(({ name }) => name))];
    const theirs = names.filter((name) => name.startsWith(pair));
    expect(theirs.map((name) => JSON.parse(name).slice(2, 4).join(' ')).sort()).toEqual([
      ...['mask block', 'mask block', 'mask counts', 'mask gram', 'mask norms'],
      ...['seal block', 'seal block'],
    ]);
    for (const name of theirs) expect(await seesTheSame(line, id, name), name).toBe(false);
  },
);

test('no agent draws a mask of a pair that it is not in, and no two masks are alike', async () => {
  const { masks } = await record(topologyOn(['a', 'helper', 'b', 'c']), { values: dataFor() });
  const byStart = new Map<string, Set<string>>();
  for (const [name, words] of masks.flatMap((own) => [...own])) {
    const start = words.subarray(0, 4).join();
    byStart.set(start, new Set(byStart.get(start)).add(name));
  }
  expect(byStart.size).toBe(new Set(masks.flatMap((own) => [...own.keys()])).size);
  expect([...byStart.values()].every((names) => names.size === 1)).toBe(true);
});
