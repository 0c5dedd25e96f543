import { startCli } from '../support/cli.js';

/** Far above the slowest case, so that only a hang reaches it. */
const TIMEOUT_MS = 600_000;

/** Runs the built command, and gives its output. Throws on any other exit code than `codes`. */
export async function runCommand(words: string[], codes = [0]): Promise<string> {
  const { child, exit } = startCli(words);
  const timer = setTimeout(() => child.kill(), TIMEOUT_MS);
  const { code, signal, stdout, stderr } = await exit.finally(() => clearTimeout(timer));
  if (codes.includes(code)) return stdout;
  const lastLine = (stderr.trim() || stdout.trim()).split('\n').at(-1);
  throw new Error(`${words[0]} ended with ${code ?? signal}: ${lastLine}`);
}
