// Dates count in days since 1970-01-01, as in R.
import type { DateOrder } from '../../topology/topology.js';

/** ISO 8601 as programs write it, and its like with slashes, where the year comes first too. */
const ISO =
  /^(\d{4})([-/])(\d\d?)\2(\d\d?)(?:(?:T|\s+)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s?(?:Z|UTC|GMT|([+-])(\d\d):?(\d\d)?)?)?$/;
/** What databases write for no date, and a workbook for a time of day with none. */
const PLACEHOLDER = /^(?:0000|0001|9999)|^1899-12-3/;

const YEAR_LAST = /^(\d\d?)([-/.])\s?(\d\d?)\2\s?(\d{4}|\d\d)(?:[T\s,]+(\d\d?:\d\d.*))?$/;
const MONTH =
  '(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sept?(?:ember)?|oct(?:ober)?|(?:nov|dec)(?:ember)?)';
const WITH_MONTH = new RegExp(
  `^(?:[a-z]+,? )?(?:\\d\\d?(?:st|nd|rd|th)?[-/. ]*${MONTH}|${MONTH}[-/. ]+\\d\\d?(?:st|nd|rd|th)?\\b)[-/., ]*\\d\\d(?:\\d\\d)?\\b`,
  'i',
);

/** As in 5 Jan 2024, SAS's 05JAN2024 and January 5, 2024. A short year could be the day. */
const IN_WORDS = new RegExp(
  `^(?:(\\d\\d?)[-/ ]?(${MONTH})[-/ ]?|(${MONTH})\\.? (\\d\\d?),? )(\\d{4})$`,
  'i',
);
const MONTH_OF_YEAR = new RegExp(
  `^(?:\\d{4}[-/M](?:0[1-9]|1[0-2])|${MONTH}[-/. ]+\\d\\d(?:\\d\\d)?)$`,
  'i',
);
const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');

const SECONDS_IN_DAY = 86_400;
const ISO_CURE = 'Write it year first, as in 2024-01-31, or as a date cell of a workbook.';
const ORDER_CURE =
  'Set dateOrder (--date-order) to dmy or mdy, or write it year first, as in 2024-01-31.';

/** A time of day adds a fraction. With no zone it is taken for UTC, so that no machine's counts. */
export function daysOf(cell: string, order?: DateOrder): number | undefined {
  const text = yearFirst(cell, order);
  const match = ISO.exec(text);
  if (!match || PLACEHOLDER.test(text)) return undefined;
  const [year, , month, day, hour, minute, second, , zoneHour, zoneMinute] = match
    .slice(1)
    .map((part = '0') => Number(part.replace(',', '.')));
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  const time = 3600 * hour + 60 * minute + second;
  if (date.getUTCMonth() !== month - 1 || minute > 59 || second >= 61 || time > SECONDS_IN_DAY)
    return undefined;
  const zone = (match[8] === '-' ? -60 : 60) * (60 * zoneHour + zoneMinute);
  return (date.getTime() / 1000 + time - zone) / SECONDS_IN_DAY;
}

/** As in 2024-01 and Jan 2024. It names no day, so it is not read as a number. */
export function isMonthOfYear(cell: string): boolean {
  return MONTH_OF_YEAR.test(cell);
}

/** The orders in which a date in digits, with the year last, is a real one. */
export function ordersOf(cell: string): DateOrder[] {
  if (!YEAR_LAST.test(cell)) return [];
  return (['dmy', 'mdy'] as const).filter((order) => daysOf(cell, order) !== undefined);
}

function yearFirst(cell: string, order?: DateOrder): string {
  const digits = order && YEAR_LAST.exec(cell);
  if (digits) {
    const [, first, , second, year, time] = digits;
    const [month, day] = order === 'dmy' ? [second, first] : [first, second];
    return `${year}-${month}-${day}${time ? ` ${time}` : ''}`;
  }
  const [, dayBefore, monthAfter, month = monthAfter, day = dayBefore, year] =
    IN_WORDS.exec(cell) ?? [];
  return year ? `${year}-${MONTHS.indexOf(month.slice(0, 3).toLowerCase()) + 1}-${day}` : cell;
}

/** For a cell that `daysOf` does not read, and that is written like a date: why, and the cure. */
export function faultOfDate(cell: string, order?: DateOrder): string | undefined {
  const orders = ordersOf(cell);
  if (order && orders.length > 0)
    return `is no date in the order ${order}. Correct it, or change dateOrder (--date-order).`;
  if (ISO.test(yearFirst(cell))) {
    return cell.startsWith('1899-12-3')
      ? 'is a time of day with no date. Write it as a plain number, such as hours.'
      : 'is no real date. Correct it, or, if it stands for a missing value, list it in missingValues (--missing-values).';
  }
  const [, first, mark, second, year] = YEAR_LAST.exec(cell) ?? [];
  const [least, most] = [Number(first), Number(second)].sort((a, b) => a - b);
  // With points and a short year, 1.2.10 is more often a version.
  if (least >= 1 && least <= 12 && most <= 31 && (mark !== '.' || year.length === 4)) {
    const isAmbiguous = most <= 12 && least !== most;
    return `is a date ${isAmbiguous ? 'that could be read two ways, day first or month first' : 'in a form that is ambiguous on other days'}. ${orders.length > 0 ? ORDER_CURE : ISO_CURE}`;
  }
  return WITH_MONTH.test(cell) ? `is a date in a form that is not read. ${ISO_CURE}` : undefined;
}
