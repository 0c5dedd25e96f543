import { statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { RESULT_FILE } from '../../../agent/base/file-names.js';
import { counted, listSome, printable } from '../../../agent/base/wording.js';
import { filesOf, type Topology } from '../../../agent/topology/topology.js';
import { withoutAgents } from '../../../agent/topology/without-agents.js';
import { tabulate } from '../../terminal/table.js';
import { modelName } from '../fit-facts.js';
import { remarkOnAbsent } from '../merge.js';
import { passes, type Verification } from './verify.js';

const PRINTED_ROUNDS = 10;
const MARKS_PER_DECADE = 2;
const LONGEST_BAR_ERROR = 1e4;

const short = (value: number): string => value.toExponential(1);

/** Times of files only ever explain a difference: copying a folder changes them. */
function changedSinceRun(topology: Topology, out: string): string[] {
  const changed = topology.agents.flatMap(({ id, blocks }) => {
    const ranAtMs = statSync(join(out, id, RESULT_FILE)).mtimeMs;
    return blocks
      .flatMap(filesOf)
      .filter((file) => statSync(resolve(topology.folder, file)).mtimeMs > ranAtMs);
  });
  return [...new Set(changed)];
}

function causesOf(verification: Verification, topology: Topology, out: string): string[] {
  const { result, byAgent, rounding, comparisons } = verification;
  const { allowed } = comparisons[0];
  const far = [...byAgent].filter(([, difference]) => !(difference <= allowed));
  far.sort((a, b) => b[1] - a[1]);
  const changed = changedSinceRun(topology, out);
  return [
    far.length > 0 &&
      `The copies that differ: ${listSome(far.map(([id, value]) => `${id} (${short(value)})`))}.`,
    changed.length > 0 && `Changed since the run: ${listSome(changed)}. Run the agents again.`,
    result.status !== 'converged' && `The run ended as ${result.status}, and not as converged.`,
    rounding > allowed &&
      `Rounding the data can itself cause a difference of ${short(rounding)}. Drop or combine columns that are nearly dependent, or set a ridge.`,
  ].filter((cause) => cause !== false);
}

function describeRounds({ byRound }: Verification): string[] {
  if (byRound === undefined) return [];
  if (typeof byRound === 'string') return [printable(`There is no error by round: ${byRound}`)];
  const { stride, points } = byRound;
  const spacing = Math.ceil(points.length / PRINTED_ROUNDS);
  const rows = points
    .filter((_, k) => k === 0 || k === points.length - 1 || (k + 1) % spacing === 0)
    .map(([round, error, costGap]) => [String(round), short(error), short(costGap), barOf(error)]);
  return [
    `The error by round${stride > 1 ? `, from a trace of one in ${counted(stride, 'round')}` : ''}:`,
    ...tabulate([['round', 'error', 'cost gap'], ...rows]),
    'The result:',
  ];
}

/** On a log scale, from the last digit of a double. */
function barOf(error: number): string {
  const decades = Math.log10(Math.min(error, LONGEST_BAR_ERROR) / Number.EPSILON);
  return '#'.repeat(Math.max(0, Math.round(MARKS_PER_DECADE * decades)));
}

/** What `verify` found, for a person. */
export function describeVerification(
  verification: Verification,
  whole: Topology,
  out: string,
): string {
  const { agrees, central, result, comparisons } = verification;
  const topology = withoutAgents(whole, result.absent ?? []);
  const absence = remarkOnAbsent(result);
  const { ridge } = result.settings;
  const model = modelName(result);
  const statedRidge = topology.solver.ridge ?? 0;
  const agents = counted(topology.agents.length, 'agent');
  const name = printable(topology.name);
  const [work, verdict] = result.equations
    ? [
        `Took one more Gauss–Newton step on the pooled rows of ${name}`,
        agrees ? 'is an optimum of the pooled rows' : 'differs from what the pooled rows give',
      ]
    : [
        `Solved ${name} centrally`,
        `${agrees ? 'agrees with' : 'differs from'} the centralised solution`,
      ];
  return [
    absence !== undefined && printable(absence),
    `${work} with ${central.method}${model ? `, as a ${model} fit` : ''}: ${counted(central.solution.size, 'unknown')}, condition number ${short(central.condition)}.`,
    ridge !== statedRidge && `The ridge is the run's, ${ridge}. The topology has ${statedRidge}.`,
    !central.unique &&
      `The rank is ${central.rank}, so many solutions fit alike. Their fits, Hz, are compared${central.datum ? ', and their values on the datum' : ''}.`,
    ...describeRounds(verification),
    ...tabulate([
      ['', 'difference', 'allowed'],
      ...comparisons.map((comparison) => [
        comparison.quantity,
        short(comparison.difference),
        short(comparison.allowed),
        passes(comparison) ? 'ok' : 'DIFFERS',
      ]),
    ]),
    `The result of ${agents} ${verdict}.`,
    ...(agrees ? [] : causesOf(verification, topology, out).map(printable)),
  ]
    .filter((line) => line !== false)
    .join('\n');
}

/** The same for a program. JSON has null for a difference that is not finite. */
export function verificationAsJson(verification: Verification): string {
  const { agrees, central, comparisons, byAgent, byRound } = verification;
  const { unique, rank, condition, residualNorm } = central;
  return JSON.stringify({
    version: 1,
    agrees,
    absent: verification.result.absent,
    comparisons,
    agents: Object.fromEntries(byAgent),
    unique,
    rank,
    condition,
    residualNorm,
    solution: Object.fromEntries(central.solution),
    byRound: typeof byRound === 'object' ? byRound.points : undefined,
  });
}
