import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { RESIDUALS_FILE } from '../../../../agent/base/file-names.js';
import type { Result } from '../../../../agent/result/result.js';
import type { RowFindings } from '../../row-findings.js';
import type { RowKeys } from './observations.js';

/** More would take seconds to read, and megabytes of the page. */
export const MAX_JOINED_ROWS = 100_000;

export const hasTooManyRows = ({ blocks }: RowFindings): boolean =>
  blocks.reduce((count, { rowCount }) => count + rowCount, 0) > MAX_JOINED_ROWS;

/** The keys in each site's residuals. A site whose table is gone or damaged has none. */
export async function readRowKeys(
  result: Result,
  findings: RowFindings | undefined,
  folderOf: (id: string) => string,
): Promise<RowKeys> {
  const keys = new Map<string, Set<string>>();
  if (!result.points || !findings || hasTooManyRows(findings)) return keys;
  const { parse } = await import('csv-parse/sync');
  for (const { id } of result.agents) {
    // Its table may be another run's, as its diagnostics are.
    if (findings.missing.includes(id)) continue;
    const [heading = [], ...rows]: string[][] = await readFile(join(folderOf(id), RESIDUALS_FILE))
      .then((bytes) => parse(bytes))
      .catch(() => []);
    const column = heading.indexOf('key');
    if (column >= 0) keys.set(id, new Set(rows.map((row) => row[column])));
  }
  return keys;
}
