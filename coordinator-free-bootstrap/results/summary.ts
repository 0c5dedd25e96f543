import { counted, listSome, printable } from '../../agent/base/wording.js';
import {
  COORDINATE_DIGITS,
  digitsFor,
  formatProbability,
  percent,
} from '../../agent/page/numbers.js';
import {
  type Coefficient,
  coefficientsOf,
  isIndexed,
  statisticOf,
} from '../../agent/result/inference.js';
import type { Result } from '../../agent/result/result.js';
import {
  DEFAULT_SETTINGS,
  isIterative,
  type MethodName,
  type SettingName,
} from '../../agent/topology/settings.js';
import { INTERCEPT } from '../../agent/topology/topology.js';
import { tabulate } from '../terminal/table.js';
import {
  countedPasses,
  DIGITS,
  fitFacts,
  modelFacts,
  modelName,
  remarksOnChiSquared,
  shown,
  trafficOf,
} from './fit-facts.js';
import { fitsOf, pointCountsOf } from './fits.js';
import { presentCount, remarkOnAbsent } from './merge.js';
import { rejectedRowsOf, remarksOnRejected } from './rejected-rows.js';
import { labelOf, type RowFindings, remarksOnRows } from './row-findings.js';

/** A regression's coefficients all fit, and a network's would scroll the rest away. */
const MAX_SHOWN_IN_FULL = 40;
const SHOWN_OF_MORE = 8;
const MAX_SHARES = 6;
const MAX_STANDING_OUT = 3;
const MAX_WORST_ROWS = 5;
const MAX_REJECTED_ROWS = 10;

const VERDICTS = {
  converged: ['converged', 'in'],
  'round-limit': ['did not converge: it reached the round limit', 'at'],
  stalled: ['did not converge: it stalled', 'after'],
};

/** The settings that only some methods read. */
const READERS: readonly (readonly [SettingName, readonly MethodName[]])[] = [
  ['tolerance', ['accelerated', 'admm']],
  ['maxRounds', ['accelerated', 'admm']],
  ['metric', ['accelerated']],
  ['rho', ['admm']],
  ['proximal', ['admm']],
];

/** A few lines for a person, on one agent's result or a merged one. */
export async function formatSummary(result: Result, findings?: RowFindings): Promise<string> {
  const lines = [
    ...[remarkOnAbsent(result) ?? []].flat(),
    headline(result),
    ...tabulate(factsOf(result)),
    '',
    ...solutionLines(result, await coefficientsOf(result)),
    ...pointLines(result),
    ...shareLines(result),
    ...rejectedLines(result),
    ...(findings ? worstRowLines(findings) : []),
  ];
  const remarks = [
    ...remarksOn(result),
    ...remarksOnRejected(result),
    ...remarksOnChiSquared(result),
    ...(findings ? remarksOnRows(result, findings) : []),
    ...result.notes,
    ...remarksOnSettings(result),
  ];
  if (remarks.length > 0) lines.push('', ...remarks);
  return `${lines.map(printable).join('\n')}\n`;
}

function headline(result: Result): string {
  const { name, status, method, passes, rounds, setupRounds, sequentialHops } = result;
  const [verdict, preposition] = VERDICTS[status];
  const iterates = isIterative(method);
  const work = [passes && countedPasses(passes), iterates && counted(rounds, 'round')].filter(
    Boolean,
  );
  const cost = iterates
    ? counted(setupRounds, 'set-up round')
    : counted(sequentialHops, 'network hop');
  const manner = [modelName(result), method, cost].filter(Boolean).join(', ');
  return `${name} ${verdict}${work.length > 0 ? ` ${preposition} ${work.join(' and ')}` : ''} (${manner}).`;
}

/** One model of a study, with no word of the network. */
export async function modelLines(result: Result): Promise<string[]> {
  const [verdict] = VERDICTS[result.status];
  const notes = [...remarksOn(result), ...remarksOnRejected(result), ...result.notes];
  return [
    `${result.name} ${verdict} (${modelName(result) ?? 'least squares'}).`,
    ...tabulate([...modelFacts(result), ...fitFacts(result)]),
    '',
    ...solutionLines(result, await coefficientsOf(result)),
    ...(notes.length > 0 ? ['', ...notes.map((note) => `  ${note}`)] : []),
  ];
}

function factsOf(result: Result): string[][] {
  const { rows, unknowns, release } = result;
  const problem = [
    counted(rows, 'row'),
    counted(unknowns, 'unknown'),
    counted(presentCount(result), 'agent'),
  ];
  const ofModel = modelFacts(result);
  return [
    ['problem', problem.join(', ')],
    ...ofModel,
    ...fitFacts(result),
    ['traffic', trafficOf(result)],
    ...(ofModel.length > 0 && release ? [['version', `meshlsq ${release}`]] : []),
  ];
}

function solutionLines(result: Result, all: readonly Coefficient[]): string[] {
  if (all.length === 0) return ['  No unknowns are held here.'];
  const asked = all.filter(({ standardError }) => standardError !== undefined);
  const ordered = [...asked, ...all.filter(({ standardError }) => standardError === undefined)];
  const first = all.length <= MAX_SHOWN_IN_FULL ? all : ordered.slice(0, SHOWN_OF_MORE);
  const hasTests = first.some(({ name }) => !isIndexed(result, name));
  const tests = hasTests ? [` ${statisticOf(result)}`, 'p'] : [];
  const ratio = result.ratio ? [`${result.ratio} ratio`] : [];
  const spread = asked.length > 0 ? ['std. error', ...tests, ...ratio, '95% interval'] : ratio;
  const rows = first.map((coefficient) => cellsOf(result, coefficient, hasTests));
  const rest = all.length - first.length;
  return [
    ...tabulate([['unknown', ' value', ...spread], ...rows]),
    ...(rest > 0 ? [`  and ${counted(rest, 'more unknown')}`] : []),
  ];
}

/** Digits then stand one under another, whatever their signs. */
const signed = (value: number, digits?: number): string =>
  (value < 0 ? '' : ' ') + shown(value, digits);

function cellsOf(result: Result, coefficient: Coefficient, hasTests: boolean): string[] {
  const { name, value, standardError, statistic, pValue, interval, ratio, ratioInterval } =
    coefficient;
  if (coefficient.runsAway) return [name, ' runs away'];
  // e to the intercept is no ratio, but the odds or the rate at the baselines.
  const ratioCell = ratio === undefined || name === INTERCEPT ? [] : [shown(ratio, 4)];
  if (typeof standardError !== 'number' || !interval) {
    const cells = [name, signed(value, isIndexed(result, name) ? COORDINATE_DIGITS : DIGITS)];
    return standardError === undefined ? [...cells, ...ratioCell] : [...cells, 'none'];
  }
  const digits = digitsFor(value, standardError, DIGITS);
  const tests = [
    statistic === undefined ? '' : signed(statistic, 4),
    pValue === undefined ? '' : formatProbability(pValue),
  ];
  return [
    name,
    signed(value, digits),
    shown(standardError, 4),
    ...(hasTests ? tests : []),
    ...ratioCell,
    ...(ratioInterval
      ? ratioCell.map(() => `[${shown(ratioInterval[0], 4)}, ${shown(ratioInterval[1], 4)}]`)
      : [`[${shown(interval[0], digits)}, ${shown(interval[1], digits)}]`]),
  ];
}

function pointLines(result: Result): string[] {
  const counts = pointCountsOf(result);
  if (counts.length === 0) return [];
  const rows = counts
    .slice(0, MAX_SHARES)
    .map(({ id, used, shared }) => [id, `${used}`, `${shared}`]);
  const rest = counts.length - rows.length;
  return [
    '',
    ...tabulate([['agent', 'points', 'shared with others'], ...rows]),
    ...(rest > 0 ? [`  and ${counted(rest, 'more agent')}, which share no fewer`] : []),
  ];
}

function rejectedLines(result: Result): string[] {
  const all = rejectedRowsOf(result);
  if (all.length === 0) return [];
  const rows = all
    .slice(0, MAX_REJECTED_ROWS)
    .map((row) => [labelOf(row), row.agent, signed(row.residual, 4), signed(row.standardised, 4)]);
  const rest = all.length - rows.length;
  return [
    '',
    ...tabulate([['rejected rows', 'agent', ' residual', ' standardised'], ...rows]),
    ...(rest > 0 ? [`  and ${counted(rest, 'more row')}`] : []),
  ];
}

function worstRowLines({ worst }: RowFindings): string[] {
  if (worst.length === 0) return [];
  const rows = worst
    .slice(0, MAX_WORST_ROWS)
    .map((row) => [
      labelOf(row),
      row.agent,
      signed(row.residual, 4),
      shown(row.leverage, 3),
      signed(row.standardised, 4),
    ]);
  return [
    '',
    ...tabulate([['worst rows', 'agent', ' residual', 'leverage', ' standardised'], ...rows]),
  ];
}

/** The worst fits first, so that a site with bad data is always among those shown. */
function shareLines(result: Result): string[] {
  const fits = fitsOf(result);
  if (result.network.agents.length === 1 || fits.length === 0 || !result.residualNorm) return [];

  const rows = fits
    .slice(0, MAX_SHARES)
    .map(({ id, rows, sumOfSquares, rms }) => [
      id,
      percent(rows / result.rows),
      percent(sumOfSquares / result.residualNorm ** 2),
      shown(rms, 4),
    ]);
  const rest = fits.length - rows.length;
  return [
    '',
    ...tabulate([['agent', 'of the rows', 'of the squared residual', 'rms residual'], ...rows]),
    ...(rest > 0 ? [`  and ${counted(rest, 'more agent')}, with no worse a fit`] : []),
  ];
}

function remarksOnSettings({ method, settings }: Result): string[] {
  return READERS.filter(
    ([name, readers]) => settings[name] !== DEFAULT_SETTINGS[name] && !readers.includes(method),
  ).map(
    ([name, readers]) =>
      `The setting ${name} had no effect on ${method}. It is for --method ${readers.join(' or ')}.`,
  );
}

function remarksOn(result: Result): string[] {
  const remarks = fitsOf(result)
    .filter(({ standsOut }) => standsOut)
    .slice(0, MAX_STANDING_OUT)
    .map(
      ({ id, ratio }) =>
        `The residuals of ${id} are ${shown(ratio, 2)} times the size of the others'. ` +
        'Check its data and units.',
    );
  const dropping = result.agents.filter(({ droppedRows }) => droppedRows > 0);
  if (dropping.length > 0) {
    const total = dropping.reduce((sum, { droppedRows }) => sum + droppedRows, 0);
    const each = listSome(dropping.map(({ id, droppedRows }) => `${droppedRows} at ${id}`));
    remarks.unshift(`Dropped ${counted(total, 'row')} with missing values: ${each}.`);
  }
  if (result.undetermined.length > 0) {
    remarks.push(`Undetermined: ${listSome(result.undetermined)}.`);
  }
  return remarks;
}
