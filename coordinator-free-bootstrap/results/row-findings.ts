// What the agents' residuals say of single rows, from the folders that are at hand.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import * as z from 'zod/mini';
import { DIAGNOSTICS_FILE } from '../../agent/base/file-names.js';
import { counted, listSome } from '../../agent/base/wording.js';
import type { Result } from '../../agent/result/result.js';
import {
  type BlockDiagnostics,
  DIAGNOSTICS_VERSION,
  type RowDiagnostic,
} from '../../agent/store/diagnostics.js';
import { presentCount } from './merge.js';

/** Were all errors normal, at most this share of runs would have a row marked as suspect. */
const FALSE_ALARMS = 0.05;
const MAX_LISTED_BLOCKS = 3;

export interface RowFindings {
  /** Shared rows come once, from the holder of their response if it is here. */
  readonly blocks: readonly (BlockDiagnostics & { readonly agent: string })[];
  /** The worst first. */
  readonly worst: readonly (RowDiagnostic & { readonly agent: string; readonly file: string })[];
  /** A standardised residual beyond this is more than chance explains, among so many rows. */
  readonly limit: number;
  /** The agents whose residuals were asked for, and are not here or are another run's. */
  readonly missing: readonly string[];
}

const number = z.number();
const blockSchema = z.object({
  file: z.string(),
  partition: z.optional(z.string()),
  rowCount: number,
  worst: z.array(
    z.object({
      row: number,
      key: z.optional(z.string()),
      equation: z.optional(z.string()),
      fitted: z.optional(number),
      residual: number,
      leverage: number,
      standardised: number,
    }),
  ),
  uncheckedCount: number,
  unchecked: z.array(number),
  sample: z.array(z.tuple([number, number, z.optional(number)])),
});

/** `folderOf` gives an agent's own folder. Undefined if the run did not ask for residuals. */
export async function readRowFindings(
  result: Result,
  folderOf: (id: string) => string,
): Promise<RowFindings | undefined> {
  if (!result.settings.residuals) return undefined;
  const schema = z.object({
    version: z.literal(DIAGNOSTICS_VERSION),
    residualNorm: z.literal(result.residualNorm),
    blocks: z.array(blockSchema),
  });
  const all: RowFindings['blocks'][number][] = [];
  const missing: string[] = [];
  for (const { id: agent } of result.agents) {
    const found = await readFile(join(folderOf(agent), DIAGNOSTICS_FILE), 'utf8')
      .then((text) => schema.parse(JSON.parse(text)))
      .catch(() => undefined);
    if (found) all.push(...found.blocks.map((block) => ({ ...block, agent })));
    else missing.push(agent);
  }
  const blocks = all.filter((block) => {
    const copies = all.filter(({ partition }) => partition === block.partition);
    const fullest = copies.find(({ worst }) => worst[0]?.fitted !== undefined) ?? copies[0];
    return block.partition === undefined || block === fullest;
  });
  const worst = blocks
    .flatMap(({ agent, file, worst }) => worst.map((row) => ({ ...row, agent, file })))
    .sort((a, b) => Math.abs(b.standardised) - Math.abs(a.standardised));
  // Bonferroni's bound, with P(|Z| > t) ≤ exp(−t²/2).
  const limit = Math.sqrt(2 * Math.log(Math.max(1, result.rows) / FALSE_ALARMS));
  return { blocks, worst, limit, missing };
}

/** `north/ranges.csv, row 7 (from=A to=B), distance` */
export function labelOf({
  file,
  row,
  key,
  equation,
}: Pick<RowFindings['worst'][number], 'file' | 'row' | 'key' | 'equation'>): string {
  return `${file}, row ${row}${key === undefined ? '' : ` (${key})`}${equation === undefined ? '' : `, ${equation}`}`;
}

/** Sentences on the row to look at first, and on the rows that nothing can be said of. */
export function remarksOnRows(result: Result, findings: RowFindings): string[] {
  const { blocks, worst, limit, missing } = findings;
  const remarks: string[] = [];
  const [first] = worst;
  if (first && Math.abs(first.standardised) > limit) {
    const isWhole = result.agents.length === presentCount(result);
    const others = isWhole ? '' : ', and another site may have a worse one';
    remarks.push(
      `Check ${first.equation === undefined ? '' : `${first.equation} in `}row ${first.row} of ${first.file} at ${first.agent}: it is further from the fit than chance explains. ` +
        `One wrong row makes those near it look wrong too${others}, so correct the worst and run again.`,
    );
  }
  const lonely = blocks.filter(({ uncheckedCount }) => uncheckedCount > 0);
  if (lonely.length > 0) {
    const count = lonely.reduce((sum, { uncheckedCount }) => sum + uncheckedCount, 0);
    const places = lonely
      .slice(0, MAX_LISTED_BLOCKS)
      .map(({ agent, file, unchecked, uncheckedCount }) => {
        const more = uncheckedCount > unchecked.length ? ' and more' : '';
        // A row comes once for each equation of a list.
        const distinct = [...new Set(unchecked)].map(String);
        const rows = more
          ? distinct.slice(0, MAX_LISTED_BLOCKS).join(', ') + more
          : listSome(distinct);
        return `row${more || distinct.length > 1 ? 's' : ''} ${rows} of ${file} at ${agent}`;
      });
    if (lonely.length > places.length) places.push('others with a leverage of 1 in residuals.csv');
    remarks.push(
      `${counted(count, 'row')} cannot be checked, because nothing else measures ${count > 1 ? 'them' : 'it'}: ${places.join('; ')}.`,
    );
  }
  if (missing.length > 0) {
    remarks.push(
      `This run's ${DIAGNOSTICS_FILE} is not here for ${listSome(missing)}, so no row of theirs is shown.`,
    );
  }
  return remarks;
}
