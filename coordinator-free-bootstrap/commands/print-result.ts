import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import {
  COVARIANCE_FILE,
  DESCRIBE_FILE,
  POINTS_FILE,
  REJECTED_FILE,
  RESIDUALS_FILE,
} from '../../agent/base/file-names.js';
import { listSome, printable } from '../../agent/base/wording.js';
import { COORDINATE_DIGITS, digitsFor } from '../../agent/page/numbers.js';
import { isIndexed } from '../../agent/result/inference.js';
import { describedIn, exitCodeOf, fittedModelsOf, type Result } from '../../agent/result/result.js';
import { FORMATS } from '../../agent/topology/formats.js';
import { describeFailure, errorOf } from '../failure.js';
import { print, printJson } from '../terminal/print.js';

/** Prints a result, with the file that holds it, and sets the exit code. */
export async function printResult(
  result: Result,
  file: string,
  { out, json }: { readonly out: string; readonly json?: boolean },
): Promise<void> {
  process.exitCode = exitCodeOf(result);
  if (json) {
    printJson(JSON.stringify(result));
    return;
  }
  const { formatSummary } = await import('../results/summary.js');
  const { readRowFindings } = await import('../results/row-findings.js');
  const findings = result.models ? undefined : await readRowFindings(result, (id) => join(out, id));
  const [first, second] = result.agents;
  const covariance = join(dirname(file), COVARIANCE_FILE);
  const ownFormat = result.format && FORMATS[result.format].resultFile;
  const inEach = (name: string) => join(out, second ? '*' : first.id, name);
  const places = [
    `The result is in ${file}`,
    describedIn(result) && `The baseline table is in ${join(dirname(file), DESCRIBE_FILE)}`,
    result.points && `The points are in ${join(dirname(file), POINTS_FILE)}`,
    ownFormat && `The same as ${result.format} are in ${join(dirname(file), ownFormat)}`,
    existsSync(covariance) && `The covariance matrix is in ${covariance}`,
    (findings || fittedModelsOf(result).some(({ settings }) => settings.residuals)) &&
      `The residuals are in ${inEach(RESIDUALS_FILE)}`,
    result.rejectedRows && `The rejected rows are in ${inEach(REJECTED_FILE)}`,
  ];
  const summary = result.models
    ? await (await import('../results/study-summary.js')).formatStudySummary(result)
    : await formatSummary(result, findings);
  print(`${summary}\n${places.filter(Boolean).join('\n')}`);
}

/** A failed run leaves an earlier one's solution whole, and nobody should take that for new. */
export function withWarningOf(solution: string, error: unknown): unknown {
  if (!existsSync(solution)) return error;
  const failure = describeFailure(error);
  return errorOf({
    ...failure,
    message: `${failure.message}\n${solution} is from an earlier run.`,
  });
}

/** A few unknowns fit on a line, and show whether the readings move. */
const MAX_SHOWN = 3;
const DIGITS = 6;

/** One line for each solve under --follow. */
export function printTick(
  result: Result,
  { json }: { readonly json?: boolean },
  monitor: { clear(): void },
): void {
  monitor.clear();
  if (json) printJson(JSON.stringify(result));
  else print(printable(lineOf(result)));
}

function lineOf(result: Result): string {
  const { tick, absent = [], stale = [], duplicated = [], rejectedRows } = result;
  const { status, residualNorm, solution, undetermined } = result;
  const shown = (value: number, digits = DIGITS) => Number(value.toPrecision(digits));
  const values = Object.entries(solution).map(([name, value]) => {
    const error = result.standardErrors?.[name];
    const usual = isIndexed(result, name) ? COORDINATE_DIGITS : DIGITS;
    return `${name} ${shown(value, typeof error === 'number' ? digitsFor(value, error, DIGITS) : usual)}`;
  });
  const parts = [
    duplicated.length > 0 && `WITH A SECOND COPY of ${listSome(duplicated)}`,
    absent.length > 0 && `without ${listSome(absent)}`,
    stale.length > 0 && `old data at ${listSome(stale)}`,
    `${status}, residual norm ${shown(residualNorm)}`,
    listSome(values, MAX_SHOWN),
    rejectedRows && `${rejectedRows} rejected`,
    undetermined.length > 0 && `${undetermined.length} undetermined`,
  ];
  return `tick ${tick}: ${parts.filter(Boolean).join('; ')}`;
}
