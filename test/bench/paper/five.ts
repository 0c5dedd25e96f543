// Section VI-B: three systems cut by rows over five agents, against the paper's two baselines.
import { makeExample } from '../../../coordinator-free-bootstrap/problems/examples/catalogue.js';
import type { Problem } from '../../../coordinator-free-bootstrap/problems/problem.js';
import { type Baseline, wang, yang } from './baselines.js';
import { COLOURS, plot, type Series } from './plot.js';
import {
  ACCELERATED,
  ALGORITHM_1,
  markdownTable,
  prepareTrial,
  sampleRounds,
  type Trial,
} from './trial.js';

const TARGET_ERROR = 1e-6;

/** `lastRound` ends the plot, and lies past the round at which every method meets the target. */
const SYSTEMS = [
  { name: 'five', title: 'A⁽¹⁾: one solution', lastRound: 1000 },
  { name: 'five-deficient', title: 'A⁽²⁾: many solutions', lastRound: 2000 },
  { name: 'five-60x30', title: '60 × 30 at each agent', lastRound: 10_000 },
];

/** The rounds that a method has really taken when it is given `limit`, and its error then. */
type Method = (limit: number) => Promise<{ rounds: number; error: number }>;

function baselineMethod(baseline: Baseline, problem: Problem, trial: Trial): Method {
  const iterates = baseline(problem)[Symbol.iterator]();
  const errors: number[] = [];
  return async (rounds) => {
    while (errors.length < rounds) errors.push(trial.errorOf(iterates.next().value));
    return { rounds, error: errors[rounds - 1] };
  };
}

/** The curve, and the round after which it stays within the target, by bisection between samples. */
async function measure(method: Method, limits: number[]) {
  const points = [];
  for (const limit of limits) points.push(await method(limit));
  const curve = points.map(({ rounds, error }) => [rounds, error] as const);
  const last = points.findLastIndex(({ error }) => !(error <= TARGET_ERROR));
  if (last === limits.length - 1) return { curve, rounds: `over ${limits[last]}` };
  let [above, within] = [limits[last] ?? 0, limits[last + 1]];
  while (within - above > 1) {
    const middle = (above + within) >> 1;
    if ((await method(middle)).error <= TARGET_ERROR) within = middle;
    else above = middle;
  }
  return { curve, rounds: (await method(within)).rounds };
}

export async function fiveExperiment() {
  const labels = ['Algorithm 1, ρ = 1', 'Wang-like', 'Yang-like', 'accelerated'];
  const colours = [COLOURS.blue, COLOURS.red, COLOURS.green, COLOURS.purple];
  const rows: (string | number)[][] = [
    [`Rounds to an error of ${TARGET_ERROR.toExponential()}`, ...labels],
  ];
  const plots: Record<string, string> = {};
  for (const { name, title, lastRound } of SYSTEMS) {
    const problem = makeExample(name);
    const trial = await prepareTrial(problem);
    const limits = sampleRounds(lastRound);
    const algorithm1: Method = async (rounds) => ({
      ...(await trial.solve({ ...ALGORITHM_1, maxRounds: rounds })),
      rounds,
    });
    const results = [
      await measure(algorithm1, limits),
      await measure(baselineMethod(wang, problem, trial), limits),
      await measure(baselineMethod(yang, problem, trial), limits),
      await measure(
        (maxRounds) => trial.solve({ ...ACCELERATED, maxRounds }),
        sampleRounds((await trial.solve(ACCELERATED)).rounds, 10),
      ),
    ];
    rows.push([`\`${name}\``, ...results.map(({ rounds }) => rounds)]);
    const series = results.map(
      ({ curve }, k): Series => ({ label: labels[k], colour: colours[k], curve }),
    );
    plots[name] = plot(`Five agents, ${title}`, series, lastRound);
  }
  return { text: markdownTable(rows), plots };
}
