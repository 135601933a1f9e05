import { parseFormatSetting, resolveCellFormats } from '../../functions/table/cell-formats';
import { profileColumn } from '../../functions/table/column-statistics';
import { inferValueType } from '../../functions/table/column-types';
import { settledOrder } from '../../functions/table/date-orders';
import { parseDateTime, parseTimeOfDay, toEpochDays } from '../../functions/table/dates';
import { parseDuration, parseKnownDuration } from '../../functions/table/durations';
import { dateFromNumber, inferTimeUnit } from '../../functions/table/time-units';

const utc = (date) =>
  date && new Date(Math.round(toEpochDays(date) * 86_400_000)).toISOString().replace(/\.000Z|Z/, '');

test.each([
  ...[
    ['2024-06-05'],
    ['2024/6/5'],
    ['2024.06.05.'],
    ['20240605'],
    ['20240605.0'],
    ['2024年6月5日'],
    ['06/05/2024', 'mdy'],
    ['5/6/24', 'dmy'],
    ['05.06.2024', 'dmy'],
    ['24-06-05', 'ymd'],
    ['05062024', 'dmy'],
    ['June 5, 2024'],
    ['Wednesday, 5th of June 2024'],
    ['05-Jun-24'],
    ['05JUN2024'],
    ['2024-Jun-05'],
    ['5. Juni 2024'],
    ['Mi, 5. Juni 2024'],
    ['miércoles, 5 de junio de 2024'],
    ['the 5th of June 2024'],
    ['5 de junio de 2024'],
  ].map(([text, order]) => [text, order, '2024-06-05T00:00:00']),
  ...[
    ['2024-06-05 14:11:12'],
    ['2024-06-05T14:11:12.000Z'],
    ['2024-06-05 14:11:12 UTC'],
    ['2024-06-05T16:11:12+02:00'],
    ['2024-06-05 19:41:12+0530'],
    ['2024-06-05 07:11:12-07'],
    ['2024-06-05 14:11:12 +0000 UTC'],
    ['2024-06-05 10:11:12 America/New_York'],
    ['2024-06-05T16:11:12+02:00[Europe/Paris]'],
    ['Wed Jun 05 07:11:12 PDT 2024'],
    ['Wed Jun 05 14:11:12 +0000 2024'],
    ['Wed, 5 Jun 2024 14:11:12 GMT'],
    ['Wed Jun 05 2024 16:11:12 GMT+0200 (Central European Summer Time)'],
    ['05/Jun/2024:07:11:12 -0700'],
    ['05-JUN-24 02.11.12.000000 PM'],
    ['6/5/2024, 2:11:12\u202fPM', 'mdy'],
    ['05.06.2024 14:11:12', 'dmy'],
    ['20240605T141112Z'],
    ['2024-06-05T14:11:12Z[UTC]'],
    ['[05/Jun/2024:07:11:12 -0700]'],
    ['2:11:12 PM, June 5, 2024'],
    ['14:11:12 05/06/2024', 'dmy'],
    ['20240605141112'],
    ['20240605T194112+0530'],
    ['2024:06:05 14:11:12'],
    ['2024-06-05-14.11.12.000000'],
    ['05.06.2024 14:11:12 Uhr', 'dmy'],
    ['2024年6月5日 14時11分12秒'],
  ].map(([text, order]) => [text, order, '2024-06-05T14:11:12']),
  ...[
    '05/06/2024 14h11',
    '5 juin 2024 à 14h11',
    '5.6.2024 14.11',
    '5.6.2024 klo 14.11',
    '2024년 6월 5일 14시 11분',
  ].map((text) => [text, 'dmy', '2024-06-05T14:11:00']),
  ['June 5, 2024 at 2 pm', undefined, '2024-06-05T14:00:00'],
  ['1/2/99 12:05 AM', 'mdy', '1999-01-02T00:05:00'],
  ['2024-06', undefined, '2024-06-01T00:00:00'],
  ['Mar 2024', undefined, '2024-03-01T00:00:00'],
  ...['2021-02-31', '2020-13-01', '2024-06-05 99:99', '06/05/2024', '12345678', 'May 5', 'room 12 of 2024'].map(
    (text) => [text, undefined, undefined],
  ),
  ['1.2.3', 'dmy', undefined],
])('%j in the order %s is %s', (text, order, expected) => {
  expect(utc(parseDateTime(text, order))).toBe(expected);
});

test.each([
  ['00:05:00', 300],
  ['9:30', 34_200],
  ['12:30 am', 1800],
  ['3 PM', 54_000],
  ['23:59:59.5Z', 86_399.5],
  ['24:30:00', Number.NaN],
  ['10.11.12', Number.NaN],
])('the time %j is %d seconds after midnight', (text, seconds) => {
  expect(parseTimeOfDay(text)).toBe(seconds);
});

test.each([
  ['24:30:00', 88_200],
  ['-1:30', -5400],
  ['1:23.5', 83.5],
  ['1 days 00:30:00', 88_200],
  ['-1 days +23:00:00', -3600],
  ['2 days, 0:00:01.5', 172_801.5],
  ['1.00:30:00', 88_200],
  ['PT1H30M', 5400],
  ['P1DT0H30M0S', 88_200],
  ['1h 30m', 5400],
  ['1 hour and 30 minutes', 5400],
  ['90 min', 5400],
  ...['5m', '1990s', '12 kg', '12', '2 days late'].map((text) => [text, Number.NaN]),
])('the duration %j is %d seconds', (text, seconds) => {
  expect(parseDuration(text)).toBe(seconds);
});

test.each([
  [['06/05/2024', '06/25/2024'], 'date', 'mdy'],
  [['06/05/2024', '25/06/2024 10:00'], 'date', 'dmy'],
  [['06/05/2024', '07/08/2024'], 'date', undefined],
  [['06/25/2024', '25/06/2024'], 'date', undefined],
  [['06.05.2024', '07.08.2024'], 'date', 'dmy'],
  [['25/06/24', '26/06/24', '27/06/23'], 'date', 'dmy'],
  [['20240605', '20240606', 'NA'], 'date', undefined],
  [['20240605', '20249999', '31415926'], 'number', undefined],
  [['10:00', '23:15:01'], 'time', undefined],
  [['10:00', '25:15:01'], 'duration', undefined],
  [['[0.5, 1]', '[2 3e-1]', '{1,NULL}'], 'vector', undefined],
  [['[1, 2]', '[3]', '[4, 5, 6]'], 'text', undefined],
])('a column of %j is of type %s, in the order %s', (values, type, order) => {
  const profile = profileColumn(values);
  expect([inferValueType(profile), settledOrder(profile)]).toEqual([type, order]);
});

test.each([1717545600, 1717545600e3, 1717545600e6, 1717545600e9, 19_879, 45_448])(
  '%d is the same day in a column of dates from 2023',
  (count) => {
    expect(utc(dateFromNumber(count, inferTimeUnit('date', count, 19_400)))).toBe('2024-06-05T00:00:00');
  },
);

test.each([
  ['DD/MM/YYYY', { order: 'dmy' }],
  ['M/d/yy HH:mm:ss', { order: 'mdy' }],
  ['%d.%m.%Y %H:%M', { order: 'dmy' }],
  ['%a %b %e %Y', { order: 'mdy' }],
  ['YYYYMMDD', { order: 'ymd' }],
  ['day-first', { order: 'dmy' }],
  ['epoch ms', { unit: 'milliseconds' }],
  ['soon', undefined],
])('the format %j means %j', (format, expected) => {
  expect(parseFormatSetting(format)).toEqual(expected);
});

test('a bare m is minutes only among other durations', () => {
  expect(inferValueType(profileColumn(['45m', '1h 5m', '5m', '2h30']))).toBe('duration');
  expect(inferValueType(profileColumn(['45m', '100m', '5m']))).toBe('number');
  expect(['45m', '2h30'].map(parseKnownDuration)).toEqual([2700, 9000]);
});

test('a list of NumPy 2 scalars is a vector', () => {
  expect(profileColumn(['[np.float64(0.1), np.float32(-2.0)]']).listLength).toBe(2);
});

test('one very long duration does not turn a column of seconds into milliseconds', () => {
  const table = { detected: {}, columns: [profileColumn(['200', '340', '410', '650', '90000'])] };
  const expected = { column: 0, type: 'duration', stated: {}, usual: {}, typical: 600 };
  expect(resolveCellFormats(table, [expected])[0].unit).toBe('seconds');
});

test('only whole numbers count up as a row index does', () => {
  expect(profileColumn(['1', '2', '3']).isCounter).toBe(true);
  expect(profileColumn(['1.5', '2.5', '3.5']).isCounter).toBe(false);
});
