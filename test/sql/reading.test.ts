import { gzipSync } from 'node:zlib';
import { Database } from '../../functions/sql/database';
import { memoryStores } from '../support/memory-store';
import { queryResult, referenceDuckDb, runQuery } from '../support/query';
import { rejectedRows } from '../support/run-job';
import { folderWith } from '../support/shell';

/** Longer than the sample from which types are first inferred. */
const ROWS = 3000;
const PADDING = 'x'.repeat(100);
const endingIn = (typical, last) => ({ 't.csv': `v,pad\n${`${typical},${PADDING}\n`.repeat(ROWS)}${last},end\n` });

describe('a type is widened to fit the whole table', () => {
  test.each([
    ['1', '1.5', 'DOUBLE', 1.5],
    ['1', '007', 'VARCHAR', '007'],
    ['1', '12345678901234567890', 'VARCHAR', '12345678901234567890'],
    ['1', '9007199254740993', 'BIGINT', '9007199254740993'],
    ['1.5', 'lots', 'VARCHAR', 'lots'],
    ['true', 'yes', 'VARCHAR', 'yes'],
    ['2024-01-01', '2024-01-02 10:30:00', 'TIMESTAMP', '2024-01-02 10:30:00'],
    ['2024-01-01 00:00:00', '2024-01-02 10:30:00+02', 'TIMESTAMP WITH TIME ZONE', '2024-01-02 08:30:00+00'],
    ['', '10', 'BIGINT', 10],
    ['', '', 'VARCHAR', null],
  ])('%j followed by a final %j is %s', async (typical, last, type, value) => {
    for (const chunkSize of ['100KB', '32MB']) {
      const { types, preview, rows } = await queryResult(
        endingIn(typical, last),
        'SELECT last(v), count(*) FROM t GROUP BY pad ORDER BY 2',
        { chunkSize },
      );
      expect({ type: types[0], first: preview[0], read: rows.read }).toEqual({
        type,
        first: [value, 1],
        read: ROWS + 1,
      });
    }
  });

  test('a declared type is kept, and a value is never rounded to fit it', async () => {
    const tables = { t: { path: 't.csv', types: { V: 'integer' } } };
    expect((await queryResult(endingIn('007', '2.0'), 'SELECT sum(v) FROM t', { tables })).preview).toEqual([
      [7 * ROWS + 2],
    ]);
    const { error } = await runQuery(endingIn('1', '1.5'), 'SELECT sum(v) FROM t', { tables });
    expect(error.message).toMatch(/t\.csv.* has "1\.5" in t\.v, which does not fit INTEGER/);
  });
});

test('the files of a table may differ in format, encoding and the order of their columns', async () => {
  const files = {
    't/a.csv': 'id,name\r\n1,"a,\r\nb"\r\n,\r\n',
    't/b.csv.gz': gzipSync(Buffer.from('\ufeffNAME;Id\né;2\n', 'utf16le')),
    't/c.jsonl': '{"id":3,"name":"c"}\n{"id":4,"name":null}\n',
    't/d.parquet': await (await referenceDuckDb()).parquet("SELECT 'd' AS name, 5.5 AS id"),
  };
  const { preview } = await queryResult(files, 'FROM t ORDER BY id');
  expect(preview).toEqual([
    [1, 'a,\r\nb'],
    [2, 'é'],
    [3, 'c'],
    [4, null],
    [5.5, 'd'],
  ]);
});

test('a malformed row fails the query, unless maxMalformedShare allows it', async () => {
  const files = { 't.csv': `a,b\n${'1,2\n'.repeat(500)}\n3\n4,5\n` };
  const query = (fields) => runQuery(files, 'SELECT count(*) FROM t', { chunkSize: 500, ...fields });
  expect((await query()).error.message).toMatch(/1 of 502 rows are malformed.*line 503/);
  const allowed = await query({ maxMalformedShare: 0.1 });
  expect([allowed.preview, rejectedRows(allowed).map(({ record }) => record)]).toEqual([[[501]], ['3']]);
});

test('a table with no rows, or no header, can be queried', async () => {
  expect((await queryResult({ 't.csv': 'label,text\n' }, 'SELECT count(*), max(text) FROM t')).preview).toEqual([
    [0, null],
  ]);
  expect((await queryResult({ 't.csv': '1,2\n3,4\n' }, 'SELECT sum(column1) FROM t')).preview).toEqual([[6]]);
});

test.each([
  ['email\nann@x.org\nbob@y.org\n', ['email'], 2],
  ['name\nann\nbob\n', ['name'], 2],
  ['7\n8\n', ['column0'], 2],
  ['word,translation\ncat,chat\nword,mot\n', ['word', 'translation'], 2],
  ['k,v\na,1\nb,2\nk,v\nc,3\n', ['k', 'v'], 3],
  ['red,up\nred,down\nblue,up\nred,up\nred,down\n', ['column0', 'column1'], 5],
])('%j has the columns %j', async (content, columns, written) => {
  expect(await queryResult({ 't.csv': content }, 'FROM t')).toMatchObject({ columns, rows: { written } });
});

test('a JSON list stays JSON, and a key that the sample misses is a column', async () => {
  const common = `{"tags":["a","b"],"pad":"${PADDING}"}\n`;
  const files = { 't.jsonl': `${common.repeat(ROWS)}{"tags":[],"rare":1}\n${common.repeat(10 * ROWS)}` };
  const { preview } = await queryResult(files, 'SELECT sum(json_array_length(tags)), sum(rare) FROM t');
  expect(preview).toEqual([[22 * ROWS, 1]]);
});

describe('Parquet', () => {
  const GROUP = 8192;
  let file: Buffer;
  beforeAll(async () => {
    const rows = `SELECT n, md5(n::VARCHAR) AS digest, 'k' || (n % 5) AS kind, {'a': n} AS nested, 'g' || (n // ${GROUP}) AS part FROM range(${8 * GROUP}) t(n)`;
    file = await (await referenceDuckDb()).parquet(rows, `, ROW_GROUP_SIZE ${GROUP}`);
  });

  async function measureReads(query, fields) {
    const stores = memoryStores({ 't.parquet': file });
    const read = jest.spyOn(stores.inputs, 'read');
    const { preview } = await queryResult({ 't.parquet': '' }, query, fields, { stores });
    return {
      preview,
      share: read.mock.calls.reduce((bytes, [, { start, end }]) => bytes + end - start, 0) / file.length,
    };
  }

  test.each([
    ['SELECT count(DISTINCT digest) FROM t', 8 * GROUP, 0.7, 1.1],
    ['SELECT max(nested.a) FROM t', 8 * GROUP - 1, 0.05, 0.2],
    ['SELECT count(*) FROM t', 8 * GROUP, 0, 0.03],
    ["SELECT count(*) FROM t WHERE kind = 'k3'", 13_107, 0, 0.04],
    ['SELECT count(digest) FROM t WHERE n BETWEEN 10 AND 19', 10, 0, 0.15],
    [`SELECT count(digest) FROM t WHERE ${GROUP} >= n`, GROUP + 1, 0.15, 0.3],
    ["SELECT count(digest) FROM t WHERE part IN ('g1', 'g6')", 2 * GROUP, 0.15, 0.3],
    ['SELECT count(digest) FROM t WHERE n < 0', 0, 0, 0.03],
  ])('%s reads only what it needs', async (query, value, minShare, maxShare) => {
    const { preview, share } = await measureReads(query);
    expect(preview).toEqual([[value]]);
    expect(share).toBeGreaterThan(minShare);
    expect(share).toBeLessThan(maxShare);
    expect((await measureReads(query, { chunkSize: '64KB' })).preview).toEqual([[value]]);
  });

  test("a partition's folder is a column, and a sum keeps its digits", async () => {
    const part = await (await referenceDuckDb()).parquet('SELECT 9007199254740993 AS n');
    const files = { 't/year=2023/a.parquet': part, 't/year=2024/a.parquet': part };
    const first = await queryResult(files, 'SELECT year, sum(n) AS n FROM t GROUP BY 1', { output: 'parquet' });
    const again = await queryResult(
      { 'u.parquet': first.stores.results.objects.get('output/part-000000.parquet') },
      'FROM u ORDER BY 1',
    );
    expect(again.preview).toEqual([
      [2023, '9007199254740993'],
      [2024, '9007199254740993'],
    ]);
  });
});

describe('a query is rejected', () => {
  const files = { 't.csv': `a,b\n${'1,x\n'.repeat(500)}` };

  test.each([
    ["FROM 'other.csv'", /reads "other\.csv", which is not one of its tables \(t\)/],
    ["SELECT (SELECT content FROM read_text('other.csv')) FROM t", /reads "read_text"/],
    ["FROM query('FROM t')", /reads "query"/],
    ['FROM information_schema.tables', /reads "information_schema\.tables"/],
    ["COPY t TO 'other.csv'", /must be a single SELECT/],
    ['INSTALL httpfs', /must be a single SELECT/],
    ['FROM t; FROM t', /must be a single SELECT/],
    ['SELEC 1', /syntax error at or near/],
    ['SELECT c FROM t', /"c" not found.*The tables are t\(a BIGINT, b VARCHAR\)/s],
    ['SELECT b::INTEGER FROM t', /failed on t\.csv.*Could not convert string 'x'/],
    ['FROM t EXCEPT FROM t', /in one task, since it has EXCEPT.*--single-task-size/],
    ['SELECT row_number() OVER (ORDER BY a) FROM t', /in one task, since a window has no PARTITION BY/],
    ['SELECT median(a) FROM t', /in one task, since median\(\) needs all the rows together/],
  ])('%s', async (query, message) => {
    const { error } = await runQuery(files, query, { singleTaskSize: '1KB' });
    expect(error).toEqual({ kind: 'input', message: expect.stringMatching(message) });
  });

  test('by the database too, whose sandbox blocks local files and cannot be unlocked', async () => {
    const outside = `${folderWith({ 'a.csv': 'a\n1\n' })}/a.csv`;
    await Database.use(async (database) => {
      await expect(database.rows(`FROM '${outside}'`)).rejects.toThrow('Cannot access file');
      await expect(database.rows('SET enable_external_access = true')).rejects.toThrow(/locked/);
      expect(await database.rows("SELECT current_setting('autoinstall_known_extensions')")).toEqual([[false]]);
    });
  });
});

test('haversine gives kilometres, between opposite points too', async () => {
  const [[quarter, half, none]] = (
    await queryResult({}, 'SELECT haversine(0, 0, 90, 0), haversine(12, 0, -12, 180), haversine(NULL, 0, 0, 0)')
  ).preview;
  expect([quarter / 6371, half / 6371, none]).toEqual([
    expect.closeTo(Math.PI / 2, 9),
    expect.closeTo(Math.PI, 6),
    null,
  ]);
});
