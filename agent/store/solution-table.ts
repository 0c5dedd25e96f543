// solution.csv: a row for each unknown, and in a study for each unknown of each model.

import { textCell } from '../base/csv.js';
import { type Coefficient, coefficientFinder } from '../result/inference.js';
import { textOfBaselines } from '../result/model-wording.js';
import { fittedModelsOf, type Result } from '../result/result.js';
import { inPieces } from './tables.js';

type Columns = Record<string, (coefficient: Coefficient) => unknown>;

const SPREAD: Columns = {
  standardError: ({ standardError }) => standardError,
  lower95: ({ interval }) => interval?.[0],
  upper95: ({ interval }) => interval?.[1],
  statistic: ({ statistic }) => statistic,
  pValue: ({ pValue }) => pValue,
};

const RATIO: Columns = {
  ratio: ({ ratio }) => ratio,
  ratioLower95: ({ ratioInterval }) => ratioInterval?.[0],
  ratioUpper95: ({ ratioInterval }) => ratioInterval?.[1],
};

/** Each row repeats them, so that any row can be read, or pasted, by itself. */
const OF_MODEL: Record<string, (result: Result) => string | number | undefined> = {
  ratioOf: ({ ratio }) => ratio,
  status: ({ status }) => status,
  formula: ({ formula }) => formula,
  event: ({ event }) => event,
  baselines: textOfBaselines,
  rows: ({ rows }) => rows,
  droppedRows: ({ droppedRows }) => droppedRows,
  events: ({ events }) => events,
  version: ({ release }) => release,
};

export async function solutionCsv(result: Result): Promise<Iterable<Uint8Array>> {
  const isStudy = result.models !== undefined;
  const isForPaper = isStudy || result.ratio !== undefined;
  const columns: Columns = {
    value: ({ value }) => value,
    ...((isStudy || result.standardErrors) && SPREAD),
    ...(isForPaper && RATIO),
  };
  const cells = Object.values(columns);
  const facts = isForPaper ? OF_MODEL : {};
  const fits = isStudy ? fittedModelsOf(result) : [result];
  const finders = await Promise.all(fits.map(coefficientFinder));
  function* lines(): Generator<string> {
    yield [...(isStudy ? ['model'] : []), 'name', ...Object.keys({ ...columns, ...facts })].join(
      ',',
    );
    for (const [k, fit] of fits.entries()) {
      const opening = isStudy ? `${textCell(fit.name)},` : '';
      const ending = Object.values(facts)
        .map((fact) => `,${textCell(String(fact(fit) ?? ''))}`)
        .join('');
      for (const name of Object.keys(fit.solution)) {
        const coefficient = finders[k](name);
        let line = opening + textCell(name);
        for (const cell of cells) line += `,${cell(coefficient) ?? ''}`;
        yield line + ending;
      }
    }
  }
  return inPieces(lines());
}
