import { afterEach, expect, test, vi } from 'vitest';
import { dateOfSerial } from '../../../../agent/data/workbook/dates.js';
import { textsOf } from './support.js';

const styled = (serial: number, style = 1) => ({ xml: `s="${style}"><v>${serial}</v>` });

afterEach(() => vi.unstubAllEnvs());

test('every minute of a day is whole, though saved with 15 digits', () => {
  for (let minute = 1; minute < 1440; minute++) {
    const serial = Number((45000 + minute / 1440).toPrecision(15));
    const expected = new Date(Date.UTC(2023, 2, 15, 0, minute)).toJSON().slice(0, 19);
    expect(dateOfSerial(serial, 'date', '1900')).toBe(expected);
  }
});

test.each([
  ['1', '2027-03-16'],
  ['true', '2027-03-16'],
  ['false', '2023-03-15'],
])('date1904="%s" gives %s, and the same time of day', async (flag, date) => {
  const settings = `<workbookPr date1904="${flag}"/><ext><x15:workbookPr/></ext>`;
  const texts = await textsOf([styled(45000), styled(1 / 24, 2)], { settings, formats: [14, 20] });
  expect(texts).toEqual([date, '1899-12-30T01:00:00']);
});

test('the first days of 1900 are as their writer shows them', async () => {
  const cells = [1, 59, 60, 61].map((serial) => styled(serial));
  expect(await textsOf(cells)).toEqual(['1900-01-01', '1900-02-28', '1900-02-29', '1900-03-01']);
  const settings = '<fileVersion appName="Calc"/>';
  expect((await textsOf(cells, { settings })).slice(2)).toEqual(['1900-02-28', '1900-03-01']);
});

test('elapsed time has no gap at 24 hours', async () => {
  const texts = await textsOf(
    [23, 25, 50.5, -1].map((hours) => styled(hours / 24)),
    { formats: ['[h]:mm'] },
  );
  expect(texts).toEqual(['1899-12-30T23:00:00', '1899-12-31T01:00:00', '50:30:00', '-1:00:00']);
});

test.each(['Pacific/Auckland', 'America/Denver'])('ISO cells ignore the zone %s', async (zone) => {
  vi.stubEnv('TZ', zone);
  const forms = {
    '2023-03-15': '2023-03-15',
    '2023-03-15T00:00:00': '2023-03-15',
    '2023-03-15T00:59:59.99999999': '2023-03-15T01:00:00',
    '2023-03-15T03:00:00+02:00': '2023-03-15T01:00:00',
    '13:30:00': '1899-12-30T13:30:00',
  };
  const cells = Object.keys(forms).map((text) => ({ xml: `t="d"><v>${text}</v>` }));
  expect(await textsOf(cells)).toEqual(Object.values(forms));
});

test.each([
  [
    '2023-03-15',
    [22, 31, 'yyyy\\-mm\\-dd', 'yyyymmdd', '[$-409]d\\-mmm;@', 'yyyy"年"m"月"', 'DD.MM.YY'],
  ],
  ['2023-03-15', ['h:mm AM/PM', 'mm:ss.000', '[$-F800]dddd\\,\\ mmmm', '[$-411]ggge"年"m"月"']],
  ['45000', [9, 44, 49, 'General', '0.0%', '#,##0.00\\ [$€-407]', '0.00E+00', '0" days"', '0.0 m']],
  ['45000', ['[Red]0', '"yes";;"no"', '_(* #,##0_)', 'General" s"', '@', '0\\h']],
])('45000 is %s in the formats %j', async (text, formats) => {
  const cells = formats.map((_, k) => styled(45000, k + 1));
  expect(await textsOf(cells, { formats })).toEqual(formats.map(() => text));
});
