// A made-up cohort at three sites, with a column for each thing that a model may ask of it.
import { loadForFit } from '../../../../agent/fit/load-for-fit.js';
import { assembleResult } from '../../../../agent/result/assemble.js';
import { withProbabilities } from '../../../../agent/result/inference.js';
import { parseTopology } from '../../../../agent/topology/parse.js';
import { makePlan } from '../../../../agent/topology/plan.js';
import { planAgent } from '../../../../agent/topology/plan-agent.js';
import { resolveSettings } from '../../../../agent/topology/resolve-settings.js';
import { indices } from '../../../../coordinator-free-bootstrap/problems/problem.js';
import { Random } from '../../../../coordinator-free-bootstrap/problems/random.js';
import { mergeResults } from '../../../../coordinator-free-bootstrap/results/merge.js';
import { solveInProcess } from '../../../support/in-process.js';
import { tempFolder } from '../../../support/temp-folder.js';

export const SITES = ['a', 'b', 'c'];
export const LEVELS = { arm: ['none', 'low', 'high'], sex: ['F', 'M'], ward: ['x', 'y', 'z'] };

/** By site. Ward x has no event and no visit, and days are whole, so that many are tied. */
export function cohort(size = 60, seed = 1) {
  const random = new Random(seed);
  const round = (value: number) => Number(value.toFixed(3));
  const rowAt = (site: number, k: number) => {
    const [dose, ward] = [k % 3, k % 10 === 0 ? 0 : 1 + (k % 2)];
    const [x, age, years] = [
      round(random.normal()),
      Math.round(random.normal(55, 12)),
      round(0.5 + 3 * random.uniform()),
    ];
    const risk = 0.6 * x - 0.4 * dose + 0.2 * site;
    const trials = k % 9;
    const chance = 1 / (1 + Math.exp(-risk - random.normal()));
    const yes = indices(trials).filter(() => random.uniform() < chance).length;
    const ill = Number(random.uniform() < chance);
    const visits = Math.floor(-Math.log(random.uniform()) * years * Math.exp(risk + 1));
    return {
      arm: LEVELS.arm[dose],
      sex: LEVELS.sex[Number(random.uniform() < 0.5)],
      ward: LEVELS.ward[ward],
      town: ['Ayr', 'Bath', 'Cork'][Math.floor(3 * random.uniform())],
      family: `f${site}-${k >> 2}`,
      ...{ x, age, years, ill, visits, yes, no: trials - yes },
      bmi: k % 7 === 3 ? 'NA' : round(random.normal(27, 4)),
      y: round(2 + risk + random.normal() * (1 + dose)),
      w: round(0.5 + 2 * random.uniform()),
      copies: 1 + (k % 3),
      even: 2 + (k % 2),
      days: Math.ceil((-8 * Math.log(random.uniform())) / Math.exp(risk)),
      status: 1 + Number(random.uniform() < 0.7),
      rare: ward === 0 ? 0 : ill,
      rareVisits: ward === 0 ? 0 : visits,
    };
  };
  return Object.fromEntries(
    SITES.map((id, site) => [id, indices(size + 5 * site).map((k) => rowAt(site, k))]),
  );
}

export const csvOf = (rows: readonly object[]) =>
  `${[Object.keys(rows[0]), ...rows.map(Object.values)].join('\n')}\n`;

/** Sites in a line, each with a file. `plan` has the rest of the topology. */
export function definitionOf(plan: object, ids = SITES) {
  return {
    levels: LEVELS,
    blockDefaults: { missing: 'drop' },
    links: ids.slice(1).map((id, k) => [ids[k], id]),
    agents: Object.fromEntries(ids.map((id) => [id, { blocks: [{ file: `${id}.csv` }] }])),
    ...plan,
  };
}

export const filesOf = (rows: Record<string, readonly object[]>) =>
  Object.fromEntries(Object.entries(rows).map(([id, own]) => [`${id}.csv`, csvOf(own)]));

export function studyOf(plan: object, rows: Record<string, readonly object[]> = cohort()) {
  return parseTopology(definitionOf(plan, Object.keys(rows)), {
    folder: tempFolder(filesOf(rows)),
  });
}

/** Each agent's own result, with the production solver over queues. */
export async function ownResultsOf(topology, options: Parameters<typeof solveInProcess>[1] = {}) {
  const settings = resolveSettings(topology, options.settings);
  const results = [];
  for (const [id, outcome] of await solveInProcess(topology, options)) {
    const blocks = await loadForFit(topology, id, settings, { values: options.values?.[id] });
    results.push(
      await withProbabilities(
        assembleResult(planAgent(makePlan(topology), id), settings, blocks, outcome),
      ),
    );
  }
  return results;
}

export const resultOf = async (...given: Parameters<typeof ownResultsOf>) =>
  mergeResults(await ownResultsOf(...given));

export const statusesOf = ({ models }) =>
  Object.fromEntries(Object.keys(models).map((name) => [name, models[name].status]));
