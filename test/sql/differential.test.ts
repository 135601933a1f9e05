import { queryResult, referenceDuckDb } from '../support/query';
import { isRelease } from '../support/release';
import { outputRows } from '../support/run-job';
import { generateNestedQuery } from './nested-queries';
import { generateQuery, generateTables } from './queries';

const FILES = generateTables();
const SEEDS = isRelease ? 80 : 16;

let duckDb: object;
beforeAll(async () => {
  duckDb = await referenceDuckDb(FILES);
});

function normaliseRows(rows, isOrdered) {
  const rounded = (value) =>
    value !== null && value !== '' && !Number.isNaN(Number(value)) ? Number(Number(value).toFixed(6)) + 0 : value;
  const texts = rows.map((row) => JSON.stringify(row.map(rounded)));
  return isOrdered ? texts : texts.sort();
}

/** Checks the result against DuckDB's on the whole input, and returns the plan's description. */
async function compare(sql, isOrdered, fields) {
  const result = await queryResult(FILES, sql, { chunkSize: '3KB', ...fields });
  const expected = await duckDb.read(sql);
  expect({ sql, rows: normaliseRows(result.preview, isOrdered) }).toEqual({
    sql,
    rows: normaliseRows(isOrdered ? expected.getRowsJson().slice(0, 1000) : expected.getRowsJson(), isOrdered),
  });
  expect(result.types).toEqual(expected.columnTypes().map(String));
  expect(outputRows(result, 'output')).toHaveLength(expected.currentRowCount);
  return result.plan.map(({ description }) => description).join('\n');
}

test.each(Array.from({ length: SEEDS }, (_, seed) => seed + 1))('generated query %i', async (seed) => {
  const { sql, isOrdered } = generateQuery(seed);
  const isLong = (await duckDb.read(sql)).currentRowCount > 1000;
  // Only the first 1,000 rows are compared, so a longer result needs an ORDER BY.
  const orderedSql = isLong && !isOrdered ? `${sql} ORDER BY ALL` : sql;
  expect(await compare(orderedSql, isOrdered || isLong, {})).not.toMatch(/the rest in one|whole query|repartition/);
  if (!sql.includes('JOIN')) return;
  expect(await compare(orderedSql, isOrdered || isLong, { broadcastSize: 'off' })).toContain('by repartition');
});

test.each(Array.from({ length: SEEDS / 2 }, (_, seed) => seed + 1))('generated nested query %i', async (seed) => {
  const { sql, isSplit } = generateNestedQuery(seed);
  for (const broadcastSize of ['16MB', 'off']) {
    const plan = await compare(sql, true, { broadcastSize, chunkSize: '8KB' });
    expect(plan).not.toMatch(/whole query|no equality/);
    expect(plan).not.toContain(broadcastSize === 'off' ? 'by broadcast' : 'by repartition');
    expect({ sql, isSplit: !plan.includes('the rest in one task') }).toEqual({ sql, isSplit });
  }
});

test.each([
  'SELECT shop FROM sales UNION SELECT code FROM shops ORDER BY 1',
  'SELECT id FROM sales WHERE price > (SELECT avg(price) FROM sales) ORDER BY id;',
  'SELECT * FROM sales LIMIT 7 OFFSET 100',
  'SELECT * EXCLUDE (note), qty + 1 AS more, more * 2 FROM sales WHERE more > 20 ORDER BY id',
  'SELECT -qty AS qty FROM sales WHERE qty > 25 ORDER BY qty',
  'SELECT -qty AS qty FROM sales WHERE qty > 25 ORDER BY qty + 0',
  'SELECT qty % 2 AS qty, count(*) FROM sales GROUP BY qty ORDER BY ALL',
  'SELECT shop, count(*) AS n FROM sales GROUP BY shop HAVING n > 5 ORDER BY n DESC, shop',
  'SELECT shop, sum(qty) AS qty FROM sales GROUP BY shop HAVING qty > 50 AND max(qty) > 25 ORDER BY qty',
  'SELECT colour FROM sales GROUP BY 1 ORDER BY sum(price)',
  'SELECT colour, rank() OVER (ORDER BY count(*)), sum(qty) / sum(sum(qty)) OVER () FROM sales GROUP BY 1 ORDER BY 1',
  'SELECT count(DISTINCT shop), count(DISTINCT note), avg(DISTINCT qty), count(*) FROM sales',
  'SELECT count(DISTINCT shop), sum(qty), count(*) FROM sales WHERE false',
  'SELECT 1, count(*) FROM sales WHERE id < 0 GROUP BY ALL',
  "SELECT sum(id + 9007199254740993)::VARCHAR || '!', max(1e-3 * id), sum(1.10 * qty) FROM sales",
  'SELECT stddev(price + 1e9) FROM sales',
  'SELECT count(*) FROM sales WHERE price BETWEEN -1e400 AND 1e400',
  'SELECT id, to_days((id % 3)::INTEGER) + to_hours(id) AS took FROM sales ORDER BY took, id',
  'SELECT id FROM sales ORDER BY [to_days((id % 3)::INTEGER) + to_hours(id)], id',
  'SELECT count(*) FROM sales GROUP BY to_days((id % 2)::INTEGER) + to_hours(24 * (id % 5)) ORDER BY 1',
  "SELECT colour, string_agg(note, '/' ORDER BY id), list(qty) FROM sales GROUP BY 1 ORDER BY 1",
  "SELECT x.a, x.b FROM (SELECT {'a': qty, 'b': [colour, 'a, ''b']} AS x FROM sales ORDER BY id) LIMIT 50",
  'SELECT [n * 2 FOR n IN [qty, id]], unnest([1, 2]) FROM sales ORDER BY ALL',
  'WITH sales AS (SELECT id AS n FROM sales), b(m) AS (FROM sales) SELECT * FROM sales, b WHERE n = m + 1 ORDER BY 1',
  'SELECT * FROM shops h LEFT JOIN sales s USING (shop) JOIN shops k ON k.code = s.qty WHERE k.size > 2 ORDER BY ALL',
  'SELECT id, price - mean FROM sales, (SELECT max(price) AS mean FROM sales) ORDER BY id',
  'SELECT count(*) FROM sales a JOIN sales b ON a.note IS NOT DISTINCT FROM b.note',
  'SELECT count(*), count(id) FROM shops LEFT JOIN (FROM sales WHERE id < 0) USING (shop)',
  'SELECT id FROM sales QUALIFY row_number() OVER (PARTITION BY shop ORDER BY id DESC) = 1 ORDER BY id; -- the latest',
  'SELECT DISTINCT ON (shop) shop, id FROM sales ORDER BY shop, id',
  'SELECT DISTINCT ON (qty % 3, 1) colour, id FROM sales ORDER BY price DESC NULLS FIRST, id LIMIT 5',
  'SELECT DISTINCT ON (n) count(*) AS n, shop FROM sales GROUP BY shop ORDER BY n, shop DESC',
  'SELECT id FROM (SELECT DISTINCT ON (colour) * FROM sales ORDER BY id DESC) WHERE qty > 5 ORDER BY id',
  'SELECT * REPLACE (coalesce(qty, 0) + 1 AS qty, qty * 2 AS price) FROM sales WHERE qty > 20 ORDER BY qty, id',
  'SELECT * EXCLUDE (h.shop) RENAME (s.id AS sale) FROM sales s JOIN shops h ON s.shop = h.shop ORDER BY ALL',
  'SELECT id, note FROM sales UNION ALL BY NAME SELECT size, code AS ID FROM shops ORDER BY ALL',
  'SELECT shop FROM sales UNION BY NAME (SELECT code, shop FROM shops UNION ALL SELECT id, qty FROM sales) ORDER BY ALL',
  "SELECT word, count(*) FROM sales, unnest(string_split(note, ' ')) t(word) WHERE id > 9 GROUP BY 1 ORDER BY 1",
  'SELECT id, t.*, size FROM sales, unnest([qty, shop]) t, shops WHERE t.unnest = code ORDER BY ALL',
])('%s is split', async (sql) => {
  const plan = await compare(sql, true, {});
  expect(plan).not.toMatch(/the rest in one|whole query/);
  if (plan.includes('by broadcast')) await compare(sql, true, { broadcastSize: 'off' });
});

test('an aggregate over all rows is added to each without gathering them', async () => {
  const sql = `SELECT id, (price - avg(price) OVER ()) / stddev(price) OVER (), count(*) FILTER (qty > 9) OVER (),
    count(DISTINCT shop) OVER (), sum(qty) OVER (PARTITION BY shop) FROM sales WHERE id > 3 ORDER BY id`;
  expect(await compare(sql, true, { singleTaskSize: '1KB' })).toContain('add the aggregates of all rows');
});

test.each([
  ['SELECT shop FROM sales INTERSECT SELECT code FROM shops ORDER BY 1', 'INTERSECT'],
  [
    'SELECT code, (SELECT count(*) FROM sales s WHERE s.shop = h.shop) FROM shops h ORDER BY 1',
    'a correlated subquery',
  ],
  ['SELECT h.code, x.* FROM shops h, LATERAL (SELECT max(id) FROM sales WHERE shop = h.shop) x ORDER BY 1', 'lateral'],
  ['SELECT id, code FROM sales ASOF JOIN shops ON id >= code ORDER BY 1', 'ASOF'],
  ['WITH RECURSIVE r(n) AS (SELECT min(id) FROM sales UNION ALL SELECT n + 1 FROM r WHERE n < 5) FROM r', 'recursive'],
  ['SELECT count(*) FROM sales FULL JOIN shops USING (shop)', 'a join of the kind FULL'],
  ['SELECT colour, count(*) FROM sales GROUP BY ROLLUP (colour) ORDER BY ALL', 'ROLLUP'],
  ['SELECT count(DISTINCT colour COLLATE nocase) FROM sales', 'a collation'],
  ['SELECT geomean(id + 1) FROM sales', 'a macro over an aggregate'],
  ['SELECT count(*) FROM sales WHERE sold < now()', 'not deterministic'],
  ['SELECT n, i FROM sales, unnest([qty, id]) WITH ORDINALITY t(n, i) ORDER BY ALL', 'lateral'],
  ['FROM (UNPIVOT (SELECT id, qty, shop FROM sales) ON qty, shop) ORDER BY ALL', 'PIVOT or UNPIVOT'],
  [
    'SELECT *, random() < 2 FROM (SELECT min(id) FROM sales), (SELECT max(code) FROM shops) m, (SELECT max(id) FROM sales)',
    'random',
  ],
  [
    'SELECT shop, count(h.shop) FROM sales LEFT JOIN shops h USING (shop) GROUP BY ROLLUP (shop) ORDER BY ALL',
    'ROLLUP',
  ],
  ['SELECT 1 AS a, 2 AS a', 'something other than a table'],
])('%s ends in one task', async (sql, reason) => {
  expect(await compare(sql, true, {})).toMatch(new RegExp(`the rest in one task, since .*${reason}`));
});
