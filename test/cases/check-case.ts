import { join } from 'node:path';
import { ExitCode } from '../../agent/errors.js';
import { loadTopology } from '../../agent/topology/load.js';
import { type Topology, unknownsOf } from '../../agent/topology/topology.js';
import {
  differencesFrom,
  ownCopies,
} from '../../coordinator-free-bootstrap/results/central/difference.js';
import { columnNorms, norm } from '../../coordinator-free-bootstrap/results/central/norms.js';
import { loadWhole } from '../../coordinator-free-bootstrap/results/central/solve.js';
import { readResults } from '../../coordinator-free-bootstrap/results/read-results.js';
import { tempFolder } from '../support/temp-folder.js';
import { runCommand } from './run-command.js';

const TRACE_BUDGET = 1e-10;
const STANDARD_ERROR_BUDGET = 1e-5;

type Values = Record<string, number>;

/** A case's expected.json. */
interface Expected {
  solution: Values;
  unique: boolean;
  residualNorm?: number;
  errorBudget: number;
  roundBudget: number;
  /** By round, and then by agent. */
  admmTrace?: Record<string, Record<string, Values>>;
  standardErrors?: Values;
}

/** Every agent's result, in the topology's order. */
async function run(topology: Topology, flags: string[] = []) {
  const out = tempFolder();
  const codes = [ExitCode.converged, ExitCode.notConverged];
  await runCommand(['run', topology.file, '--out', out, ...flags], codes);
  return readResults(
    out,
    topology.agents.map(({ id }) => id),
  );
}

/** NaN, which a missing value gives, stays NaN and so fails every budget. */
const largest = (values: number[]) => values.reduce((a, b) => Math.max(a, b), 0);

async function traceGap(topology: Topology, trace: Expected['admmTrace']): Promise<number> {
  const gaps: number[] = [];
  for (const [rounds, copies] of Object.entries(trace)) {
    const flags = ['--method', 'admm', '--tolerance', '0', '--max-rounds', rounds];
    const results = await run(topology, flags);
    for (const [id, copy] of Object.entries(copies)) {
      const { solution } = results.find(({ agents }) => agents[0].id === id);
      for (const name of Object.keys(copy)) gaps.push(Math.abs(solution[name] - copy[name]));
    }
  }
  return largest(gaps);
}

async function standardErrorGap(topology: Topology, certified: Values): Promise<number> {
  const results = await run(topology, ['--standard-errors']);
  const gaps = topology.agents.flatMap(({ blocks }, k) =>
    blocks
      .flatMap(unknownsOf)
      .filter((name) => Object.hasOwn(certified, name))
      .map((name) => Math.abs(results[k].standardErrors?.[name] / certified[name] - 1)),
  );
  return gaps.length > 0 ? largest(gaps) : Number.NaN;
}

/** Runs one case, and gives its figures and the ways in which it failed. */
export async function checkCase(folder: string, expected: Expected) {
  const topology = await loadTopology(join(folder, 'topology.yaml'));
  const startMs = performance.now();
  const results = await run(topology);
  const seconds = (performance.now() - startMs) / 1000;

  const whole = await loadWhole(topology);
  const reference = {
    whole,
    solution: new Map(Object.entries(expected.solution)),
    unique: expected.unique,
    columnNorms: columnNorms(whole.matrix),
  };
  const { worst: error } = differencesFrom(reference, ownCopies(topology, results));
  const [{ status, residualNorm, ...counts }] = results;
  const rounds = counts.rounds + counts.setupRounds;
  const residualGap = Math.abs(residualNorm - (expected.residualNorm ?? residualNorm));
  const residualBudget = expected.errorBudget * norm(whole.rhs);
  const trace = expected.admmTrace && (await traceGap(topology, expected.admmTrace));
  const standardErrors =
    expected.standardErrors && (await standardErrorGap(topology, expected.standardErrors));

  const checks = {
    [`status ${status}`]: status === 'converged',
    errorBudget: error <= expected.errorBudget,
    roundBudget: rounds <= expected.roundBudget,
    residualNorm: residualGap <= residualBudget,
    admmTrace: (trace ?? 0) <= TRACE_BUDGET,
    standardErrors: (standardErrors ?? 0) <= STANDARD_ERROR_BUDGET,
  };
  const faults = Object.keys(checks).filter((name) => !checks[name]);
  return { agents: results.length, rounds, error, trace, standardErrors, seconds, faults };
}
