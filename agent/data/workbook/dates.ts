// A cell's date as ISO text. A workbook's dates have no time zone, so none is applied.
import type { DateStyle } from './date-styles.js';

/**
 * How days are counted. Excel's `1900` begins with 1 on 1 January, and includes a 29 February that
 * never was. LibreOffice's `1899` has no such day, and agrees with it from 1 March on.
 */
export type Calendar = '1899' | '1900' | '1904';

const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;
/** A time with no date lies on this day, in every calendar. */
const DAY_ZERO = '1899-12-30';
const DAY_ZERO_MS = Date.parse(DAY_ZERO);
const DAYS_BEFORE_1900 = 2;
const DAYS_TO_1904 = 1462;
const FALSE_LEAP_DAY = 60;

const ISO = /^(\d{4}-\d\d-\d\d)?T?(?:(\d\d:\d\d(?::\d\d)?)(\.\d+)?)?(Z|[+-]\d\d:\d\d)?$/;

export function dateOfSerial(serial: number, style: DateStyle, calendar: Calendar): string {
  // Rounded, since 01:00 is a 24th of a day, which no double holds.
  const ms = Math.round(serial * DAY_MS);
  const day = Math.floor(ms / DAY_MS);
  const isTimeAlone = style === 'duration' || (style === 'clock' && day < FALSE_LEAP_DAY);
  if (isTimeAlone && (day < 0 || day >= DAYS_BEFORE_1900)) return elapsedText(ms);
  const textAfter = (days: number) => isoText(DAY_ZERO_MS + ms + days * DAY_MS);
  if (isTimeAlone || calendar === '1899') return textAfter(0);
  if (calendar === '1904') return textAfter(DAYS_TO_1904);
  if (day === FALSE_LEAP_DAY) return textAfter(0).replace('02-28', '02-29');
  return textAfter(day >= 1 && day < FALSE_LEAP_DAY ? 1 : 0);
}

/** For a cell of the type `d`. What is no date stays as it was written. */
export function dateOfIso(text: string): string {
  const [, date, time, fraction = '0', zone = 'Z'] = ISO.exec(text) ?? [];
  const ms = Date.parse(`${date ?? DAY_ZERO}T${time ?? '00:00'}${zone}`);
  if ((date ?? time) === undefined || Number.isNaN(ms)) return text;
  return isoText(ms + Math.round(1000 * Number(fraction)));
}

/** As in 50:30:00. Counted from day zero, a long time would pass for a date. */
function elapsedText(ms: number): string {
  const hours = Math.floor(Math.abs(ms) / HOUR_MS);
  const rest = new Date(Math.abs(ms) % HOUR_MS).toJSON()?.slice(-10, -1).replace('.000', '');
  return rest ? `${ms < 0 ? '-' : ''}${hours}:${rest}` : '#NUM!';
}

function isoText(ms: number): string {
  return new Date(ms).toJSON()?.replace(/(?:T00:00:00)?\.000Z$/, '') ?? '#NUM!';
}
