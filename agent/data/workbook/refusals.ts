import { InputError, isOutOfMemory } from '../../base/errors.js';
import { printable } from '../../base/wording.js';
import type { DataFile } from '../data-file.js';

export function mebibytes(bytes: number): string {
  return `${bytes / 2 ** 20} MiB`;
}

export function tooLarge(file: DataFile, limit: string): InputError {
  return new InputError(
    `${file.name} is too large a workbook: the limit is ${limit}. Save the sheet as CSV, which may be of any length.`,
  );
}

/** Of a parser's message, which may quote a name of any length. */
const MAX_REASON_LENGTH = 200;

/** The readers of zip and XML throw plain errors, which say only what is wrong. */
export function refuseDamaged(file: DataFile, error: Error): never {
  if (error instanceof InputError || isOutOfMemory(error) || file.signal?.aborted) throw error;
  const why = printable(error.message.slice(0, MAX_REASON_LENGTH)).replace(/\.$/, '');
  throw new InputError(
    `${file.name} is a damaged workbook or zip archive (${why}). Save the data as CSV, or as .xlsx again.`,
  );
}
