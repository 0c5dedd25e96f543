import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { crossingsOf } from '../../../agent/methods/direct/crossings.js';
import { parseList } from '../../../agent/topology/columns.js';
import { includes, NameSet, namesOf, without } from '../../../agent/topology/name-list.js';
import { parseTopology } from '../../../agent/topology/parse.js';
import { makePlan } from '../../../agent/topology/plan.js';
import { planAgent } from '../../../agent/topology/plan-agent.js';
import { doubtsAbout } from '../../../coordinator-free-bootstrap/check/doubts.js';

const range = (first: number, count: number) => `${first}..${first + count - 1}`;
const item = fc.oneof(
  fc
    .tuple(fc.integer({ min: -5, max: 60 }), fc.integer({ min: 1, max: 12 }))
    .map((r) => range(...r)),
  fc.integer({ min: -5, max: 60 }).map(String),
  fc.constantFrom('x', '007', '7.0', '-0', '1e1', '__proto__'),
);
const items = fc.array(item, { minLength: 1, maxLength: 3 });
const spell = (list: readonly string[]) => namesOf(parseList(list));

test('lists with ranges are joined, searched and subtracted as their names would be', () => {
  fc.assert(
    fc.property(fc.array(items), fc.array(items), (some, others) => {
      const [lists, taken] = [some.map(parseList), new Set(others.flatMap(spell))];
      const names = new Set(some.flatMap(spell));
      const set = new NameSet(lists);
      expect(namesOf(set.list)).toEqual([...names]);
      for (const list of lists) {
        expect(Array.from(set.getAll(list), (at) => [...names][at])).toEqual(namesOf(list));
      }
      for (const name of [...names, ...taken]) {
        expect([set.has(name), includes(set.list, name)]).toEqual(Array(2).fill(names.has(name)));
      }
      expect(without(lists, others.map(parseList)).map(namesOf)).toEqual(
        some.map((list) => spell(list).filter((name) => !taken.has(name))),
      );
    }),
  );
});

test('ranges give the plan, or the refusal, that their names give', () => {
  const block = fc.record({ columns: items, intercept: fc.boolean(), isShared: fc.boolean() });
  const sites = fc.array(fc.array(block, { maxLength: 2 }), { minLength: 3, maxLength: 3 });
  let plans = 0;
  const outcomeOf = (blocks, written: (list: string[]) => readonly string[]) => {
    const [a, b, c] = blocks.map((own) => ({
      blocks: own.map(({ columns, intercept, isShared }) => ({
        file: 'same.mtx',
        columns: written(columns),
        intercept,
        rhs: { file: 'h.mtx', additive: true },
        ...(isShared && { rows: 'r' }),
      })),
    }));
    const sharedRows = blocks.flat().some(({ isShared }) => isShared) ? { r: 30 } : {};
    const links = ['a', 'c'].map((id) => [id, 'b']);
    const topology = parseTopology({ sharedRows, links, agents: { a, b, c } });
    const plan = makePlan(topology);
    plans++;
    return [
      plan.digest,
      plan.groups.map((group) => ({ ...group, names: namesOf(group.names) })),
      plan.ids.map((id) => ({ ...planAgent(plan, id), whole: null, spec: null, positions: null })),
      crossingsOf(plan),
      doubtsAbout(topology),
    ];
  };
  fc.assert(
    fc.property(sites, (blocks) => {
      const [ranged, spelled] = [(list) => list, spell].map((written) => {
        try {
          return outcomeOf(blocks, written);
        } catch (error) {
          return String(error);
        }
      });
      expect(ranged).toEqual(spelled);
    }),
    { numRuns: 150 },
  );
  expect(plans).toBeGreaterThan(100);
});

test('the digest is that of the text with every name spelled out, as release 1.0 made it', () => {
  const near = fc.constantFrom(-1500, 0, 9000, 98_500, 1_999_000, Number.MAX_SAFE_INTEGER - 6000);
  const long = fc
    .tuple(near, fc.nat(2000), fc.integer({ min: 1, max: 3000 }))
    .map(([base, offset, count]) => [range(base + offset, count), 'é"\\']);
  fc.assert(
    fc.property(fc.array(long, { minLength: 1, maxLength: 4 }), (lists) => {
      const blocks = lists.map((columns) => ({ columns, rhs: {} }));
      const spelled = lists.map((list) => [spell(list), null, false]);
      const text = JSON.stringify(['unnamed', [[]], [], [['a', spelled]]]);
      expect(makePlan(parseTopology({ agents: { a: { blocks } } })).digest).toBe(
        createHash('sha256').update(text).digest('hex'),
      );
    }),
    { numRuns: 40 },
  );
});
