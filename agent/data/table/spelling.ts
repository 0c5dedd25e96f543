import { MAX_NUMBER_LENGTH } from '../limits.js';
import { parsePlain } from '../number-text.js';

export type DecimalMark = '.' | ',';

/** What a cell means if `mark` is the decimal mark. */
interface Reading {
  readonly value: number;
  /** Whether it takes the other mark to group thousands. */
  readonly grouped: boolean;
}

/** Thousands in threes, or the Indian lakh and crore. No first group begins with 0. */
const GROUPED = {
  '.': /^[+-]?[1-9]\d{0,2}(?:(?:,\d{3})+|(?:,\d\d)+,\d{3})(?:\.\d*)?$/,
  ',': /^[+-]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?$/,
};

/** Spaces of any width and the Swiss apostrophe group thousands, and cannot be decimal marks. */
const SPACED = /^[+-]?[1-9]\d{0,2}(?:[\s'’]\d{3})+(?:[.,]\d*)?$/;

/** The digits and signs of East Asian keyboards. Other look-alikes, such as ², mean something else. */
const FULL_WIDTH = /[\uff0b-\uff19]/g;

/** No and yes, as R, pandas, databases, REDCap and spreadsheets in several languages write them. */
const TRUTH_WORDS = [
  'false true',
  'no yes',
  'n y',
  'f t',
  'unchecked checked',
  '.false. .true.',
  'falsch wahr',
  'nein ja',
  'faux vrai',
  'non oui',
  'falso verdadero',
  'no sí',
];
const TRUTH_VALUES = new Map(
  TRUTH_WORDS.flatMap((pair) => pair.split(' ').map((word, value) => [word, value] as const)),
);

/** 1 for a word that says yes, and 0 for one that says no. */
export function truthOf(cell: string): number | undefined {
  return TRUTH_VALUES.get(cell.toLowerCase());
}

export function otherMark(mark: DecimalMark): DecimalMark {
  return mark === '.' ? ',' : '.';
}

/** Reads a number as people write it. Undefined if it is none with this decimal mark. */
export function readWith(mark: DecimalMark, cell: string): Reading | undefined {
  if (cell.length > MAX_NUMBER_LENGTH) return undefined;
  let text = cell.replaceAll('\u2212', '-').replace(FULL_WIDTH, (wide) => wide.normalize('NFKC'));
  if (SPACED.test(text)) text = text.replace(/[\s'’]/g, '');
  const grouped = text.includes(otherMark(mark));
  if (grouped) {
    if (!GROUPED[mark].test(text)) return undefined;
    text = text.replaceAll(otherMark(mark), '');
  }
  const value = parsePlain(text.replace(',', '.'));
  return value === undefined ? undefined : { value, grouped };
}

export function possibleMarks(cell: string): DecimalMark[] {
  return (['.', ','] as const).filter((mark) => readWith(mark, cell));
}

export function isNumber(cell: string): boolean {
  return (
    parsePlain(cell) !== undefined || (readWith(',', cell) ?? readWith('.', cell)) !== undefined
  );
}
