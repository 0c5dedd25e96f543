// Text that is really a number: a percentage, an amount of money or a date.
import type { DateOrder } from '../../topology/topology.js';
import { MAX_NUMBER_LENGTH } from '../limits.js';
import { daysOf } from './dates.js';
import { isNumber } from './spelling.js';

export const PERCENT = '%';
export const DATE = 'date';

export interface Quantity {
  /** PERCENT, DATE, or a currency's sign or code as it is written. */
  readonly unit: string;
  /** With its sign. Its decimal mark is yet to be settled. */
  readonly digits: string;
}

const UNIT = String.raw`[A-Z]{0,3}\p{Sc}|[A-Z]{3}|kr\.?|zł|Kč|S?Fr\.|Rs\.?|[円元%％]`;
const SIGN = '[-+−]';
/** As in -$5, $-5, $ (5), 5 € and 5- €. A lone dash is an accountant's 0. */
const MARKED = new RegExp(
  String.raw`^(${SIGN}?) ?(${UNIT})? ?(${SIGN}?)(\(?)([\d.,](?:[\d.,'’ ]*\d)?(?:[eE][-+]?\d+)?|[-–])(?:[.,][-–])?(\)?)(-?) ?(${UNIT})?$`,
  'u',
);

/** Codes that are seldom anything else. Others, as in TOP 10 and RON 95, may begin a label. */
const USUAL_CODE =
  /^(?:USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|RMB|HKD|SGD|INR|KRW|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR)$/;
const CODES_OF_SIGNS = new Map(
  'US$ USD,$ USD,€ EUR,£ GBP,¥ JPY,円 JPY,元 CNY,RMB CNY,₹ INR,₩ KRW,R$ BRL,C$ CAD,CA$ CAD,A$ AUD,AU$ AUD,NZ$ NZD,HK$ HKD,zł PLN,Kč CZK,Fr CHF,SFr CHF'
    .split(',')
    .map((pair) => pair.split(' ') as [string, string]),
);
let allCodes: ReadonlySet<string> | undefined;

export function quantityOf(cell: string, order?: DateOrder): Quantity | undefined {
  if (cell.length > MAX_NUMBER_LENGTH) return undefined;
  const days = daysOf(cell, order);
  if (days !== undefined) return { unit: DATE, digits: String(days) };
  // Spreadsheets put hard spaces and marks of direction round a currency's sign.
  const text = cell.replace(/[\u200b-\u200f]/g, '').replace(/\s+/g, ' ');
  const isBracketed = text[0] === '(' && text.at(-1) === ')';
  const match = MARKED.exec(isBracketed ? text.slice(1, -1).trim() : text);
  if (!match) return undefined;
  const [, outer, before, inner, open, number, close, trailing, after] = match;
  const signs = [isBracketed ? '-' : '', outer, inner, open, trailing].filter(Boolean);
  const unit = (before ?? after)?.normalize('NFKC');
  if (!unit || (before && after) || signs.length > 1 || open.length !== close.length)
    return undefined;
  const digits = /\d/.test(number) ? number : number.replace(/[-–]/, '0');
  if (!isNumber(digits)) return undefined;
  if (/^[A-Z]{3}$/.test(unit) && !isCode(unit, text, digits)) return undefined;
  return { unit, digits: signs.length === 0 || signs[0] === '+' ? digits : `-${digits}` };
}

function isCode(unit: string, text: string, digits: string): boolean {
  const hasCents = /[.,]\d\d$/.test(digits);
  // CAD-1 and EUR2 are labels.
  if (!hasCents && /^[A-Z]{3}(?:-\d+|\d\d?)$/.test(text)) return false;
  if (USUAL_CODE.test(unit)) return true;
  allCodes ??= new Set(Intl.supportedValuesOf('currency'));
  return allCodes.has(unit) && (hasCents || text.endsWith(` ${unit}`));
}

export function isCurrency(unit: string): boolean {
  return unit !== PERCENT && unit !== DATE;
}

/** € is EUR. Beside a code, $ may only be USD. */
export function isSameUnit(a: string, b: string): boolean {
  const codeOf = (unit: string) => CODES_OF_SIGNS.get(unit) ?? unit;
  return a === b || codeOf(a.replace('.', '')) === codeOf(b.replace('.', ''));
}

/** Completes "this cell is …". */
export function kindOfUnit(unit?: string): string {
  if (unit === undefined) return 'a plain number';
  if (isCurrency(unit)) return `an amount of the currency ${unit}`;
  return unit === DATE ? 'a date' : 'a percentage';
}

/** How a column was read. It quotes no cell. */
export function readingOfUnit(unit: string): string {
  if (isCurrency(unit)) return `read as numbers, in the currency ${unit}.`;
  return unit === DATE
    ? 'read as numbers, with dates in days since 1970-01-01.'
    : 'read as numbers, with percentages as fractions: 50% is 0.5.';
}

export function isNoteOnUnit(note: string): boolean {
  return note.includes(': read as numbers, ');
}

/** The cure for a column whose cells have these two units. A plain number has none. */
export function cureOfUnits(...units: (string | undefined)[]): string {
  if (units.includes(DATE))
    return 'Write them all as dates, such as 2024-01-31: a number of days does not say where it counts from.';
  if (units.includes(PERCENT))
    return 'Write them all as percentages, such as 50%, or all as fractions, such as 0.5.';
  return 'Convert them to one currency.';
}
