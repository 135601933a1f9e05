import { caseFiles } from '../support/cases';
import { table } from '../support/corpus';
import { queryResult, runQuery } from '../support/query';
import { outputRows } from '../support/run-job';

const planOf = ({ plan }) => plan.map(({ description }) => description).join('\n');
const numbers = (count) => table([['n', 'pad'], ...Array.from({ length: count }, (_, n) => [n, `row ${n}`])]);
const FILES = { 't.csv': numbers(4000) };
const SMALL = { chunkSize: '2KB' };

test('joins follow their equalities, whatever order they are written in', async () => {
  const query = 'SELECT count(*) FROM dim x, dim y, dim z, fact WHERE a = x.k AND b = y.k AND c = z.k';
  const result = await queryResult(caseFiles('sql/comma-join-cross-product'), query, { singleTaskSize: '100KB' });
  expect(result.preview).toEqual([[1000]]);
  expect(planOf(result)).not.toContain('no equality');
});

test.each([
  ['decimal', 'a JOIN b ON a.id::DECIMAL(18, 0) = b.id', 2],
  ['or', 'a, b WHERE (a.id = b.id AND v < 15) OR (a.id = b.id AND w > 5)', 2],
  ['tuple', 'a JOIN b ON (a.id, a.k) = (b.id, b.k)', 1],
])('a %s key is repartitioned', async (kind, from, count) => {
  const files = caseFiles(`sql/${kind}-join-key`);
  const result = await queryResult(files, `SELECT count(*) FROM ${from}`, { broadcastSize: 'off' });
  expect(result.preview).toEqual([[count]]);
  expect(planOf(result)).toContain('by repartition');
});

test.each([
  ['FROM t WHERE n < 3', 3, 'by broadcast'],
  ['SELECT n, repeat(pad, 9) AS pad FROM t WHERE n >= 0', 4000, 'by repartition'],
])('the bytes that "%s" writes choose the method of its join', async (side, count, method) => {
  const query = `SELECT count(*), max(b.pad) FROM t a JOIN (${side}) b USING (n)`;
  const result = await queryResult(FILES, query, { chunkSize: '16KB', broadcastSize: count > 3 ? '40KB' : '2KB' });
  expect(result.preview[0][0]).toBe(count);
  expect(planOf(result)).toContain(method);
  expect(result.stages.map(({ name }) => name)).toContain('replan-query-1');
});

test('the branches of a UNION ALL are split, and keep their order', async () => {
  const query = "SELECT 'low', count(*) FROM t WHERE n < 10 UNION ALL SELECT 'high', count(*) FROM t WHERE n > 1990";
  const result = await queryResult(caseFiles('sql/fallback-moves-every-row'), query, { singleTaskSize: '1KB' });
  expect(result.preview).toEqual([
    ['low', 9],
    ['high', 10],
  ]);
});

test.each([
  ['SELECT n FROM t WHERE n < 5 EXCEPT SELECT n FROM t WHERE n IN (1, 2) ORDER BY 1', [0, 3, 4]],
  ['SELECT sum(n) FROM t WHERE n < 3 GROUP BY ROLLUP (n) ORDER BY 1', [0, 1, 2, 3]],
  ['SELECT n FROM t WHERE n < 3 AND random() < 2 ORDER BY 1', [0, 1, 2]],
])('%s runs in one task, over only what its filters keep', async (query, values) => {
  const result = await queryResult(FILES, query, { ...SMALL, singleTaskSize: '2KB' });
  expect(result.preview.flat()).toEqual(values);
  expect(planOf(result)).toContain('run the rest in one task');
});

test.each(['(VALUES (1), (3)) v(n)', 'range(1, 4, 2) r(n)'])('a join with %s is split', async (side) => {
  const result = await queryResult(FILES, `SELECT sum(n) FROM t JOIN ${side} USING (n)`, { singleTaskSize: '2KB' });
  expect(result.preview).toEqual([[4]]);
});

test.each([
  [5, 1],
  [500, 8],
])('LIMIT %i with no order reads %i chunks', async (limit, chunks) => {
  const result = await queryResult(FILES, `SELECT n FROM t LIMIT ${limit}`, SMALL);
  expect(result.preview.flat()).toEqual([...Array(limit).keys()]);
  expect(Math.max(...result.stages.map(({ tasks }) => tasks))).toBe(chunks);
  expect(result.rows.read).toBeLessThan(2000);
});

test('a LIMIT stops the scans of a union, whose first branch stays first', async () => {
  const result = await queryResult(FILES, 'SELECT -1 UNION ALL SELECT n FROM t LIMIT 3 OFFSET 0', SMALL);
  expect([result.preview.flat(), result.rows.read < 1000]).toEqual([[-1, 0, 1], true]);
  expect((await queryResult(FILES, 'SELECT -1 UNION ALL SELECT n FROM t', SMALL)).preview.slice(0, 2)).toEqual([
    [-1],
    [0],
  ]);
});

test.each([
  'SELECT * FROM t JOIN (SELECT n FROM t) USING (n) ORDER BY n % 2 LIMIT 100',
  'SELECT * FROM t JOIN (SELECT n FROM t) USING (n) QUALIFY row_number() OVER (PARTITION BY n % 5) <= 20',
])('both uses of a CTE see the same of the rows that "%s" could pick', async (cte) => {
  const query = `WITH c AS (${cte}) SELECT count(*), count(pad) FROM c WHERE n IN (SELECT n FROM c)`;
  expect((await queryResult(FILES, query, { chunkSize: '8KB', broadcastSize: 'off' })).preview).toEqual([[100, 100]]);
});

test('a chain of CTEs that each use the last twice scans its table once', async () => {
  const links = [1, 2, 3, 4].map((n) => `c${n} AS (FROM c${n - 1} WHERE n < (SELECT max(n) FROM c${n - 1}))`);
  const result = await queryResult(FILES, `WITH c0 AS (FROM t), ${links} SELECT max(n) FROM c4`);
  expect([result.preview, planOf(result).match(/read t/g).length]).toEqual([[[3995]], 1]);
});

test('a join with no key broadcasts the groups, and not the table', async () => {
  const query = 'SELECT count(*), count(pad) FROM (SELECT DISTINCT n % 3 AS m FROM t) CROSS JOIN t WHERE n >= 0';
  expect((await queryResult(FILES, query, { singleTaskSize: '5KB' })).preview).toEqual([[12_000, 12_000]]);
});

test('a pass after a wider type replaces every part of the one before, though its plan differs', async () => {
  const keys = [...Array.from({ length: 20_000 }, (_, row) => 1e13 + (row % 1000)), 'ABC'];
  const files = { 'w.csv': table([['id', 'k'], ...keys.entries()]) };
  const query = 'SELECT w.id FROM w JOIN (SELECT k FROM w LIMIT 1000) d ON w.k = d.k';
  const result = await queryResult(files, query, { chunkSize: '64KB', broadcastSize: '16KB' });
  expect(result.stages.map(({ name }) => name)).toEqual(expect.arrayContaining(['query-3', 'query-4.1']));
  expect([result.rows.written, outputRows(result, 'output').length]).toEqual([20_000, 20_000]);
});

test('a LIMIT that only the last chunk meets is met', async () =>
  expect((await queryResult(FILES, 'SELECT n FROM t WHERE n > 3997 LIMIT 5', SMALL)).preview).toEqual([
    [3998],
    [3999],
  ]));

test.each([
  ['USING SAMPLE 10% (bernoulli, SEED)', 320, 480],
  ['TABLESAMPLE system(10 PERCENT) REPEATABLE (SEED)', 320, 480],
  ['USING SAMPLE reservoir(50 ROWS) REPEATABLE (SEED)', 50, 50],
])('%s is split, repeatable and even', async (clause, min, max) => {
  const draw = async (seed) => {
    const result = await queryResult(FILES, `SELECT n FROM t ${clause.replace('SEED', seed)}`, { chunkSize: '8KB' });
    expect(planOf(result)).not.toContain('one task');
    return outputRows(result, 'output').map(({ n }) => Number(n));
  };
  const sample = await draw(7);
  expect(new Set(sample).size).toBeGreaterThanOrEqual(min);
  expect(sample.length).toBeLessThanOrEqual(max);
  expect(sample.filter((n) => n < 2000).length / sample.length).toBeCloseTo(0.5, 0.5);
  expect(await draw(7)).toEqual(sample);
  expect(await draw(8)).not.toEqual(sample);
});

test('a scalar subquery of several rows fails, as it does in DuckDB', async () =>
  expect((await runQuery(FILES, 'SELECT (SELECT n FROM t)', SMALL)).error.message).toMatch(/More than one row/));

test('a PIVOT is told to list its values, and works when it does', async () => {
  const files = caseFiles('sql/pivot-refused');
  const pivot = (on) => `FROM (PIVOT a ON ${on} USING sum(v) GROUP BY id) ORDER BY id`;
  expect((await runQuery(files, pivot('k'))).error.message).toContain("ON k IN ('x', 'y')");
  expect(await queryResult(files, pivot("k IN ('x', 'y')"))).toMatchObject({
    columns: ['id', 'x', 'y'],
    rows: { written: 3 },
  });
});
