// The sketches of the rows that an open agent has used, a line for each, so that a restart forgets none.
import { appendFileSync, readFileSync } from 'node:fs';
import { InputError, unlessFailed } from '../base/errors.js';
import { SKETCH_LENGTH } from '../data/row-sketch.js';
import { PRIVATE_MODE, writeError } from './write-atomically.js';

export const USED_ROWS_FILE = 'used-rows.jsonl';

/** A line that a crash cut short is left out: its rows were not yet in a solve. */
export function readUsedRows(file: string): [part: string, sketch: Int32Array][] {
  let text: string;
  try {
    text = readFileSync(file, 'utf8');
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT' || code === 'ENOTDIR') return [];
    throw new InputError(`${file} cannot be read (${message}). Make it readable.`);
  }
  return text.split('\n').flatMap((line) => {
    const { part, sketch } = Object(unlessFailed(() => JSON.parse(line)));
    return sketch?.length === SKETCH_LENGTH ? [[part, Int32Array.from(sketch)]] : [];
  });
}

/** It is on the disk when this returns. */
export function appendUsedRows(file: string, part: string, sketch: Int32Array): void {
  const line = `\n${JSON.stringify({ part, sketch: Array.from(sketch) })}`;
  try {
    appendFileSync(file, line, { mode: PRIVATE_MODE, flush: true });
  } catch (error) {
    throw writeError(file, error);
  }
}
