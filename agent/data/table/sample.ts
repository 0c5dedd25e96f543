import type { DataFile } from '../data-file.js';
import { emptyError } from '../data-file.js';
import { SAMPLE_LENGTH, SAMPLE_LINES } from '../limits.js';
import { readLines } from '../lines.js';

/** The top of a table, without its empty rows. */
export type Sample = { readonly line: number; readonly text: string }[];

/** A title, a header and some rows, however long they are. */
const MIN_SAMPLE_LINES = 8;

export async function readSample(file: DataFile): Promise<Sample> {
  const sample: Sample = [];
  let line = 0;
  let length = 0;
  for await (const lines of readLines(file)) {
    for (const text of lines) {
      line++;
      if (!/[^\s,;]/.test(text)) continue;
      sample.push({ line, text });
      length += text.length;
      const enough = length > SAMPLE_LENGTH ? MIN_SAMPLE_LINES : SAMPLE_LINES;
      if (sample.length >= enough) return sample;
    }
  }
  if (sample.length === 0) throw emptyError(file);
  return sample;
}
