import { parseArgs } from 'node:util';
import type { Options } from 'yargs';
import { agentCommand } from './agent.js';
import { runCommand } from './run.js';

/**
 * Runs a plainly written `agent` or `run` without loading yargs, which would double its start-up.
 * Returns false for anything else, help and mistakes included.
 */
export async function runWithoutYargs([name, ...words]: string[]): Promise<boolean> {
  const command = name === 'agent' ? agentCommand : runCommand;
  const flags = parsePlainly(words, command.builder as Record<string, Options>);
  if (flags) await command.handler(flags as never);
  return flags !== undefined;
}

/** Gives what yargs would give, or nothing. */
export function parsePlainly(
  words: string[],
  table: Record<string, Options>,
): Record<string, unknown> | undefined {
  const entries = Object.entries(table);
  const options = Object.fromEntries(
    entries.map(([flag, { type, array = false }]) => [
      flag,
      { type: type === 'boolean' ? type : ('string' as const), multiple: array },
    ]),
  );
  // A list may be empty, as in a bare --standard-errors, which `parseArgs` has no way to say.
  const isEmptyList = (word: string, next = '--') =>
    word.startsWith('--') && table[word.slice(2)]?.array && next.startsWith('--');
  const args = words.map((word, at) => (isEmptyList(word, words[at + 1]) ? `${word}=` : word));
  let parsed: { values: Record<string, unknown>; positionals: string[] };
  try {
    parsed = parseArgs({ args, options, allowPositionals: true, allowNegative: true });
  } catch {
    return undefined;
  }
  if (parsed.positionals.length !== 1) return undefined;
  const flags: Record<string, unknown> = { topology: parsed.positionals[0] };
  for (const [flag, option] of entries) {
    const value = parsed.values[flag] ?? option.default;
    if (value === undefined ? option.demandOption : option.choices?.includes(value) === false) {
      return undefined;
    }
    flags[flag.replace(/-(.)/g, (_, letter) => letter.toUpperCase())] = value;
  }
  return flags;
}
