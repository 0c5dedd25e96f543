// `--sheet NAME` is for every workbook, and `--sheet FILE=NAME` for one.
import { resolve } from 'node:path';
import { InputError } from '../../../agent/base/errors.js';

interface SheetRequest {
  readonly files: readonly string[];
  readonly points?: readonly string[];
  readonly sheet?: readonly string[];
}

/** A file's name and a sheet's may both have = in them, so only the given files can tell. */
function choicesOf({ files, points = [], sheet = [] }: SheetRequest) {
  const paths = new Set([...files, ...points].map((name) => resolve(name)));
  return sheet.map((word) => {
    for (const { index } of word.matchAll(/=/g)) {
      const path = resolve(word.slice(0, index));
      if (paths.has(path)) return { path, name: word.slice(index + 1) };
    }
    return { path: undefined, name: word };
  });
}

/** The sheet that is named for the file at `path`, or, with no path, for all the others. */
export function sheetFor(request: SheetRequest, path?: string): string | undefined {
  return choicesOf(request).findLast((choice) => choice.path === path)?.name;
}

/** The readers name a block's option as the cure, and there is no block yet. */
export function refuseWithSheetFlag(error: unknown): never {
  if (!(error instanceof InputError && error.message.includes('Set "sheet"'))) throw error;
  throw new InputError(
    `${error.message} For init, that is the flag --sheet NAME, or --sheet FILE=NAME for one file.`,
  );
}
