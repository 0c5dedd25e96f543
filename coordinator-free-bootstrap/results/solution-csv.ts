import { join } from 'node:path';
import { SOLUTION_FILE } from '../../agent/file-names.js';
import type { Result } from '../../agent/store/result.js';
import { writeFileAtomically } from '../../agent/store/write-atomically.js';
import { type Estimate, estimatesOf } from './intervals.js';

/** Spreadsheets run a cell that begins so as a formula, even in quotes. */
const FORMULA = /^(\s*[=+\-@]|[\t\r\n])/;
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

function textCell(name: string): string {
  const text = FORMULA.test(name) && !NUMBER.test(name) ? `'${name}` : name;
  // Where the list separator is a semicolon, what follows one would begin a cell.
  return /[",;\t\r\n]|^\s|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** One row for each unknown. Numbers read back to the same bits. */
export function formatSolutionCsv(result: Result): string {
  const columns: Record<string, (estimate: Estimate) => unknown> = {
    name: ({ name }) => textCell(name),
    value: ({ value }) => value,
    ...(result.standardErrors && {
      standardError: ({ standardError }) => standardError,
      lower95: ({ interval }) => interval?.[0],
      upper95: ({ interval }) => interval?.[1],
    }),
  };
  const cells = Object.values(columns);
  const rows = estimatesOf(result).map((estimate) => cells.map((cell) => cell(estimate)));
  return `${[Object.keys(columns), ...rows].map((row) => row.join(',')).join('\n')}\n`;
}

export function writeSolutionCsv(result: Result, out: string): Promise<void> {
  return writeFileAtomically(join(out, SOLUTION_FILE), formatSolutionCsv(result));
}
