import { caseFiles } from '../support/cases';
import { queryResult, referenceDuckDb, runQuery } from '../support/query';

/** Semicolons would imply decimal commas, and commas would need quotes. */
const column = (...values) => ({ 't.tsv': `v\tk\n${values.map((value, row) => `${value}\tk${row}\n`).join('')}` });
/** Longer than the sample from which types are first inferred. */
const endingIn = (typical, last) => ({
  't.tsv': `v\tk\n${`${typical}\t${'x'.repeat(100)}\n`.repeat(3000)}${last}\tend\n`,
});
const declaring = (type) => ({ tables: { t: { path: 't.tsv', types: { v: type } } } });
const valuesOf = ({ preview }) => preview.map(([value]) => value);

test.each([
  ['sql-blank-rows', 'SELECT count(*) FROM t', 2],
  ['sql-space-after-comma', "SELECT count(*) FROM t WHERE region = 'North'", 25],
  ['sql-space-after-comma', 'SELECT DISTINCT typeof(qty) || typeof(date) FROM t', 'BIGINTDATE'],
  ['sql-null-markers', 'SELECT max(amount) FROM t', 100],
])('%s: %s', async (name, query, value) => {
  expect((await queryResult(caseFiles(`reading/${name}`), query)).preview).toEqual([[value]]);
});

test.each([
  [['1,5', '1.234,25', '2.000'], 'DOUBLE', [1.5, 1234.25, 2000]],
  [['1,234,567', '12', '(300)'], 'BIGINT', [1234567, 12, -300]],
  [['$5.00', '$1,200.00'], 'DOUBLE', [5, 1200]],
  [['7.2%', '100%'], 'DOUBLE', [0.072, 1]],
  [['1.5', 'NaN', 'inf'], 'DOUBLE', [1.5, null, 'Infinity']],
  [['007', '12'], 'VARCHAR', ['007', '12']],
  [['12345678901234567890', '1'], 'VARCHAR', ['12345678901234567890', '1']],
  [['9223372036854775807', '1'], 'BIGINT', ['9223372036854775807', 1]],
  [['20240605', '20240606'], 'BIGINT', [20240605, 20240606]],
  [['TRUE', 'NA', 'false'], 'BOOLEAN', [true, null, false]],
  [['05/06/24', '25/06/24', '13/07/24'], 'DATE', ['2024-06-05', '2024-06-25', '2024-07-13']],
  [['2024-06-05', '0000-00-00', '5 June 2024'], 'DATE', ['2024-06-05', null, '2024-06-05']],
  [['6/25/2024 1:30 PM', '6/5/2024'], 'TIMESTAMP', ['2024-06-25 13:30:00', '2024-06-05 00:00:00']],
  [['2024-06-05 1:30 PM', '2024-06-05 01:30:00'], 'TIMESTAMP', ['2024-06-05 13:30:00', '2024-06-05 01:30:00']],
  [['Mon Apr 06 22:19:45 PDT 2009'], 'TIMESTAMP WITH TIME ZONE', ['2009-04-07 05:19:45+00']],
  [['2024-06-05 10:00:00 Europe/Berlin'], 'TIMESTAMP WITH TIME ZONE', ['2024-06-05 08:00:00+00']],
  [['9:05', '1:30 PM', '10:00:00.5'], 'TIME', ['09:05:00', '13:30:00', '10:00:00.5']],
  [['10:00:00', '124:30:00', '1h 30m', '-0:30:00'], 'INTERVAL', ['10:00:00', '124:30:00', '01:30:00', '-00:30:00']],
  [['36 months', '60 months'], 'VARCHAR', ['36 months', '60 months']],
  [['NA', 'None', '?', '#N/A', '#tag', '\\N'], 'VARCHAR', ['NA', 'None', null, null, '#tag', null]],
  [['a ', ' ', '\u00a0b', '" c "'], 'VARCHAR', ['a', null, 'b', ' c ']],
  [['a', 'b\u00a0'], 'VARCHAR', ['a', 'b']],
])('%j is %s', async (cells, type, values) => {
  const result = await queryResult(column(...cells), 'SELECT v FROM t', { header: true });
  expect([result.types[0], valuesOf(result)]).toEqual([type, values]);
});

test.each([
  ['1', 'NA', 'BIGINT', null],
  ['1.5', 'nan', 'DOUBLE', null],
  ['NA', '3', 'BIGINT', 3],
  ['1', '"1,234.5"', 'DOUBLE', 1234.5],
  ['2024-01-01', '5 June 2024', 'DATE', '2024-06-05'],
  ['2024-01-01', '2024-02-30', 'VARCHAR', '2024-02-30'],
  ['2024-01-01', '05-06-07', 'VARCHAR', '05-06-07'],
  ['10:00:00', '25:00:00', 'INTERVAL', '25:00:00'],
  ['word', 'NULL', 'VARCHAR', null],
])('%j followed by a final %j is %s', async (typical, last, type, value) => {
  const result = await queryResult(endingIn(typical, last), "SELECT v FROM t WHERE k = 'end'", { chunkSize: '100KB' });
  expect([result.types[0], valuesOf(result)]).toEqual([type, [value]]);
});

test('the files of a table settle the order of their dates together, and each has its own decimal mark', async () => {
  const files = { 't/a.csv': 'day;x\n01/02/2024;1,5\n', 't/b.csv': 'day,x\n13/02/2024,2.5\n' };
  expect((await queryResult(files, 'FROM t')).preview).toEqual([
    ['2024-02-01', 1.5],
    ['2024-02-13', 2.5],
  ]);
});

test('NaN in a Parquet file is NULL, unless the query looks for it', async () => {
  const files = {
    't.parquet': await (await referenceDuckDb()).parquet("SELECT unnest(['1.5', 'NaN']::DOUBLE[]) AS x"),
  };
  expect((await queryResult(files, 'SELECT max(x), count(x) FROM t')).preview).toEqual([[1.5, 1]]);
  expect((await queryResult(files, 'SELECT count(*) FROM t WHERE isnan(x)')).preview).toEqual([[1]]);
});

test('a header that is repeated in another case is not a row', async () => {
  expect((await queryResult({ 't.csv': 'k,v\na,1\nb,2\nK, V\nc,3\n' }, 'SELECT count(*) FROM t')).preview).toEqual([
    [3],
  ]);
});

test.each([
  [['9', 'NA', '100'], /^Took "NA" in t\.v as NULL; --type t\.v=VARCHAR/],
  [['a', '?', 'b'], /^Took "\?" in t\.v as NULL/],
  [['1,5', '2'], /^Took t\.v as DOUBLE, so "1,5" is 1\.5/],
  [['9', '100', '25', 'lots'], /^Most of t\.v is numbers, but it has "lots".*--type t\.v=DOUBLE/],
  [
    ['01/02/2024', '03/04/2024'],
    /^Kept t\.v as text, since its dates, such as "01\/02\/2024", do not settle.*strptime/,
  ],
])('the run notes what became of %j', async (cells, note) => {
  const { notes } = await queryResult(column(...cells), 'SELECT max(v) FROM t', { header: true });
  expect(notes).toEqual([expect.stringMatching(note)]);
});

test.each([
  ['VARCHAR', ['1,5', 'NA', '?'], ['1,5', 'NA', '?']],
  ['DECIMAL(9,2)', ['1,5', 'NA', '1.000'], [1.5, null, 1000]],
  ['DATE', ['25/06/24', '13/06/24', '20240607'], ['2024-06-25', '2024-06-13', '2024-06-07']],
])('a column that is declared %s', async (type, cells, values) => {
  expect(valuesOf(await queryResult(column(...cells), 'SELECT v FROM t', declaring(type)))).toEqual(values);
});

test('a declared DATE is not guessed at', async () => {
  const { error } = await runQuery(column('05/06/24', '06/07/24'), 'SELECT v FROM t', declaring('DATE'));
  expect(error.message).toMatch(/has "05\/06\/24" in t\.v, which does not fit DATE/);
});

test.each(['v', 'v, v + 1 AS w'])('rows of only NULLs are read again from the CSV of SELECT %s', async (list) => {
  const { stores } = await queryResult(column('', '1', '', '2', ''), `SELECT ${list} FROM t`);
  const files = { 'u.csv': stores.results.objects.get('output/part-000000.csv') };
  expect(valuesOf(await queryResult(files, 'SELECT v FROM u'))).toEqual([null, 1, null, 2, null]);
});

test('Parquet keeps rows of only NULLs, and any duration', async () => {
  const files = column('-1:00:00', '', '2000:00:00');
  const { stores } = await queryResult(files, 'SELECT v FROM t', { output: 'parquet' });
  const again = await queryResult({ 'u.parquet': stores.results.objects.get('output/part-000000.parquet') }, 'FROM u');
  expect(valuesOf(again)).toEqual(['-01:00:00', null, '2000:00:00']);
});

describe('a query that does its own parsing gets the text', () => {
  const files = {
    't.tsv': [
      'd\tat\tamount\tx\twork\tregion',
      '06/25/2024\t10:30\t1.000,5\t9\t?\t North',
      '06/05/2024\t11:00\t2,25\tNA\tPrivate\t North',
      '07/01/2023\t12:15\t3\t100\t?\t South',
    ].join('\n'),
  };

  test.each([
    ["SELECT max(strptime(d, '%m/%d/%Y')) FROM t", '2024-06-25 00:00:00'],
    ["SELECT max(try_strptime(d || ' ' || \"at\", '%m/%d/%Y %H:%M')) FROM t", '2024-06-25 10:30:00'],
    ["SELECT count(*) FROM t WHERE d LIKE '06/%'", 2],
    ["SELECT count(*) FROM t WHERE d = '06/05/2024'", 1],
    ["SELECT count(*) FROM (SELECT d AS e FROM t) WHERE e IN ('06/05/2024', '07/01/2023')", 2],
    ["SELECT sum(replace(replace(amount, '.', ''), ',', '.')::DOUBLE) FROM t", 1005.75],
    ["SELECT sum(replace(replace(amount::VARCHAR, '.', ''), ',', '.')::DOUBLE) FROM t", 1005.75],
    ["SELECT sum(x::INTEGER) FROM t WHERE x <> 'NA'", 109],
    ["SELECT max(nullif(x, 'NA')::INTEGER) FROM t", 100],
    ["SELECT count(*) FROM t WHERE coalesce(x, 'unknown') <> 'unknown'", 3],
    ["SELECT max(CASE WHEN region = 'x' THEN x ELSE 'other' END) FROM t", 'other'],
    ['SELECT max(TRY_CAST(x AS INTEGER)) FROM t', 100],
    ["SELECT count(*) FROM t WHERE work = '?'", 2],
    ["SELECT count(*) FROM t WHERE trim(work) IN ('?', 'Private')", 3],
    ["SELECT count(*) FROM t WHERE region = ' North'", 2],
  ])('%s', async (query, value) => {
    expect((await queryResult(files, query)).preview).toEqual([[value]]);
  });

  test('of those columns alone, with a note', async () => {
    const query = `SELECT max(x), sum(amount), min(CASE WHEN "at" > '10:45' THEN 'NA' END) FROM t WHERE d LIKE '0%'`;
    const { preview, notes } = await queryResult(files, query);
    expect(preview).toEqual([[100, 1005.75, 'NA']]);
    expect(notes).toContainEqual(expect.stringMatching(/^Kept t\.d as it is written.*would be DATE/));
  });

  test.each(['USING (v)', 'ON t.v = u.v'])('when it is joined %s to a column that stays text', async (condition) => {
    const tables = { ...column('05/06/24', '25/06/24', '13/06/24'), 'u.csv': 'v,n\n05/06/24,1\n06/06/24,2\n' };
    expect((await queryResult(tables, `SELECT sum(n) FROM t JOIN u ${condition}`)).preview).toEqual([[1]]);
  });

  test('when the marker first occurs late', async () => {
    const query = "SELECT count(*) FROM t WHERE v <> 'NA'";
    expect((await queryResult(endingIn('1', 'NA'), query, { chunkSize: '100KB' })).preview).toEqual([[3000]]);
  });
});
