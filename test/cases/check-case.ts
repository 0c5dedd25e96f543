// Runs one case with real processes, and judges it by every field of its expected.json.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { ExitCode } from '../../agent/base/errors.js';
import { isRefused, type Result } from '../../agent/result/result.js';
import { graphOf, pathsFrom } from '../../agent/topology/graph.js';
import { loadTopology } from '../../agent/topology/load.js';
import type { Topology } from '../../agent/topology/topology.js';
import {
  differencesFrom,
  ownCopies,
} from '../../coordinator-free-bootstrap/results/central/difference.js';
import { columnNorms, norm } from '../../coordinator-free-bootstrap/results/central/norms.js';
import { loadWhole } from '../../coordinator-free-bootstrap/results/central/solve.js';
import { readResults } from '../../coordinator-free-bootstrap/results/read-results.js';
import { tempFolder } from '../support/temp-folder.js';
import {
  type Expected,
  gapByName,
  largest,
  relativeGap,
  TOLERANCES,
  wrongCells,
  wrongFields,
  wrongUnknowns,
} from './expected.js';
import { CommandFailure, runToEnd } from './run-command.js';

/** The most sequential hops for each unit of the network's radius. Other methods iterate. */
const HOPS_PER_RADIUS = { direct: 8, masked: 16 };

/** The same for equations, by direct. */
const EQUATION_HOPS_PER_RADIUS = { setUp: 8, pass: 6 };

/** For a pose graph's whole fit, whose chord steps take sweeps that belong to no pass. */
export const POSE_HOPS_PER_RADIUS = 80;

interface Run {
  topology: Topology;
  out: string;
  /** Every agent's, in the topology's order. */
  results: Result[];
  /** The warnings and the notes. */
  said: string;
}

export interface Judgement {
  faults: string[];
  /** The method that ran, or how else the case ended. */
  ending?: string;
  agents?: number;
  rounds?: number;
  hops?: number;
  passes?: number;
  error?: number;
  trace?: number;
  standardErrors?: number;
}

async function run(file: string, flags: string[]): Promise<Run> {
  const out = tempFolder();
  const codes = [ExitCode.converged, ExitCode.notConverged];
  const { stderr } = await runToEnd(['run', file, '--out', out, ...flags], { codes });
  const topology = await loadTopology(file);
  const ids = topology.agents.map(({ id }) => id);
  const results = await readResults(out, ids);
  const said = [stderr, ...results.flatMap(({ notes }) => notes)].join('\n');
  return { topology, out, results, said };
}

/** If a command makes the topology, what it says counts towards a message. */
async function makeAndRun(folder: string, expected: Expected, flags: string[]): Promise<Run> {
  const command = (['split', 'init'] as const).find((name) => expected[name]);
  if (!command) return run(join(folder, 'topology.yaml'), flags);
  const out = tempFolder();
  const made = await runToEnd([command, ...expected[command], '--out', out], { cwd: folder });
  const done = await run(join(out, 'topology.yaml'), flags);
  return { ...done, said: made.stdout + made.stderr + done.said };
}

/** `flags` go to `meshlsq run`. */
export async function checkCase(
  folder: string,
  expected: Expected,
  flags: string[] = [],
): Promise<Judgement> {
  const words = expected.message ?? expected.orMessage;
  const unsaid = (text: string) =>
    words.filter((word) => !text.includes(word)).map((word) => `no message has "${word}"`);
  let done: Run;
  try {
    done = await makeAndRun(folder, expected, flags);
  } catch (error) {
    const isRefusal = error instanceof CommandFailure && error.code === ExitCode.badInput;
    if (!words || !isRefusal) throw error;
    return { ending: 'refused', faults: unsaid(error.stderr) };
  }
  if (expected.message) return { ending: 'warned', faults: unsaid(done.said) };
  const judgement = await (expected.models ? judgeStudy : judge)(done, expected, flags);
  judgement.faults.push(...faultsOfPoses(folder, done, expected));
  const isExcused = words && judgement.faults.length > 0 && unsaid(done.said).length === 0;
  return isExcused ? { ending: 'warned', faults: [] } : judgement;
}

/** The oracle lies two folders above the case, and judges the whole run's file and the agents' own. */
function faultsOfPoses(folder: string, { out, topology }: Run, expected: Expected): string[] {
  if (!expected.poses) return [];
  const script = ['-B', join(folder, '../../oracle/poses.py'), join(folder, expected.poses)];
  const folders = {
    'solution.g2o': ['.'],
    "the agents' solution.g2o": topology.agents.map(({ id }) => id),
  };
  return Object.keys(folders).filter((name) => {
    const files = folders[name].map((part) => join(out, part, 'solution.g2o'));
    const found = Number(execFileSync('/usr/bin/python3', [...script, ...files]));
    return !(relativeGap(found, expected.chiSquared) <= TOLERANCES.chiSquared);
  });
}

const methodOf = (result: Result): string =>
  'method' in result ? String(result.method) : result.settings.method;

/** A result that does not claim to be right, and says why, where the case allows that. */
function isHonestFailure(results: Result[], expected: Expected): boolean {
  const [first] = results;
  if (expected.separated) return false;
  if (first.status === 'converged' || results.some(({ notes }) => notes.length === 0)) return false;
  if (expected.mayStall && first.status === 'stalled') return true;
  // Whatever the method, a fit of equations may stall only where it is allowed to.
  if (first.equations) return false;
  return !(methodOf(first) in HOPS_PER_RADIUS) && expected.errorBudget === undefined;
}

/** Each model is judged as a run of its own would be. */
async function judgeStudy(done: Run, expected: Expected, flags: string[]): Promise<Judgement> {
  const [first] = done.results;
  const table = join(done.out, 'describe.csv');
  const faults = wrongCells(
    existsSync(table) ? parse(readFileSync(table), { columns: true }) : [],
    expected,
  );
  const errors: number[] = [];
  for (const { name, topology } of done.topology.study.models) {
    const results = done.results.map(({ models }) => models[name] as Result);
    const own = isRefused(results[0])
      ? { faults: ['refused'] }
      : await judge({ ...done, topology, results }, expected.models[name], flags);
    faults.push(...own.faults.map((fault) => `${name}: ${fault}`));
    errors.push((own as Judgement).standardErrors ?? 0);
  }
  return {
    ending: first.method,
    agents: done.results.length,
    hops: first.sequentialHops,
    standardErrors: largest(errors),
    faults,
  };
}

async function judge(done: Run, expected: Expected, flags: string[]): Promise<Judgement> {
  const { topology, results } = done;
  const [first] = results;
  const method = methodOf(first);
  const rounds = first.rounds + first.setupRounds;
  const counts = {
    agents: results.length,
    rounds,
    hops: first.sequentialHops,
    passes: first.passes,
  };
  if (isHonestFailure(results, expected)) return { ...counts, ending: first.status, faults: [] };

  const { errorBudget, roundBudget, admmTrace } = expected;
  const hasBudget = errorBudget !== undefined;
  const { error, rhsNorm } = await distanceFrom(done, expected);
  const residualGap = Math.abs(first.residualNorm - (expected.residualNorm ?? first.residualNorm));
  const residualBudget = hasBudget
    ? errorBudget * rhsNorm
    : TOLERANCES.figure * (expected.residualNorm ?? 0) + TOLERANCES.rounding * rhsNorm;
  const mostHops = hopsPerRadius(first, hasBudget) * radiusOf(topology);
  const trace = admmTrace && flags.length === 0 ? await traceGap(topology, admmTrace) : undefined;
  const { standardErrors, pValues } = await statisticsGaps(done, expected, flags);
  const unknowns = hasBudget ? [] : wrongUnknowns(results, expected, await slackOf(done, flags));

  const checks = {
    [`status ${first.status}`]: expected.separated
      ? first.status === 'stalled' && first.runaways?.length > 0
      : first.status === 'converged',
    termPValues:
      !expected.termPValues ||
      gapByName(results, 'termPValues', expected.termPValues) <= TOLERANCES.statistic,
    errorBudget: !hasBudget || error <= errorBudget,
    fit: hasBudget || expected.unique !== false || error <= TOLERANCES.unknown,
    [`solution of ${unknowns.slice(0, 4).join(', ')}`]: unknowns.length === 0,
    roundBudget: method !== 'accelerated' || rounds <= (roundBudget ?? rounds),
    [`sequentialHops over ${mostHops}`]: !mostHops || first.sequentialHops <= mostHops,
    residualNorm: residualGap <= residualBudget,
    admmTrace: (trace ?? 0) <= TOLERANCES.trace,
    standardErrors: (standardErrors ?? 0) <= TOLERANCES[hasBudget ? 'certified' : 'statistic'],
    pValues: (pValues ?? 0) <= TOLERANCES.statistic,
    standardisedResiduals: residualsGap(done, expected) <= TOLERANCES.standardisedResidual,
    worstRow: !expected.worstRow || (await worstRowOf(done, flags)) === expected.worstRow,
  };
  const faults = [
    ...Object.keys(checks).filter((name) => !checks[name]),
    ...wrongFields(results, expected, !(method in HOPS_PER_RADIUS)),
  ];
  return { ...counts, ending: method, error, trace, standardErrors, faults };
}

/** NaN where there is no limit. */
function hopsPerRadius(result: Result, hasBudget: boolean): number {
  const method = methodOf(result);
  if (!result.equations) return hasBudget ? Number(HOPS_PER_RADIUS[method]) : Number.NaN;
  const { setUp, pass } = EQUATION_HOPS_PER_RADIUS;
  // Placing a survey's points takes as many sweeps as their chains cross between sites.
  if (result.format === 'gama') return Number.NaN;
  if (method !== 'direct') return Number.NaN;
  return result.format === 'g2o' ? POSE_HOPS_PER_RADIUS : setUp + pass * (result.passes ?? 1);
}

/** Under masked, Huber's scale comes from a grid, so an estimate may be off by 1% of its standard error. */
async function slackOf({ topology, results: [first] }: Run, flags: string[]) {
  if (methodOf(first) !== 'masked' || first.settings.loss !== 'huber') return {};
  const { results } = await run(topology.file, [...flags, '--standard-errors']);
  const errors = results.flatMap(({ standardErrors = {} }) => Object.entries(standardErrors));
  return Object.fromEntries(errors.map(([name, error]) => [name, 0.01 * error]));
}

/** The worst copy's error, as `verify` measures it, if the case needs the pooled data at all. */
async function distanceFrom({ topology, results }: Run, expected: Expected) {
  const { solution, unique = true, errorBudget, residualNorm } = expected;
  if (errorBudget === undefined && residualNorm === undefined && unique) return { rhsNorm: 0 };
  const whole = await loadWhole(topology);
  const reference = {
    whole,
    solution: new Map(Object.entries(solution)),
    unique,
    columnNorms: columnNorms(whole.matrix),
  };
  const { worst } = differencesFrom(reference, ownCopies(topology, results));
  return { error: worst, rhsNorm: norm(whole.rhs) };
}

function radiusOf({ agents, links }: Topology): number {
  const ids = agents.map(({ id }) => id);
  const graph = graphOf(ids, links);
  return Math.min(...ids.map((_, node) => pathsFrom(graph, [node]).height));
}

async function traceGap(topology: Topology, trace: Expected['admmTrace']): Promise<number> {
  const gaps: number[] = [];
  for (const [rounds, copies] of Object.entries(trace)) {
    const flags = ['--method', 'admm', '--tolerance', '0', '--max-rounds', rounds];
    const { results } = await run(topology.file, flags);
    for (const [id, copy] of Object.entries(copies)) {
      const { solution } = results.find(({ agents }) => agents[0].id === id);
      for (const name of Object.keys(copy)) gaps.push(Math.abs(solution[name] - copy[name]));
    }
  }
  return largest(gaps);
}

/** From a second run, if the topology does not ask for standard errors. */
async function statisticsGaps(done: Run, expected: Expected, flags: string[]) {
  const fields = (['standardErrors', 'pValues'] as const).filter((field) => expected[field]);
  if (fields.length === 0) return {};
  const { results } = done.results[0].standardErrors
    ? done
    : await run(done.topology.file, [...flags, '--standard-errors']);
  if (isHonestFailure(results, expected)) return {};
  const gaps = fields.map((field) => [field, gapByName(results, field, expected[field])]);
  return Object.fromEntries(gaps) as { standardErrors?: number; pValues?: number };
}

/** The text of that line, in its agent's own file. */
async function worstRowOf({ topology }: Run, flags: string[]): Promise<string> {
  const { out } = await run(topology.file, [...flags, '--residuals']);
  const rows = topology.agents.flatMap(({ id }) =>
    parse(readFileSync(join(out, id, 'residuals.csv')), { columns: true }),
  );
  const size = (row) => Math.abs(row.standardised);
  const { file, row } = rows.reduce((worst, next) => (size(next) > size(worst) ? next : worst));
  return readFileSync(join(topology.folder, file), 'utf8').split('\n')[row];
}

function residualsGap({ out }: Run, { standardisedResiduals = {} }: Expected): number {
  return largest(
    Object.entries(standardisedResiduals).flatMap(([id, wanted]) => {
      const file = join(out, id, 'residuals.csv');
      const rows = existsSync(file) ? parse(readFileSync(file), { columns: true, bom: true }) : [];
      if (rows.length !== wanted.length) return Number.NaN;
      return rows.map(({ standardised }, at) =>
        Math.abs(Math.abs(Number.parseFloat(standardised)) - wanted[at]),
      );
    }),
  );
}
