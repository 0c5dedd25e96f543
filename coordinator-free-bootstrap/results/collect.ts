import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { COVARIANCE_FILE, DESCRIBE_FILE, SOLUTION_FILE } from '../../agent/base/file-names.js';
import type { Result } from '../../agent/result/result.js';
import { writePoints } from '../../agent/store/points-file.js';
import { solutionCsv } from '../../agent/store/solution-table.js';
import { describeCsv } from '../../agent/store/study-tables.js';
import { removeFile, writeFileAtomically } from '../../agent/store/write-atomically.js';
import type { Topology } from '../../agent/topology/topology.js';
import { mergeResults } from './merge.js';
import { readResults } from './read-results.js';

// Only whole lines are moved, so the millions of numbers in them need no parsing.
const RECORD = /[^"\n]*(?:"[^"]*"[^"\n]*)*\n/gy;
const CELL = /(?:"[^"]*")+|[^,]+/g;
const FIRST_CELL = new RegExp(CELL.source);

/** Merges the results that all the agents left in `out`, and writes the whole run's tables there. */
export async function collectResults({ agents }: Topology, out: string): Promise<Result> {
  const ids = agents.map(({ id }) => id);
  const result = mergeResults(await readResults(out, ids));
  await writeWholeRun(result, out);
  return result;
}

export async function writeWholeRun(result: Result, out: string): Promise<void> {
  await collectCovariance(result, out);
  await writePoints(out, result);
  const [file, described] = [join(out, DESCRIBE_FILE), describeCsv(result)];
  if (result.models) await (described ? writeFileAtomically(file, described) : removeFile(file));
  await writeFileAtomically(join(out, SOLUTION_FILE), await solutionCsv(result));
}

/** Joins the agents' rows into a square matrix, in the order of its columns. A study's are pairs. */
async function collectCovariance({ agents, models }: Result, out: string): Promise<void> {
  const file = join(out, COVARIANCE_FILE);
  const parts = agents.map(({ id }) => join(out, id, COVARIANCE_FILE)).filter(existsSync);
  if (parts.length === 0) return removeFile(file);
  const keyOf = (line: string) =>
    models ? line.slice(0, line.lastIndexOf(',')) : (line.match(FIRST_CELL)?.[0] ?? '');
  const rows = new Map<string, string>();
  let header = '';
  for (const part of parts) {
    const text = await readFile(part, 'utf8');
    const [first = '', ...lines] = text.match(RECORD) ?? [];
    header = first;
    for (const line of lines) rows.set(keyOf(line), line);
  }
  const [, ...columns] = header.trimEnd().match(CELL) ?? [];
  const lines = [header, ...(models ? rows.values() : columns.map((cell) => rows.get(cell) ?? ''))];
  await writeFileAtomically(
    file,
    lines.map((line) => Buffer.from(line)),
  );
}
