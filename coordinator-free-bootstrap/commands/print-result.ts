import { ExitCode } from '../../agent/errors.js';
import type { Result } from '../../agent/store/result.js';

/** Prints a result, with the file that holds it, and sets the exit code. */
export async function printResult(result: Result, file: string, asJson?: boolean): Promise<void> {
  process.exitCode = result.status === 'converged' ? ExitCode.converged : ExitCode.notConverged;
  if (asJson) process.stdout.write(`${JSON.stringify(result)}\n`);
  else {
    const { formatSummary } = await import('../results/summary.js');
    process.stdout.write(`${formatSummary(result)}\nThe result is in ${file}\n`);
  }
}
