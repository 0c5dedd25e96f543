import { percent } from '../../agent/page/numbers.js';
import type { Result } from '../../agent/store/result.js';
import { counted, listSome, printable } from '../../agent/wording.js';
import { tabulate } from '../terminal/table.js';
import { fitsOf } from './fits.js';
import { type Estimate, estimatesOf } from './intervals.js';

/** A regression's coefficients all fit, and a network's would scroll the rest away. */
const MAX_SHOWN_IN_FULL = 20;
const SHOWN_OF_MORE = 8;
const MAX_SHARES = 6;
const MAX_STANDING_OUT = 3;
const DIGITS = 7;

const VERDICTS = {
  converged: 'converged in',
  'round-limit': 'did not converge: it reached the round limit at',
  stalled: 'did not converge: it stalled after',
};

/** A few lines for a person, on one agent's result or a merged one. */
export function formatSummary(result: Result): string {
  const { name, status, rounds, setupRounds, settings, notes } = result;
  const lines = [
    `${name} ${VERDICTS[status]} ${counted(rounds, 'round')} ` +
      `(${settings.method}, ${counted(setupRounds, 'set-up round')}).`,
    ...tabulate(factsOf(result)),
    '',
    ...solutionLines(estimatesOf(result)),
    ...shareLines(result),
  ];
  const remarks = [...remarksOn(result), ...notes];
  if (remarks.length > 0) lines.push('', ...remarks);
  return `${lines.map(printable).join('\n')}\n`;
}

function shown(value: number, digits = DIGITS): string {
  const rounded = Number(value.toPrecision(digits));
  const isPlain = rounded === 0 || (Math.abs(rounded) >= 1e-4 && Math.abs(rounded) < 1e9);
  return isPlain ? String(rounded) : rounded.toExponential();
}

function factsOf(result: Result): string[][] {
  const { rows, unknowns, network, agents, residualStandardDeviation: deviation } = result;
  const isWhole = agents.length === network.agents.length;
  const senders = isWhole ? '' : `, from ${listSome(agents.map(({ id }) => id))}`;
  return [
    [
      'problem',
      `${counted(rows, 'row')}, ${counted(unknowns, 'unknown')}, ` +
        counted(network.agents.length, 'agent'),
    ],
    [
      'residual',
      `norm ${shown(result.residualNorm)}` +
        (deviation === null ? '' : `, standard deviation ${shown(deviation)}`),
    ],
    [
      'traffic',
      `${counted(result.messages, 'message')}, ${counted(result.bytes, 'byte')}${senders}`,
    ],
  ];
}

function solutionLines(all: readonly Estimate[]): string[] {
  if (all.length === 0) return ['  No unknowns are held here.'];
  const asked = all.filter(({ standardError }) => standardError !== undefined);
  const ordered = [...asked, ...all.filter(({ standardError }) => standardError === undefined)];
  const first = all.length <= MAX_SHOWN_IN_FULL ? all : ordered.slice(0, SHOWN_OF_MORE);
  const heading = ['unknown', 'value', ...(asked.length ? ['std. error', '95% interval'] : [])];
  const rest = all.length - first.length;
  return [
    ...tabulate([heading, ...first.map(cellsOf)]),
    ...(rest > 0 ? [`  and ${counted(rest, 'more unknown')}`] : []),
  ];
}

function cellsOf({ name, value, standardError, interval }: Estimate): string[] {
  const signed = (text: string) => (text.startsWith('-') ? text : ` ${text}`);
  const cells = [name, signed(shown(value))];
  if (standardError !== undefined)
    cells.push(standardError === null ? 'none' : shown(standardError, 4));
  if (interval) cells.push(`[${shown(interval[0])}, ${shown(interval[1])}]`);
  return cells;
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
