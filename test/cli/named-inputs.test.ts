import * as fs from 'node:fs';
import * as path from 'node:path';
import { ROOT } from '../../scripts/cache';
import { corpus, csv } from '../support/corpus';
import { folderWith, readProjectJson, shoal } from '../support/shell';
import { roundedTable, TAXI_QUERIES } from '../support/taxi';

const json = async (folder, ...command) => JSON.parse((await shoal(folder, [...command, '--json'])).stdout);
const example = (name) => path.join(ROOT, 'examples', name);

test.each(TAXI_QUERIES)('examples/taxi/%s agrees as map/reduce, as SQL on CSV and as SQL on Parquet', async (name) => {
  const folder = folderWith();
  const run = async (...command) => roundedTable(await json(folder, ...command, '--chunk-size', '2KB'));
  const expected = await run('run', example(`taxi/${name}.json`));
  expect(await run('run', example(`taxi/${name}-sql.json`))).toEqual(expected);
  const { query, tables } = readProjectJson(`examples/taxi/${name}-sql.json`);
  for (const [table, { columns }] of Object.entries(tables)) {
    await shoal(folder, [
      'convert',
      example(`data/${table}.csv`),
      '--columns',
      columns.join(),
      '--chunk-size',
      '2KB',
      '--out',
      table,
    ]);
  }
  const flags = Object.keys(tables).flatMap((table) => ['--table', `${table}=${table}/output`]);
  expect(await run('sql', [query].flat().join('\n'), ...flags)).toEqual(expected);
});

test('word count runs from TypeScript, outside the project', async () => {
  const folder = folderWith({
    'count.ts': fs.readFileSync(example('word-count.ts')),
    'a.txt': 'The cat, the "hat"\n\nété, the end\n',
  });
  const { stdout } = await shoal(folder, ['mapreduce', 'count.ts', 'a.txt']);
  expect(stdout).toMatch(/cat +1\n +end +1\n +hat +1\n +the +3\n +été +1/);
});

test.each(['csv', 'parquet'])('a result in %s can be trained on', async (format) => {
  const rows = corpus(600);
  const folder = folderWith({ 'a.csv': csv(rows) });
  const query = "SELECT * FROM a WHERE label <> 'law'";
  await shoal(folder, ['sql', query, '--table', 'a=a.csv', '--output', format, '--chunk-size', '4KB', '--out', 'kept']);
  expect((await json(folder, 'train', 'kept/output')).rows.read).toBe(rows.filter(([label]) => label !== 'law').length);
});

test('--explain gives the stages and the reason for a join, and leaves nothing behind', async () => {
  const folder = folderWith({ 'a.csv': 'id,x\n1,2\n2,3\n', 'b.csv': 'id,y\n1,2\n' });
  const explain = async (...flags) =>
    (
      await shoal(folder, [
        'sql',
        'FROM a JOIN b USING (id)',
        '--table',
        'a=a.csv',
        '--table',
        'b=b.csv',
        '--explain',
        ...flags,
      ])
    ).stdout;
  expect(await explain()).toMatch(/query-1\n +read b.*query-2.*join by broadcast, as query-1 writes at most 16 MB/s);
  expect(await explain('--broadcast-size', '1')).toMatch(
    /shuffle by key.*join by repartition, as query-1 writes more than/s,
  );
  expect(await explain('--broadcast-size', 'off')).toContain('since broadcasting is off');
  expect(fs.readdirSync(folder)).toEqual(['a.csv', 'b.csv']);
});

test('a sweep compares the two kinds of join', async () => {
  const command = ['sweep', example('taxi/chosen-sql.json'), '--vary', 'broadcastSize=16MB,off', '--repeats', '1'];
  const [broadcast, shuffled] = (await json(folderWith(), ...command)).points;
  expect(broadcast.cost.usd).toBeLessThan(shuffled.cost.usd);
});

test.each([
  [['sql', 'FROM a', '--table', 'a.csv'], /--table takes a name and an input/],
  [['sql', 'FROM a', '--table', 'a=none.csv'], /none\.csv does not exist/],
  [['sql', 'FROM a', '--table', 'a=a.csv', '--type', 'b.x=DATE'], /--type must start with the name of a table: a/],
  [['mapreduce', 'none.ts', 'a.csv'], /Could not resolve .*none\.ts/],
  [['mapreduce', 'broken.ts', 'a.csv'], /broken\.ts, line 2: /],
  [['mapreduce', 'bare.ts', 'a.csv'], /bare has no job/],
  [['mapreduce', 'bare.ts'], /either "input" or "tables"/],
])('shoal %j says what is wrong and exits with 2', async (command, message) => {
  const folder = folderWith({ 'a.csv': 'id,x\n1,2\n', 'broken.ts': '\nconst = 1', 'bare.ts': 'export const a = 1' });
  const { status, stderr } = await shoal(folder, command);
  expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringMatching(message) });
});
