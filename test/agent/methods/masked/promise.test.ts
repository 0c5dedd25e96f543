// The promise, as a simulation argument. Take two data sets with the same pooled totals, and the same
// data at an observer. Shift the masks that the observer cannot draw by fixed amounts, and the second
// gives it the very bytes of the first. A shifted uniform mask is uniform, so the two views are
// equally likely, and nothing in them tells the data sets apart.
import { isDeepStrictEqual } from 'node:util';
import { describe, expect, test } from 'vitest';
import { layoutOf } from '../../../../agent/methods/masked/layout.js';
import { accumulate } from '../../../../agent/methods/masked/ring.js';
import { makePlan } from '../../../../agent/topology/plan.js';
import { indices } from '../../../../coordinator-free-bootstrap/problems/problem.js';
import { END_OF_FIT, hex, nameOf, record } from './recording.js';
import { HOLDERS, STUDIES, topologyOn, valuesFor } from './twins.js';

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

async function seesTheSame(study, line: string[], id: string, without?: string): Promise<boolean> {
  const topology = topologyOn(study, line);
  const observer = line.toSorted().indexOf(id);
  const run = async (twin, shifts?) => {
    const values = valuesFor(study, twin);
    const memories = Object.fromEntries(line.map((one) => [one, {}]));
    const options = { values, memory: (one) => memories[one] };
    // An open agent keeps its memory from an earlier solve, here one with other responses.
    if (study.isOpen)
      await record(
        topology,
        { ...options, values: valuesFor({ ...study, shift: 7 }, twin) },
        { tick: 1 },
      );
    const recorded = await record(topology, options, { without, shifts });
    expect(recorded.errors).toEqual({});
    return recorded;
  };
  const first = await run(undefined);
  let second = await run(id);
  // The terms of G depend on the blocks' masks, so their shifts are right the second time.
  for (const _ of indices(study.sharedRows ? 2 : 1)) {
    second = await run(id, shiftsBetween(first, second, observer));
  }
  return isDeepStrictEqual(first.viewOf(observer), second.viewOf(observer));
}

const { mixed } = STUDIES;

describe('an agent sees the same, but for uniform masks, for two data sets with the same totals', () => {
  const line = ['a', 'helper', 'b', 'relay', 'c'];

  test('the agents below are the root, a relay and the helper', () => {
    const plan = makePlan(topologyOn(mixed, line));
    expect(plan.tree.depth.get(plan.ids.indexOf('b'))).toBe(0);
    const helpers = layoutOf(plan).pairs.map(({ helper }) => plan.ids[helper]);
    expect(helpers).toEqual(['helper', 'helper', 'relay']);
  });

  test.each(line)('at %s', async (id) => {
    expect(valuesFor(mixed, id)[id]).toEqual(valuesFor(mixed)[id]);
    expect(valuesFor(mixed, id)).not.toEqual(valuesFor(mixed));
    expect(await seesTheSame(mixed, line, id)).toBe(true);
  });

  // The root of three is sent each other agent's own terms, and so sees the most.
  test.each(Object.entries(STUDIES))('at the root, in the study %s', async (_, study) => {
    expect(valuesFor(study, 'b').b).toEqual(valuesFor(study).b);
    expect(valuesFor(study, 'b').a).not.toEqual(valuesFor(study).a);
    expect(await seesTheSame(study, HOLDERS, 'b')).toBe(true);
  });
});

test('every model of the trial is fitted, with its robust errors', async () => {
  const { trial } = STUDIES;
  const { outcomes } = await record(topologyOn(trial, HOLDERS), { values: valuesFor(trial) });
  const { models, described } = outcomes.get('b').study;
  expect(described.cells).toHaveLength(4);
  for (const { outcome } of models.values()) {
    expect(outcome.summary.status).toBe('converged');
    expect(outcome.standardErrors.get('x0')).toBeGreaterThan(0);
  }
});

// Among three agents no mask is spare: the third would see through the gap, if it sat between them.
test.each(HOLDERS)(
  'without any one mask of the two others, %s tells the data apart',
  async (id) => {
    const [left, right] = HOLDERS.filter((other) => other !== id);
    const line = [left, id, right];
    expect(await seesTheSame(mixed, line, id)).toBe(true);

    const { hidden, parcels } = await record(topologyOn(mixed, line), { values: valuesFor(mixed) });
    const pair = nameOf(HOLDERS.indexOf(left), HOLDERS.indexOf(right), []).slice(0, -1);
    const names = [...new Set([...hidden, ...parcels].map(({ name }) => name))];
    const theirs = names.filter((name) => name.startsWith(pair));
    expect(theirs.map((name) => JSON.parse(name).slice(2, 4).join(' ')).sort()).toEqual([
      ...['mask block', 'mask block', 'mask counts', 'mask gram', 'mask norms'],
      ...['seal block', 'seal block'],
    ]);
    for (const name of theirs) expect(await seesTheSame(mixed, line, id, name), name).toBe(false);
  },
);

// Some sums are alike in both data sets, so the tests above would not miss their masks.
test('all that a leaf sends is its key, sealed, or under a mask for each other agent; each is used once', async () => {
  const stages = new Set();
  for (const study of Object.values(STUDIES).filter(({ isLinked }) => !isLinked)) {
    const { hidden, parcels, received } = await record(topologyOn(study, HOLDERS), {
      values: valuesFor(study),
    });
    const sums = hidden.filter(({ agent, label }) => agent === 0 && label[0] !== 'block');
    const masksOf = (label) => sums.filter((use) => `${use.label}` === `${label}`);
    const fullyMasked = sums.filter(
      ({ other, label }) => other === 2 && masksOf(label).length === 2,
    );
    const allowed = new Set([
      ...fullyMasked.map(({ masked }) => hex(masked)),
      ...parcels.map(({ sent }) => sent),
    ]);
    const sent = received[1].filter(({ link }) => link === 0).map(({ message }) => message);
    const isHidden = (part) =>
      part === undefined || (ArrayBuffer.isView(part) && allowed.has(hex(part)));
    const key = expect.objectContaining({ agent: 0, publicKey: expect.any(Uint8Array) });
    // A study also says who refused each part, here nobody, and counts each fit's hops and rounds.
    const fits = Object.keys(study.keys?.models ?? {});
    const nobody = HOLDERS.length;
    const refusals = fits.length > 0 ? [new Float64Array(fits.length + 1).fill(nobody)] : [];
    const ofFits = fits.flatMap(() => [key, END_OF_FIT, nobody, expect.any(Number), 0]);
    expect(sent.flat().filter((part) => !isHidden(part))).toEqual([...refusals, key, ...ofFits]);

    const uses = [...hidden, ...parcels].map(({ name, agent }) => `${agent} ${name}`);
    expect(new Set(uses).size).toBe(uses.length);
    for (const { label } of hidden)
      stages.add(label[0] === 'block' ? `slice ${label.at(-1)}` : label[0]);
  }
  expect([...stages].sort()).toEqual([
    ...['counts', 'doubts', 'events', 'gram', 'norms', 'outliers', 'pairs', 'recounts'],
    ...['screen', 'slice 0', 'slice 1', 'sum'],
  ]);
}, 30_000);

test('no agent draws a mask of a pair that it is not in, and no two masks are alike', async () => {
  const { masks } = await record(topologyOn(mixed, ['a', 'helper', 'b', 'c']), {
    values: valuesFor(mixed),
  });
  const byStart = new Map<string, Set<string>>();
  for (const [name, words] of masks.flatMap((own) => [...own])) {
    const start = words.subarray(0, 4).join();
    byStart.set(start, new Set(byStart.get(start)).add(name));
  }
  expect(byStart.size).toBe(new Set(masks.flatMap((own) => [...own.keys()])).size);
  expect([...byStart.values()].every((names) => names.size === 1)).toBe(true);
});
