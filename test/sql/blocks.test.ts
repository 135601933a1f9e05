import * as fs from 'node:fs';
import * as path from 'node:path';
import { HASH_SLOTS } from '../../functions/engine/shuffle/record-keys';
import { indices } from '../../functions/math/indices';
import { PLAIN_FORMAT } from '../../functions/sql/tasks/blocks/plain-parquet';
import { splitParquet } from '../../functions/sql/tasks/blocks/split-parquet';
import { Arena } from '../../functions/wasm/arena';
import { queryResult, referenceDuckDb } from '../support/query';
import { folderWith } from '../support/shell';

const ROWS = 9000;
/** Of a row's number `n`. Parquet holds each as it is. */
const STORED_VALUES = [
  'n',
  '(n % 100)::TINYINT',
  'hash(n)',
  '(n / 7)::FLOAT',
  "['NaN', '-inf', '5e-324', '1e300'][1 + n % 4]::DOUBLE",
  '(n % 99 / 10)::DECIMAL(3, 1)',
  '(-n * 1000003 / 8)::DECIMAL(18, 3)',
  '(n::HUGEINT * n * n * 1000000000000)::DECIMAL(38, 2)',
  "DATE '1969-01-01' + n::INTEGER",
  "['infinity', '0001-01-01 00:00:00.000001', '2024-02-29 10:00:00'][1 + n % 3]::TIMESTAMP",
  'to_timestamp(n * 1000)',
  "TIME '00:00:00' + to_microseconds(n * 9999991)",
  "repeat('é', n % 40)",
  "encode(repeat('x', n % 3))",
  'NULL::BIGINT',
];
const OTHER_VALUES = [
  'range(n % 5)',
  "[nullif(n::VARCHAR, '12'), NULL, '', 'NULL', ' a, \\'][1:n % 6]",
  '[[n, NULL], NULL, [], [n / 2]][1:n % 5]',
  "[[[']a', '[ ', n::VARCHAR]], NULL, [[]]]",
  'n % 3 = 0',
  '[n % 2 = 0, NULL]',
  'n::HUGEINT << 70',
  'to_days(n::INTEGER)',
  "{'a': n}",
  "{'a': [']' || n, 'NULL'], 'b': [{'c': encode('{ \\')}]}",
  "MAP {'=' || n: ['[']}",
  "MAP {[n]: 'a'}",
  `{'s': ']', 'n': (n::HUGEINT << 80) + 1, 'd': 1.23456789012345678901, 'f': 'NaN'::DOUBLE, 'i': to_days(n::INTEGER),
    'z': '12:00:00+02'::TIMETZ, 'b': '01'::BIT, 'j': '[1,  2]'::JSON, 'ns': '2020-01-01 00:00:00.123456789'::TIMESTAMP_NS, 'u': hash(n)}`,
];

/** Each value, and again with NULLs that come singly and in runs. */
const columnsOf = (values) =>
  values.flatMap((value, index) => [
    `${value} AS c${index}`,
    `CASE WHEN n % 7 > 0 AND n // 1000 <> 3 THEN ${value} END AS d${index}`,
  ]);

test.each([
  ['by hash slot', 16, undefined, `key // ${HASH_SLOTS / 16}`],
  ['by hash slot, with empty blocks', 256, undefined, `key // ${HASH_SLOTS / 256}`],
  ['by position', 3, [0, 1, 5000], '(c0 >= 1)::INTEGER + (c0 >= 5000)::INTEGER'],
])('a file that is split %s keeps every value, in order', async (_, blocks, firstRows, blockSql) => {
  const duckDb = await referenceDuckDb();
  const folder = folderWith();
  const file = path.join(folder, 'all.parquet');
  const key = `(hash(n % 20) % ${HASH_SLOTS})::INTEGER AS key`;
  const rows = `SELECT ${columnsOf(STORED_VALUES)}, ${key} FROM range(${ROWS}) numbers(n)`;
  await duckDb.read(`COPY (${rows}) TO '${file}' (${PLAIN_FORMAT}, ROW_GROUP_SIZE 2048)`);
  const selects = splitParquet(new Arena(), file, blocks, firstRows).flatMap((parts, block) => {
    if (parts.length === 0) return [];
    fs.writeFileSync(path.join(folder, `${block}.parquet`), Buffer.concat(parts));
    return `SELECT ${block}, t::VARCHAR FROM '${folder}/${block}.parquet' t`;
  });
  const expected = await duckDb.read(`SELECT (${blockSql})::INTEGER, t::VARCHAR FROM (${rows}) t ORDER BY 1, c0`);
  expect((await duckDb.read(selects.join(' UNION ALL '))).getRows()).toEqual(expected.getRows());
});

test('a value of each type passes through a hash exchange and a range exchange', async () => {
  const files = { 't.csv': `n\n${indices(900).join('\n')}\n` };
  const query = `WITH typed AS (SELECT n, ${columnsOf([...STORED_VALUES, ...OTHER_VALUES])} FROM t)
    SELECT typed.* FROM typed JOIN t USING (n) ORDER BY n DESC`;
  const duckDb = await referenceDuckDb(files);
  const expected = await duckDb.read(query);
  const result = await queryResult(files, query, { chunkSize: '2KB', broadcastSize: 'off' });
  const comparable = (rows) =>
    rows.map((row) =>
      row.map((value) =>
        typeof value === 'string' && Number.isFinite(Number.parseFloat(value) - value) ? Number(value) : value,
      ),
    );
  expect(result.plan.map(({ description }) => description).join()).toContain('by repartition');
  expect(result.types).toEqual((await duckDb.read(`DESCRIBE ${query}`)).getRows().map(([, type]) => type));
  expect(comparable(result.preview)).toEqual(comparable(expected.getRowsJson()));
});
