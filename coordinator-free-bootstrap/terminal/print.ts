// All that a command prints goes through here, since names, cells and peers' words may hold controls.
import { printableJson, printableLines } from '../../agent/base/wording.js';

export function print(text: string): void {
  process.stdout.write(`${printableLines(text)}\n`);
}

/** To standard error. */
export function printAside(text: string): void {
  process.stderr.write(`${printableLines(text)}\n`);
}

export function printJson(json: string): void {
  process.stdout.write(`${printableJson(json)}\n`);
}
