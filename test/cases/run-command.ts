import { startCli } from '../support/cli.js';

/** Far above the slowest case, so that only a hang reaches it. */
const TIMEOUT_MS = 600_000;

export class CommandFailure extends Error {
  constructor(
    message: string,
    readonly code: number | null,
    readonly stderr: string,
  ) {
    super(message);
  }
}

/** Runs the built command, and gives all its output. Throws on any other exit code than `codes`. */
export async function runToEnd(
  words: string[],
  { codes = [0], cwd }: { codes?: number[]; cwd?: string } = {},
) {
  const { child, exit } = startCli(words, { cwd });
  const timer = setTimeout(() => child.kill(), TIMEOUT_MS);
  const { code, signal, stdout, stderr } = await exit.finally(() => clearTimeout(timer));
  if (codes.includes(code)) return { stdout, stderr };
  const lastLine = (stderr.trim() || stdout.trim()).split('\n').at(-1);
  throw new CommandFailure(`${words[0]} ended with ${code ?? signal}: ${lastLine}`, code, stderr);
}

/** The same, for standard output alone. */
export async function runCommand(words: string[], codes = [0]): Promise<string> {
  return (await runToEnd(words, { codes })).stdout;
}
