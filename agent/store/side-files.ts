// The files that an agent leaves beside its result.
import { COVARIANCE_FILE, DIAGNOSTICS_FILE, RESIDUALS_FILE, SOLUTION_FILE } from '../file-names.js';
import type { Outcome } from '../solver/contract.js';
import { diagnosticsOf } from './diagnostics.js';
import type { Result } from './result.js';
import { covarianceCsv, residualsCsv, solutionCsv } from './tables.js';

/** By name. A file that this run does not have is undefined, and an earlier run's must go. */
export type SideFiles = Readonly<Record<string, string | Iterable<Uint8Array> | undefined>>;

/** A launcher writes one solution for all its agents, so they need write none. */
export async function sideFilesOf(
  result: Result,
  { solution, covariance, residuals }: Outcome,
  isLaunched: boolean,
): Promise<SideFiles> {
  return {
    [SOLUTION_FILE]: isLaunched ? undefined : await solutionCsv(result),
    [COVARIANCE_FILE]:
      covariance && covarianceCsv([...solution.keys()], covariance.columns, covariance.rows),
    [RESIDUALS_FILE]: residuals && residualsCsv(residuals),
    [DIAGNOSTICS_FILE]: residuals && `${JSON.stringify(diagnosticsOf(result, residuals))}\n`,
  };
}
