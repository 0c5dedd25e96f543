import { expect, test } from 'vitest';
import { parseTopology } from '../../../agent/topology/parse.js';
import { makePlan } from '../../../agent/topology/plan.js';
import { planAgent } from '../../../agent/topology/plan-agent.js';
import { distribute, randomProblem } from '../methods/systems.js';

const holding = (...columns) => ({ blocks: [{ columns, rhs: {} }] });
const chain = {
  version: 1,
  links: [
    ['a', 'b'],
    ['b', 'c'],
    ['c', 'd'],
    ['d', 'e'],
  ],
  agents: {
    a: holding('x', 'y'),
    b: holding('y'),
    c: holding('u'),
    d: holding('x'),
    e: holding('v'),
  },
};

test('agents between the holders of an unknown relay it, and no others do', () => {
  const plan = makePlan(parseTopology(chain));
  const relays = plan.groups.map(({ names, relays }) => [
    names.runs,
    relays.map((k) => plan.ids[k]),
  ]);
  expect(relays).toEqual([
    [['x'], ['b', 'c']],
    [['y'], []],
    [['u'], []],
    [['v'], []],
  ]);
  expect(planAgent(plan, 'c')).toMatchObject({ unknowns: ['u', 'x'], heldCount: 1 });
});

test('the tree for sums hangs from the centre of the graph', () => {
  const { ids, tree, diameter } = makePlan(parseTopology(chain));
  expect([diameter, tree.height, tree.depth.get(ids.indexOf('c'))]).toEqual([4, 2, 0]);
});

test('the digest ignores the order of agents and links, and notices what they hold', () => {
  const digestOf = (changes) => makePlan(parseTopology({ ...chain, ...changes })).digest;
  const links = chain.links.map((link) => link.toReversed()).toReversed();
  const agents = Object.fromEntries(Object.entries(chain.agents).toReversed());
  expect(digestOf({ links, agents })).toBe(digestOf({}));
  expect(digestOf({ agents: { ...chain.agents, e: holding('x') } })).not.toBe(digestOf({}));
  expect(digestOf({ links: [...chain.links, ['a', 'e']] })).not.toBe(digestOf({}));
});

test('the two ends of every link agree on what it carries, with opposite signs', () => {
  for (let seed = 0; seed < 100; seed++) {
    const { system, layout } = randomProblem(seed);
    const whole = makePlan(distribute(system, layout).topology);
    const viewOf = (here, there) => {
      const { links, unknowns } = planAgent(whole, here);
      const link = links.find(({ neighbour }) => neighbour === there);
      const names = Array.from(link.unknowns, (position) => unknowns[position]);
      return { sign: link.sign, carried: [names, link.partitions.map(({ index }) => index)] };
    };
    for (const [first, second] of whole.topology.links) {
      const { sign, carried } = viewOf(first, second);
      expect(viewOf(second, first)).toEqual({ sign: -sign, carried });
    }
  }
});
