// Section VI-A: Algorithm 1 on random problems over the 24-agent grid.
import type { Solver } from '../../../agent/fit/outcome.js';
import { gridProblem } from '../../../coordinator-free-bootstrap/problems/examples/paper.js';
import { cleanUp } from '../../support/clean-up.js';
import { COLOURS, plot, type Series } from './plot.js';
import {
  ACCELERATED,
  ALGORITHM_1,
  markdownTable,
  prepareTrial,
  sampleRounds,
  type Trial,
} from './trial.js';

const LAST_ROUND = 2000;

/** Runs to the last round, and gives the CPU time of the busiest agent, set-up included. */
async function timedRun(trial: Trial) {
  const busyMs = new Map<string, number>();
  const timed = (solver: Solver, id: string): Solver => {
    const advance = solver.advance.bind(solver);
    solver.advance = (channels) => {
      const startMs = performance.now();
      const answer = advance(channels);
      busyMs.set(id, (busyMs.get(id) ?? 0) + performance.now() - startMs);
      return answer;
    };
    return solver;
  };
  const [startMs, startCpu] = [performance.now(), process.cpuUsage()];
  const { error } = await trial.solve({ ...ALGORITHM_1, maxRounds: LAST_ROUND }, timed);
  const { user, system } = process.cpuUsage(startCpu);
  // The clock also runs while other programs have the core.
  const cpuShare = Math.min(1, (user + system) / 1000 / (performance.now() - startMs));
  return { error, seconds: (cpuShare * Math.max(...busyMs.values())) / 1000 };
}

async function curvesOf(seed: number, label: string, colour: string): Promise<Series[]> {
  const trial = await prepareTrial(gridProblem({ seed }));
  const [errors, gaps]: [number, number][][] = [[], []];
  for (const maxRounds of sampleRounds(LAST_ROUND)) {
    const { error, costGap } = await trial.solve({ ...ALGORITHM_1, maxRounds });
    errors.push([maxRounds, error]);
    gaps.push([maxRounds, costGap]);
  }
  return [
    { label: `${label}: error`, colour, curve: errors },
    { label: `${label}: cost gap`, colour, curve: gaps, dashed: true },
  ];
}

export async function gridExperiment(problemCount: number) {
  const runs = [];
  for (let seed = 1; seed <= problemCount; seed++) {
    const trial = await prepareTrial(gridProblem({ seed }));
    runs.push({ seed, last: await timedRun(trial), accelerated: await trial.solve(ACCELERATED) });
    cleanUp();
  }
  runs.sort((a, b) => a.last.error - b.last.error);
  const [fastest, slowest] = [runs[0].seed, runs.at(-1).seed];
  const series = [
    ...(await curvesOf(fastest, 'fastest', COLOURS.blue)),
    ...(await curvesOf(slowest, 'slowest', COLOURS.red)),
  ];

  const spread = (
    label: string,
    pick: (run) => number,
    show = (v: number) => v.toExponential(0),
  ) => {
    const values = runs.map(pick).sort((a, b) => a - b);
    return [label, ...[values[0], values[values.length >> 1], values.at(-1)].map(show)];
  };
  const table = markdownTable([
    [`Over ${problemCount} problems`, 'Least', 'Median', 'Most'],
    spread(`Algorithm 1: error after ${LAST_ROUND} rounds`, (run) => run.last.error),
    spread(
      `Algorithm 1: CPU seconds of the busiest agent, for ${LAST_ROUND} rounds`,
      (run) => run.last.seconds,
      (value) => value.toFixed(3),
    ),
    spread(
      '`accelerated`: rounds to its end, with set-up',
      (run) => run.accelerated.rounds,
      String,
    ),
    spread('`accelerated`: error at its end', (run) => run.accelerated.error),
  ]);
  const title = `Algorithm 1, ρ = 1, on 24 agents: the fastest and slowest of ${problemCount} problems`;
  return {
    text: `${table}\n\nThe fastest has seed ${fastest}, and the slowest seed ${slowest}.`,
    plots: { grid: plot(title, series, LAST_ROUND) },
  };
}
