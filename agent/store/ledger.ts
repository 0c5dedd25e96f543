import { readFile } from 'node:fs/promises';
import { InputError } from '../base/errors.js';

const VERSION = 1;

/** What an open agent must not forget in a crash, or a tick could get a second result. */
export interface Ledger {
  /** The agent takes part in no tick up to this one. */
  readonly closed: number;
  /** The view in which it last began a tick, and that tick. */
  readonly view: string;
  readonly begun: number;
}

/** Version 1 stores `view` under the key `roll`. */
export function encodeLedger({ closed, view, begun }: Ledger): string {
  return `${JSON.stringify({ version: VERSION, closed, roll: view, begun })}\n`;
}

/** Undefined if there is no such file. */
export async function readLedger(file: string): Promise<Ledger | undefined> {
  let problem = 'is damaged';
  try {
    const { version, closed, roll: view, begun } = JSON.parse(await readFile(file, 'utf8'));
    const isWhole = [closed, begun].every(Number.isSafeInteger) && typeof view === 'string';
    if (version === VERSION && isWhole) return { closed, view, begun };
    if (version > VERSION) problem = 'is from a newer release of meshlsq';
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT') return undefined;
    if (code) problem = `cannot be read (${message})`;
  }
  throw new InputError(
    `${file} ${problem}. Remove it, and this agent takes its ticks from the others.`,
  );
}
