// The CSV files of a study. Each holds all its models, so that no model's name becomes a file's.

import { textCell } from '../base/csv.js';
import type { Outcome, StudyOutcome } from '../fit/outcome.js';
import { describedIn, type Result } from '../result/result.js';
import { inPieces, numberCell, rejectedLines, residualLines } from './tables.js';

const DESCRIBE_COLUMNS = [
  'variable',
  'level',
  'group',
  'n',
  'missing',
  'mean',
  'sd',
  'q1',
  'median',
  'q3',
] as const;

export function describeCsv(result: Result): Iterable<Uint8Array> | undefined {
  const lines = describedIn(result)?.cells.map((cell) =>
    DESCRIBE_COLUMNS.map((column) => textCell(String(cell[column] ?? ''))).join(','),
  );
  return lines && inPieces([DESCRIBE_COLUMNS.join(','), ...lines]);
}

/** The tables of the models that have one, under the header of the first, after a column `model`. */
function stacked(
  { models }: StudyOutcome,
  linesOf: (outcome: Outcome) => Iterable<string> | undefined,
): Iterable<Uint8Array> | undefined {
  const tables = [...models].flatMap(([name, model]) => {
    const lines = 'outcome' in model && linesOf(model.outcome);
    return lines ? { name: textCell(name), lines } : [];
  });
  function* all(): Generator<string> {
    for (const [k, { name, lines }] of tables.entries()) {
      let isHeader = true;
      for (const line of lines) {
        if (!isHeader || k === 0) yield `${isHeader ? 'model' : name},${line}`;
        isHeader = false;
      }
    }
  }
  return tables.length > 0 ? inPieces(all()) : undefined;
}

/** A row for each two unknowns, since the models' matrices have different columns. */
export function studyCovarianceCsv(study: StudyOutcome): Iterable<Uint8Array> | undefined {
  return stacked(
    study,
    ({ unknowns, covariance }) => covariance && pairLines(unknowns, covariance),
  );
}

function* pairLines(
  names: readonly string[],
  { columns, rows }: NonNullable<Outcome['covariance']>,
): Generator<string> {
  yield 'name,with,covariance';
  for (const [i, name] of names.entries()) {
    for (const [j, other] of columns.entries())
      yield `${textCell(name)},${textCell(other)},${numberCell(rows[i][j])}`;
  }
}

export const studyResidualsCsv = (study: StudyOutcome): Iterable<Uint8Array> | undefined =>
  stacked(study, ({ residuals }) => residuals && residualLines(residuals, true));

export const studyRejectedCsv = (study: StudyOutcome): Iterable<Uint8Array> | undefined =>
  stacked(study, ({ share: { rejected } }) => rejected && rejectedLines(rejected));
