import { caseFiles } from '../support/cases';
import { queryResult, referenceDuckDb, runQuery } from '../support/query';

const INTERNALS = /Error:|LINE \d|#\d|#step|\b[fv]\d\b|shoal-|\/tmp|Stack Trace|SET /;

test.each([
  ['SELECT b::INTEGER FROM t', /^The query failed on t\.csv\. Could not convert string 'x' to INT32 in b\. .*TRY_CAST/],
  ['SELECT max(b)::INTEGER FROM t', /^The query failed\. Could not convert string 'y'/],
  ["SELECT strptime(b, '%Y') FROM t", /Could not parse string "x" according to format specifier "%Y"\. .*try_strptime/],
  ['SELECT a * 9223372036854775807 FROM t', /Overflow in multiplication.*wider type/],
  ["SELECT b ->> 'k' FROM t", /Malformed JSON.*json_valid/],
  ['SELECT (SELECT a FROM t) FROM t', /More than one row.*LIMIT 1/],
  ['SELECT a + b FROM t', /^The query is not valid\. No function matches.*The tables are t\(a BIGINT, b VARCHAR\)/s],
  ['SELECT nope(a) FROM t', /^The query is not valid\. Scalar Function with name nope does not exist/],
  ['SELECT a FROM t WHERE a = ?', /has a parameter/],
])('%s is explained without internals', async (query, message) => {
  const { error } = await runQuery({ 't.csv': 'a,b\n1,x\n2,y\n' }, query);
  expect(error).toEqual({ kind: 'input', message: expect.stringMatching(message) });
  expect(error.message).not.toMatch(INTERNALS);
});

test('a declared type that does not exist is named', async () => {
  const { error } = await runQuery({ 't.csv': 'a,b\n1,x\n' }, 'FROM t', {
    tables: { t: { path: 't.csv', types: { a: 'WHOLE' } } },
  });
  expect(error.message).toMatch(/^"types" gives t\.a the type WHOLE, which is not one/);
});

test("a Parquet column that DuckDB cannot decode is read by Shoal's own reader", async () => {
  const { preview, types } = await queryResult(caseFiles('reading/sql-parquet-encoding'), 'FROM t');
  expect({ types, first: preview.slice(0, 3) }).toEqual({
    types: ['INTEGER', 'VARCHAR'],
    first: [
      [0, 'a'],
      [1, 'b'],
      [2, 'a'],
    ],
  });
});

test('a damaged Parquet file is named', async () => {
  const file = await (await referenceDuckDb()).parquet('SELECT n, [n] AS list FROM range(1000) t(n)');
  const footerStart = file.length - 8 - file.readUInt32LE(file.length - 8);
  for (const query of ['SELECT sum(n) FROM t', 'SELECT max(list) FROM t']) {
    const { error } = await runQuery({ 't.parquet': Buffer.from(file).fill(0xff, 6, footerStart) }, query);
    expect(error).toEqual({ kind: 'input', message: expect.stringMatching(/t\.parquet is damaged/) });
  }
});
