// The finding of shared unknowns on random networks, against what one who saw every table would say.
import { describe, expect, test } from 'vitest';
import { findIndexedUnknowns } from '../../../agent/admission/indexed-unknowns.js';
import { loadBlocks } from '../../../agent/data/load-blocks.js';
import { Peers, startJournal } from '../../../agent/script/peers.js';
import { parseTopology } from '../../../agent/topology/parse.js';
import { makePlan } from '../../../agent/topology/plan.js';
import { planAgent } from '../../../agent/topology/plan-agent.js';
import { indices } from '../../../coordinator-free-bootstrap/problems/problem.js';
import { Random } from '../../../coordinator-free-bootstrap/problems/random.js';

const NETWORKS = 150;
const AXES = ['x', 'y'];
const BLOCKS = [{ points: 'id' }, ...AXES.map((axis) => ({ equation: `v ~ exp(${axis}[id])` }))];
const nameOf = (axis, point) => `${axis}[${point}]`;
const pointOf = (name) => name.slice(2, -1);

/** Agents' numbers are their places in the sorted ids. No two stated values are alike, but for fixings of one coordinate. */
function drawNetwork(seed) {
  const random = new Random(seed);
  const below = (count) => Math.floor(random.uniform() * count);
  const some = (items, share) => items.filter(() => random.uniform() < share);
  const ids = indices(1 + below(8)).map((k) => `s${k}`);
  const joining = ids
    .map((id) => [random.uniform(), id])
    .sort()
    .map(([, id]) => id);
  const links = joining.flatMap((id, k) => {
    const parent = below(k);
    return joining
      .slice(0, k)
      .flatMap((other, j) => (j === parent || below(6) === 0 ? [[other, id]] : []));
  });
  const points = indices(1 + below(12)).map((k) => `point-${k}-é`);
  const names = points.flatMap((point) => AXES.map((axis) => nameOf(axis, point)));
  const known = new Map(names.map((name) => [name, random.normal()]));
  const drawSite = (id) => {
    // One unknown that nobody fixes, so that there is something to solve for.
    const own = id === joining[0] ? [nameOf('x', 'point-free')] : [];
    if (own.length === 0 && below(4) === 0)
      return { hasBlocks: false, uses: [], rows: [], last: new Map() };
    const uses = [...some(names, 0.5 * random.uniform()), ...own];
    const rows = some(points, 0.3).map((point) => {
      const fixed = some(AXES, 0.2);
      const cell = (axis) =>
        fixed.includes(axis) ? known.get(nameOf(axis, point)) : below(4) ? random.normal() : null;
      return { id: point, x: cell('x'), y: cell('y'), fixed: fixed.join(' ') };
    });
    const last = new Map(some(names, below(4) ? 0 : 0.5).map((name) => [name, random.normal()]));
    return { hasBlocks: true, uses, rows, last };
  };
  const sites = ids.map((id) => ({
    ...drawSite(id),
    id,
    defaults: Object.fromEntries(some(AXES, 0.3).map((axis) => [axis, random.normal()])),
  }));
  const namers = (point) =>
    sites.filter(
      ({ uses, rows }) => uses.map(pointOf).includes(point) || rows.some(({ id }) => id === point),
    );
  return { sites, links, namers, points: [...points, 'point-free'] };
}

/** What all the tables together say of one coordinate. */
function bruteForce({ sites, namers }, name) {
  const [axis, point] = [name[0], pointOf(name)];
  const rows = sites.flatMap((site) => site.rows.filter(({ id }) => id === point));
  const fixing = rows.find(({ fixed }) => fixed.includes(axis));
  const first = (values) => values.find((value) => typeof value === 'number') ?? Number.NaN;
  const starts = [...rows, ...namers(point).map(({ defaults }) => defaults)];
  return {
    holders: indices(sites.length).filter((k) => sites[k].uses.includes(name)),
    isFixed: fixing !== undefined,
    value: fixing?.[axis] ?? first(starts.map((row) => row[axis])),
    last: first(namers(point).map(({ last }) => last.get(name))),
  };
}

async function inputOf({ sites, links }, { id, hasBlocks, uses, rows, last, defaults }) {
  const agents = Object.fromEntries(
    sites.map((site) => [site.id, { blocks: site.hasBlocks ? BLOCKS : [] }]),
  );
  // Each site has its own copy of the topology, and they may differ in `start`.
  const topology = parseTopology({ links, agents, start: defaults });
  const tables = [
    Object.fromEntries(['id', 'x', 'y', 'fixed'].map((key) => [key, rows.map((row) => row[key])])),
    ...AXES.map((axis) => {
      const used = uses.filter((name) => name[0] === axis).map(pointOf);
      return { id: used, v: used.map(() => 1) };
    }),
  ];
  const values = hasBlocks ? tables.map((table) => ({ table })) : [];
  return {
    plan: planAgent(makePlan(topology), id),
    blocks: await loadBlocks(topology, id, { values, keepRows: true }),
    answer: { answerVersion: 1, names: [...last.keys()], values: Float64Array.from(last.values()) },
  };
}

/** Runs the finding alone at every agent. Gives what each found, and all the bytes that were sent. */
async function find(network) {
  const inputs = await Promise.all(network.sites.map((site) => inputOf(network, site)));
  const { graph } = inputs[0].plan.whole;
  const inboxes = graph.map(() => graph.map(() => []));
  const frames = [];
  const scripts = inputs.map(({ plan, blocks, answer }, k) => {
    const peers = new Peers(plan, startJournal(plan));
    peers.channels = {
      post(link, frame) {
        frames.push(frame);
        inboxes[graph[k][link]][k].push(frame);
      },
      take: (link) => inboxes[k][graph[k][link]].shift(),
      commit() {},
    };
    return findIndexedUnknowns({ plan, peers }, blocks, answer);
  });
  const found = scripts.map(() => undefined);
  for (let turns = 0; found.includes(undefined); turns++) {
    if (turns > 1000) throw new Error('the agents wait for each other');
    for (const [k, script] of scripts.entries()) {
      const turn = found[k] ? undefined : script.next();
      if (turn?.done) found[k] = turn.value;
    }
  }
  return { found, sent: Buffer.concat(frames) };
}

const cases = await Promise.all(
  indices(NETWORKS).map(async (seed) => {
    const network = drawNetwork(seed);
    const used = new Set(network.sites.flatMap(({ uses }) => uses));
    const truth = new Map([...used].map((name) => [name, bruteForce(network, name)]));
    const groups = {};
    for (const [name, { holders, isFixed }] of truth) {
      if (!isFixed) groups[holders] = [...(groups[holders] ?? []), name].sort();
    }
    return { seed, ...network, truth, groups, ...(await find(network)) };
  }),
);

describe(`on ${NETWORKS} random networks`, () => {
  test('every agent knows each group by its holders and size, and by name only if it holds it', () => {
    for (const { seed, groups, found } of cases) {
      for (const [k, { plan }] of found.entries()) {
        const seen = plan.whole.groups.map(({ holders, size, names }) => [
          `${holders}`,
          size,
          names.runs.toSorted(),
        ]);
        const expected = Object.entries(groups).map(([holders, names]) => [
          holders,
          names.length,
          holders.split(',').includes(`${k}`) ? names : [],
        ]);
        expect(seen.toSorted(), `seed ${seed}`).toEqual(expected.toSorted());
        const held = expected.flatMap(([, , names]) => names).sort();
        expect(plan.unknowns.slice(0, plan.heldCount).sort(), `seed ${seed}`).toEqual(held);
        expect(plan.unknowns.slice(plan.heldCount).join(''), `seed ${seed}`).toBe('');
        expect(plan.positions.list.runs.toSorted(), `seed ${seed}`).toEqual(held);
      }
      const orders = found.map(({ plan }) =>
        plan.whole.groups.map(({ holders }) => holders).join(' '),
      );
      expect(new Set(orders).size, `seed ${seed}`).toBe(1);
    }
  });

  test("every user of a coordinate has its fixed value or first start, and an unknown's last answer", () => {
    for (const { seed, sites, truth, found } of cases) {
      for (const [k, { plan, indexed }] of found.entries()) {
        const { points, places, values, lastValues, counts, hasAnswer } = indexed;
        const seen = [...places].flatMap((place, coordinate) =>
          place < 0
            ? []
            : [
                [
                  points.nameOf(coordinate),
                  values[place],
                  place < plan.heldCount && [plan.unknowns[place], lastValues[place]],
                ],
              ],
        );
        const expected = sites[k].uses.map((name) => {
          const { value, isFixed, last } = truth.get(name);
          return [name, value, !isFixed && [name, last]];
        });
        expect(seen.sort(), `seed ${seed}`).toEqual(expected.sort());

        const used = new Set(sites[k].uses.length > 0 ? sites[k].uses.map(pointOf) : points.ids);
        const others = sites.flatMap(({ uses }, j) => (j === k ? [] : uses.map(pointOf)));
        expect({ ...counts, hasAnswer }, `seed ${seed}`).toEqual({
          used: used.size,
          shared: [...used].filter((point) => others.includes(point)).length,
          hasAnswer: sites.some(({ last }) => last.size > 0),
        });
      }
    }
  });

  test('what is sent along the links, by position, reaches the same unknown at all its holders', () => {
    let relayed = 0;
    for (const { seed, sites, found } of cases) {
      // Owners know their unknowns by name, and everyone passes on what it has heard.
      const heard = found.map(({ plan }) =>
        plan.unknowns.map((name, place) => (plan.ownerLinks[place] < 0 ? name : undefined)),
      );
      const pairs = found.flatMap(({ plan }, k) =>
        plan.links.flatMap(({ neighbour, unknowns }) => {
          const j = plan.whole.ids.indexOf(neighbour);
          const back = found[j].plan.links.find((link) => link.neighbour === sites[k].id).unknowns;
          expect(back.length, `seed ${seed}`).toBe(unknowns.length);
          return [...unknowns].map((place, at) => [k, place, j, back[at]]);
        }),
      );
      for (const _ of sites)
        for (const [k, here, j, there] of pairs) heard[j][there] ??= heard[k][here];
      expect(
        pairs.filter(([k, here, j, there]) => heard[k][here] !== heard[j][there]),
        `seed ${seed}`,
      ).toEqual([]);
      for (const [k, { plan }] of found.entries()) {
        expect(heard[k], `seed ${seed}`).toEqual(
          plan.unknowns.map((name) => name || expect.stringContaining('point-')),
        );
        relayed += plan.unknowns.length - plan.heldCount;
      }
    }
    expect(relayed).toBeGreaterThan(NETWORKS);
  });

  test('no frame has an id, nor a value of a point that only one site names', () => {
    const counts = { kept: 0, told: 0 };
    for (const { seed, points, namers, sent } of cases) {
      for (const encoding of ['utf8', 'utf16le'])
        expect(sent.includes('point-', 0, encoding), `seed ${seed}`).toBe(false);
      for (const point of points) {
        const values = namers(point)
          .flatMap(({ rows, last }) =>
            AXES.flatMap((axis) => [
              rows.find(({ id }) => id === point)?.[axis],
              last.get(nameOf(axis, point)),
            ]),
          )
          .filter((value) => typeof value === 'number');
        const told = values.filter((value) =>
          sent.includes(Buffer.from(Float64Array.of(value).buffer)),
        );
        if (namers(point).length > 1) counts.told += told.length;
        else {
          expect(told, `seed ${seed}`).toEqual([]);
          counts.kept += values.length;
        }
      }
    }
    // The search does find the values of common points, so it would find the others.
    expect(Math.min(counts.kept, counts.told)).toBeGreaterThan(NETWORKS);
  });
});
