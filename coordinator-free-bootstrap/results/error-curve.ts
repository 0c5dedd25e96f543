// The error by round of a traced run. `verify` leaves it beside the agents' folders, for the user
// as a table, and for the report with the digest of its run, so that no later run is shown with it.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Result } from '../../agent/result/result.js';
import { runDigest } from '../../agent/store/trace.js';
import { writeFileAtomically } from '../../agent/store/write-atomically.js';

const VERSION = 1;
export const CURVE_TABLE = 'trace.csv';
const CURVE_FILE = 'trace.json';

export interface ErrorCurve {
  /** 1, unless the traces were thinned. */
  readonly stride: number;
  /** `costGap` is ½‖Hz − h‖² less its least value. In a file, what is not finite is null. */
  readonly points: readonly (readonly [round: number, error: number, costGap: number])[];
}

export async function writeErrorCurve(
  out: string,
  result: Result,
  curve: ErrorCurve,
): Promise<void> {
  const rows = curve.points.map((point) => point.map((v) => (Number.isFinite(v) ? v : '')).join());
  await writeFileAtomically(join(out, CURVE_TABLE), `round,error,costGap\n${rows.join('\n')}\n`);
  const content = { version: VERSION, run: runDigest(result), ...curve };
  await writeFileAtomically(join(out, CURVE_FILE), `${JSON.stringify(content)}\n`);
}

/** Undefined unless `verify` has left the curve of this very run. It can always make it again. */
export async function readErrorCurve(out: string, result: Result): Promise<ErrorCurve | undefined> {
  const content = await readFile(join(out, CURVE_FILE), 'utf8')
    .then(JSON.parse)
    .catch(() => undefined);
  const { version, run, ...curve } = Object(content);
  const { stride, points } = curve;
  const isWhole = Number.isInteger(stride) && Array.isArray(points) && points.every(Array.isArray);
  return isWhole && version === VERSION && run === runDigest(result) ? curve : undefined;
}
