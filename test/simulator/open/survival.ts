// Cox's model with robust errors, and its answers by bisection on the slope of the likelihood.
import { loadForFit } from '../../../agent/fit/load-for-fit.js';
import { parseTopology } from '../../../agent/topology/parse.js';
import { resolveSettings } from '../../../agent/topology/resolve-settings.js';
import { indices } from '../../../coordinator-free-bootstrap/problems/problem.js';
import { Random } from '../../../coordinator-free-bootstrap/problems/random.js';
import type { OpenProblem, Shape } from './problem.js';

const IDS = [...'abcdef'];
/** Then they repeat: the simulator cannot wait for a table to be read, so all are read beforehand. */
const VERSIONS = 16;
const ROWS = 12;
const SETTINGS = { errors: 'HC0', standardErrors: true } as const;

function topologyOf({ ids, links, quorum }: Shape) {
  const blocks = [{ formula: 'Surv(time, died) ~ dose + strata(site())' }];
  return parseTopology({
    links,
    quorum,
    agents: Object.fromEntries(ids.map((id) => [id, { blocks }])),
  });
}

/** The rows are in the order of their times. */
async function edition(id: string, version: number) {
  const random = new Random(VERSIONS * IDS.indexOf(id) + version);
  const time = indices(ROWS).map((row) => row + 1);
  const table = {
    time,
    died: time.map((t) => Number(t % 4 > 0)),
    dose: time.map(() => random.normal()),
  };
  const topology = topologyOf({ ids: [id], links: [] });
  const settings = resolveSettings(topology, SETTINGS);
  return { ...table, blocks: await loadForFit(topology, id, settings, { values: [{ table }] }) };
}

const editions = await Promise.all(
  IDS.map((id) => Promise.all(indices(VERSIONS).map((version) => edition(id, version)))),
);
const editionOf = (id: string, version: number) => editions[IDS.indexOf(id)][version % VERSIONS];

const total = (terms: readonly number[]) => terms.reduce((sum, term) => sum + term, 0);

function slopeAt(effect: number, { dose, died }): number {
  const meanOf = (atRisk: number[]) =>
    total(atRisk.map((x) => x * Math.exp(effect * x))) /
    total(atRisk.map((x) => Math.exp(effect * x)));
  return total(dose.map((x, row) => died[row] * (x - meanOf(dose.slice(row)))));
}

export const SURVIVAL: OpenProblem = {
  effort: 8,
  settings: SETTINGS,
  tolerance: 1e-6,
  topologyOf,
  blocksOf: (_, id, version) => editionOf(id, version).blocks,
  indexedUnknownsOf: () => [],
  centralAnswer(_, versions) {
    const sites = [...versions].map(([id, version]) => editionOf(id, version));
    let effect = 0;
    for (let step = 8; step > 1e-12; step /= 2)
      effect += step * Math.sign(total(sites.map((site) => slopeAt(effect, site))));
    return { solution: new Map([['dose', effect]]) };
  },
};
