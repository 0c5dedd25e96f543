// One table of made-up patients, and the ways to cut it over sites.
import { join } from 'node:path';
import { assembleResult } from '../../../agent/result/assemble.js';
import { withProbabilities } from '../../../agent/result/inference.js';
import { loadTopology } from '../../../agent/topology/load.js';
import { makePlan } from '../../../agent/topology/plan.js';
import { planAgent } from '../../../agent/topology/plan-agent.js';
import { resolveSettings } from '../../../agent/topology/resolve-settings.js';
import { indices } from '../../../coordinator-free-bootstrap/problems/problem.js';
import { Random } from '../../../coordinator-free-bootstrap/problems/random.js';
import { mergeResults } from '../../../coordinator-free-bootstrap/results/merge.js';
import { solveInProcess } from '../../support/in-process.js';
import { tempFolder } from '../../support/temp-folder.js';

export function patients(count = 60, seed = 1) {
  const random = new Random(seed);
  const rounded = (value) => Number(value.toFixed(3));
  return indices(count).map((row) => {
    const [a, b] = [random.normal(), random.normal()].map(rounded);
    const eta = 0.3 + 0.8 * a - 0.5 * b;
    return {
      id: `p${(row * 7919) % 10_007}`,
      a,
      b,
      w: 1 + (row % 3),
      y: rounded(eta + random.normal() * (row % 10 === 9 ? 8 : 1)),
      ill: Number(random.uniform() < 1 / (1 + Math.exp(-eta))),
      visits: Math.floor(2 * random.uniform() * Math.exp(1 + eta)),
    };
  });
}

export function csvOf(rows) {
  const names = Object.keys(rows[0]);
  return [names, ...rows.map((row) => names.map((name) => row[name]))].join('\n');
}

/** Three sites in a line. `columns` puts the response at one end, and a relay in the middle. */
export async function sitesFor(rows, split, { response, terms = ['a', 'b'], weight = undefined }) {
  const [first, ...rest] = terms;
  const weighted = weight && { weight: { column: weight } };
  const whole = (file) => ({ file, formula: `${response} ~ ${terms.join(' + ')}`, ...weighted });
  const sharedCount = { rows: 0, columns: rows.length, mixed: Math.floor(rows.length / 2) }[split];
  const [shared, own] = [rows.slice(0, sharedCount), rows.slice(sharedCount)];
  const files = {};
  const blocks = { east: [], hub: [], west: [] };
  if (shared.length > 0) {
    const common = { rows: 'all', key: 'id' };
    files['west-all.csv'] = csvOf(shared);
    files['east-all.csv'] = csvOf(shared.toReversed());
    blocks.west.push({ file: 'west-all.csv', formula: `${response} ~ ${first}`, ...common });
    blocks.east.push({
      file: 'east-all.csv',
      formula: `~ ${rest.join(' + ')}`,
      ...common,
      ...weighted,
    });
  }
  const each = Math.ceil(own.length / 3);
  for (const [k, id] of own.length > 0 ? Object.keys(blocks).entries() : []) {
    files[`${id}.csv`] = csvOf(own.slice(k * each, (k + 1) * each));
    blocks[id].push(whole(`${id}.csv`));
  }
  return topologyOf(files, {
    links: [
      ['east', 'hub'],
      ['hub', 'west'],
    ],
    ...(shared.length > 0 && { sharedRows: { all: shared.length } }),
    agents: Object.fromEntries(Object.entries(blocks).map(([id, own]) => [id, { blocks: own }])),
  });
}

export function topologyOf(files, definition) {
  const text = JSON.stringify({ version: 1, name: 'trial', ...definition });
  return loadTopology(join(tempFolder({ ...files, 'topology.yaml': text }), 'topology.yaml'));
}

/** The merged result, with the agents' outcomes beside it. */
export async function fitSites(topology, settings, options = {}) {
  const outcomes = await solveInProcess(topology, { settings, ...options });
  const results = [...outcomes].map(([id, outcome]) => {
    const plan = planAgent(makePlan(topology), id);
    return withProbabilities(
      assembleResult(plan, resolveSettings(topology, settings), [], outcome),
    );
  });
  return { ...mergeResults(await Promise.all(results)), outcomes };
}
