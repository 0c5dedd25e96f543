import { ExitCode } from '../../agent/errors.js';

/** What to tell the user about an error, and the exit code that goes with it. */
export function describeFailure(error: unknown): { message: string; exitCode: number } {
  const { message, stack, exitCode, path } = Object(error);
  if (typeof exitCode === 'number') return { message, exitCode };
  // The system refused a file that the user named: the message has the cause and the path.
  if (typeof path === 'string') return { message, exitCode: ExitCode.badInput };
  return { message: `this is a bug in meshlsq.\n${stack ?? error}`, exitCode: ExitCode.bug };
}

export function reportFailure(error: unknown): void {
  const { message, exitCode } = describeFailure(error);
  process.stderr.write(`meshlsq: ${message}\n`);
  process.exitCode = exitCode;
}
