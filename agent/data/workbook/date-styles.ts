// A date in a workbook is a number, and only its cell's format tells it from any other.
import type { Parts } from './parts.js';

/** Whether a format shows a day, only the time of day, or elapsed time as in `[h]:mm`. */
export type DateStyle = 'date' | 'clock' | 'duration';

/** The formats that go by a number alone, with those of East Asia and Thailand. The first fits. */
const BUILT_IN: readonly (readonly [first: number, last: number, DateStyle])[] = [
  [46, 46, 'duration'],
  [79, 79, 'duration'],
  [18, 21, 'clock'],
  [32, 33, 'clock'],
  [45, 47, 'clock'],
  [75, 76, 'clock'],
  [78, 80, 'clock'],
  [14, 22, 'date'],
  [27, 36, 'date'],
  [50, 58, 'date'],
  [71, 81, 'date'],
];

/** Excel's own limit. */
const MAX_FORMAT_LENGTH = 255;

/** Quoted and escaped text, padding, and colours, conditions and locales in brackets. */
const LITERAL = /"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]/g;

export async function readDateStyles(
  parts: Parts,
  path: string,
): Promise<(DateStyle | undefined)[]> {
  const custom = new Map<number, DateStyle | undefined>();
  const formatIds: number[] = [];
  // Named styles and conditional formats use the same elements, in other lists.
  let list = '';
  await parts.hold(path, {
    open(name, { numFmtId, formatCode = '' }) {
      if (name === 'numFmts' || name === 'cellXfs') list = name;
      else if (name === 'xf' && list === 'cellXfs') formatIds.push(Number(numFmtId));
      else if (name === 'numFmt' && list === 'numFmts')
        custom.set(Number(numFmtId), styleOf(formatCode));
      parts.checkCount(Math.max(formatIds.length, custom.size));
    },
    close(name) {
      if (name === list) list = '';
    },
  });
  return formatIds.map((id) =>
    custom.has(id)
      ? custom.get(id)
      : BUILT_IN.find(([first, last]) => id >= first && id <= last)?.[2],
  );
}

function styleOf(formatCode: string): DateStyle | undefined {
  const code = formatCode
    .slice(0, MAX_FORMAT_LENGTH)
    .toLowerCase()
    .replace(LITERAL, '')
    .replace(/(?<=s\]?)[.,]0+|am\/pm|a\/p/g, '')
    .split(';')
    .find((section) => /[ymdhse]|aaa/.test(section) && !/[\d#?]|[^\Wymdhseabg]/.test(section));
  if (code === undefined) return undefined;
  if (code.includes('[')) return 'duration';
  return /[hs]/.test(code) && !/[yd]/.test(code) ? 'clock' : 'date';
}
