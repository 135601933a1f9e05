import { indices } from '../../functions/engine/indices';
import { queryResult } from '../support/query';

const HEADER = 'city,weight,qty\n';
const body = (count) =>
  indices(count)
    .map((row) => `${['Oslo', 'Rome'][row % 2]},${row % 10}.5,2\n`)
    .join('');
const warningsOf = async (text) => (await queryResult({ 't.csv': text }, 'SELECT count(*) FROM t')).warnings;

test.each([
  ['a total', `${HEADER + body(10)}Total,50,20\n`, 't.csv, line 12 is a total'],
  ['a total with no name', `${HEADER + body(10)},50,\n`, 't.csv, line 12 is a total'],
  ['the total of a large file', `${HEADER + body(40_000)}Grand Total,"200,000",\n`, 'The last row of t.csv is a total'],
  ['units', `${HEADER},kg,-\n${body(10)}`, 't.csv, line 2 looks like units'],
  ['a header in a code page', Buffer.from(`city,\xc4\xd0,qty\n${body(10)}`, 'latin1'), 't.csv is not UTF-8'],
])('warns of %s', async (_, text, warning) => {
  expect(await warningsOf(text)).toEqual([expect.stringContaining(warning)]);
});

test.each([
  ['a company called Total', `${HEADER + body(10)}Total,7.5,2\n`],
  ['a first row of missing values', `${HEADER}Oslo,-,NA\n${body(10)}`],
])('does not warn of %s', async (_, text) => {
  expect(await warningsOf(text)).toEqual([]);
});

test.each([
  ['a named index', ',x,x,y\n,mean,max,sum\nk,,,\n', 'k, x_mean, x_max, y_sum'],
  ['merged cells', ',x,,y\n,mean,max,sum\nk,,,\n', 'k, x_mean, x_max, y_sum'],
  ['no index', 'k,x,x,y\n,mean,max,sum\n', 'k, x_mean, x_max, y_sum'],
  ['a level of years', ',x,x,y\nyear,2020,2021,2020\nk,,,\n', 'k, x_2020, x_2021, y_2020'],
])("joins the levels of pandas' MultiIndex columns, with %s", async (_, header, names) => {
  const files = { 't.csv': `${header}a,1.5,2,3\nb,4.5,5,6\n` };
  expect((await queryResult(files, `SELECT ${names} FROM t`)).preview).toEqual([
    ['a', 1.5, 2, 3],
    ['b', 4.5, 5, 6],
  ]);
});

test('a row of missing values beside a named index is not part of the header', async () => {
  const { preview } = await queryResult({ 't.csv': ',a,b\nx,1,2\ny,,\nz,3,4\nw,5,6\n' }, 'SELECT a FROM t');
  expect(preview).toEqual([[1], [null], [3], [5]]);
});
