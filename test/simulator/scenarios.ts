import { loadTopology } from '../../agent/topology/load.js';
import { parseTopology } from '../../agent/topology/parse.js';
import type { SolverSettings } from '../../agent/topology/settings.js';
import type { Privacy } from '../../agent/topology/topology.js';
import { makeExample } from '../../coordinator-free-bootstrap/problems/examples/catalogue.js';
import {
  denseRow,
  indices,
  type Problem,
} from '../../coordinator-free-bootstrap/problems/problem.js';
import { writeProblem } from '../../coordinator-free-bootstrap/problems/write-problem.js';
import { cohort, studyOf } from '../agent/fit/study/support.js';
import { cut, field, overSites, problemOf } from '../agent/models/equations/support.js';
import { tempFolder } from '../support/temp-folder.js';
import { scenarioOf, type Values } from './simulate.js';
import type { Scenario } from './world.js';

/** A generated problem as a topology and values, with no files. */
export function inMemory({ name, links, agents }: Problem) {
  const sharedRows: Record<string, number> = {};
  const values: Record<string, Values[string]> = {};
  const definitions = agents.map(({ id, blocks }) => {
    values[id] = blocks.map(({ matrix, rhs }) => ({
      matrix: indices(matrix.rowCount).map((row) => denseRow(matrix, row)),
      rhs,
    }));
    const described = blocks.map(({ columns, intercept, rows, matrix, rhs, additive }) => {
      if (rows) sharedRows[rows] = matrix.rowCount;
      return { columns, intercept, rows, rhs: rhs && { additive } };
    });
    return [id, { blocks: described }];
  });
  const definition = {
    version: 1,
    name,
    links,
    sharedRows,
    agents: Object.fromEntries(definitions),
  };
  return { topology: parseTopology(definition), values };
}

export function exampleScenario(
  name: string,
  options: Parameters<typeof makeExample>[1] = {},
  settings: Partial<SolverSettings> = {},
  privacy?: Privacy,
): Promise<Scenario> {
  const { topology, values } = inMemory(makeExample(name, options));
  return scenarioOf({ ...topology, privacy }, values, settings);
}

/** Three holders in a line, who each lack an id, with weights. */
export function linkedTopology(idOf = (row: number) => `p${row}`) {
  const holders = ['a', 'b', 'c'];
  const table = (k) => {
    const rows = indices(12).filter((row) => row !== k);
    const cells = rows.map((row) => [idOf(row), Math.sin(row * (k + 1)), Math.cos(row), 1 + row]);
    return [['id', holders[k], 'y', 'w'], ...cells].join('\n');
  };
  const extras = [{ rhs: { column: 'y' } }, {}, { weight: { column: 'w' } }];
  const definition = {
    version: 1,
    sharedRows: { people: { atMost: 12 } },
    blockDefaults: { rows: 'people', key: 'id' },
    links: [
      ['a', 'b'],
      ['b', 'c'],
    ],
    agents: Object.fromEntries(
      holders.map((id, k) => [
        id,
        { blocks: [{ file: `${id}.csv`, columns: [id], ...extras[k] }] },
      ]),
    ),
  };
  const folder = tempFolder(Object.fromEntries(holders.map((id, k) => [`${id}.csv`, table(k)])));
  return parseTopology(definition, { folder });
}

/** Rough starts, so that a step is rejected; a constraint; and a relay with no blocks in mid-line. */
export function surveyScenario(): Promise<Scenario> {
  const { points, ranges } = field(1, { side: 3, roughness: 50 });
  const [exact, ...observed] = ranges.toReversed();
  const { s0, s1, s2 } = cut({ points, ranges: [{ ...exact, sd: 0 }, ...observed] }, 1, 3);
  const { topology, values } = problemOf({ s0, relay: [], s1, s2 });
  return scenarioOf(topology, values, { method: 'direct', standardErrors: true });
}

function quadrilateralScenario(settings: Partial<SolverSettings>): Promise<Scenario> {
  const { topology, values } = problemOf(cut(field(1, { side: 2, fixedCount: 2 }), 1, 3));
  return scenarioOf(topology, values, settings);
}

/** For networks' own files, whose outlines and starts the sites must first agree on. */
async function filesScenario(
  name: string,
  size: string,
  settings: Partial<SolverSettings>,
): Promise<Scenario> {
  const file = await writeProblem(makeExample(name, { size }), tempFolder());
  return scenarioOf(await loadTopology(file), undefined, settings);
}

function curveScenario(settings: Partial<SolverSettings>): Promise<Scenario> {
  const rows = indices(12).map((t) => ({ t, y: 5 * Math.exp(-0.3 * t) + 0.001 * Math.sin(t * t) }));
  const sites = overSites({ equation: 'y ~ size * exp(-rate * t)' }, rows);
  const { topology, values } = problemOf(sites, { start: { size: 4.9, rate: 0.31 } });
  return scenarioOf(topology, values, settings);
}

/** A baseline table, Cox's model with robust errors, and between them a model that a limit refuses. */
function studyScenario(method: 'direct' | 'masked'): Promise<Scenario> {
  const plan = {
    privacy: { minCount: 3 },
    describe: { variables: ['y'] },
    models: {
      thin: { formula: 'y ~ I(family == "f0-0" & arm == "low")' },
      cox: { formula: 'Surv(days, ill) ~ x + strata(site())', errors: 'HC0' },
      line: { formula: 'y ~ x', cluster: 'family' },
    },
  };
  return scenarioOf(studyOf(plan, cohort(14)), undefined, { method });
}

/** Small problems that between them have cycles, relays, shared rows and every status. */
export function smallScenarios(): Promise<Scenario[]> {
  const admm = { method: 'admm', tolerance: 1e-3, maxRounds: 40 } as const;
  const accelerated = { method: 'accelerated' } as const;
  const direct = { method: 'direct', standardErrors: true } as const;
  const masked = { method: 'masked', standardErrors: true } as const;
  return Promise.all([
    exampleScenario('five', {}, accelerated),
    exampleScenario('five', {}, { ...admm, maxRounds: 200 }),
    exampleScenario('five-deficient', {}, accelerated),
    exampleScenario('appendix', {}, { ...accelerated, standardErrors: true }),
    exampleScenario('appendix', {}, admm),
    exampleScenario('columns', { size: '12' }, { ...accelerated, standardErrors: true }),
    exampleScenario('columns', { size: '12' }, { ...admm, standardErrors: true }),
    exampleScenario('grid', { size: '1x2' }, { ...accelerated, tolerance: 1e-30 }),
    exampleScenario('grid', { size: '2x3' }, { ...admm, maxRounds: 20 }),
    exampleScenario('five-deficient', {}, { ...direct, datum: 'all' }),
    exampleScenario('appendix', {}, direct),
    exampleScenario('columns', { size: '12' }, direct),
    exampleScenario('grid', { size: '2x3' }, { ...direct, ridge: 0.5 }),
    exampleScenario('columns', { size: '12' }, { ...direct, family: 'poisson', residuals: true }),
    exampleScenario('sites', { size: '6' }, { ...direct, loss: 'huber', covariance: true }),
    exampleScenario('five-deficient', {}, masked),
    exampleScenario(
      'sites',
      { size: '6' },
      { ...masked, family: 'poisson' },
      { minRows: 5, minCount: 2, minEvents: 2 },
    ),
    scenarioOf(linkedTopology(), undefined, masked),
    surveyScenario(),
    quadrilateralScenario(accelerated),
    curveScenario(masked),
    filesScenario('robots', '6', { ...direct, loss: 'huber' }),
    filesScenario('survey', '3x3', direct),
    filesScenario('power', '2', { method: 'direct', sigmas: 'absolute', reject: 4 }),
    exampleScenario('columns', { size: '12' }, { ...direct, reject: 1.7 }),
    studyScenario('direct'),
    studyScenario('masked'),
  ]);
}
