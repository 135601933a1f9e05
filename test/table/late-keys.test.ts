import { indices } from '../../functions/math/indices';
import { readTable } from '../formats/read-table';
import { queryResult, referenceDuckDb } from '../support/query';
import { succeed } from '../support/run-job';

const filler = (count) => `{"id":1,"user":{"name":"${'a \\" {'.repeat(60)}"},"tags":[{"k":1}]}\n`.repeat(count);

test('a key is a column wherever in a file it first occurs', async () => {
  const late = '{"id":2,"coupon":7}\n{"user":{"id":5}}\n{"id":3,"empty":null}\n';
  const files = { 't.jsonl': filler(900) + late + filler(6000) };
  const query = 'SELECT * EXCLUDE (id, "user.name", tags) FROM t WHERE "user.name" IS NULL';
  const { columns, preview } = await queryResult(files, query, { chunkSize: '500KB' });
  expect(columns).toEqual(['coupon', 'user.id']);
  expect(preview).toEqual([
    [7, null],
    [null, 5],
    [null, null],
  ]);
});

test('so is one that only the last record has', async () => {
  const { preview } = await queryResult({ 't.jsonl': `${filler(3000)}{"late":7}` }, 'SELECT sum(late) FROM t');
  expect(preview).toEqual([[7]]);
});

test("so is a labelling tool's answer, inside a list", async () => {
  const task = (annotations) => `${JSON.stringify({ data: { text: 'some words '.repeat(50) }, annotations })}\n`;
  const answered = (label) => task([{ result: [{ from_name: 'topic', value: { choices: [label] } }] }]).repeat(3);
  const a = task([]).repeat(600) + answered('x') + answered('y') + task([]).repeat(3000);
  expect((await succeed({ a }, { type: 'inspect' })).labels).toEqual({ x: 3, y: 3 });
});

test('a key that only a later file has is a feature', async () => {
  const part = (recordOf) => indices(60).map((row) => `${JSON.stringify(recordOf(row))}\n`);
  const files = {
    't/a.jsonl': part((row) => ({ size: row % 7, label: 'no' })).join(''),
    't/b.jsonl': part((row) => ({ size: row % 7, coupon: ['x', 'y'][row % 2], label: 'yes' })).join(''),
  };
  const { models } = await succeed(files, { input: 't', models: ['logreg'] });
  expect(models[0].accuracy).toBe(1);
});

test('a key of a Parquet map is a column wherever it first occurs', async () => {
  const keys = "CASE WHEN range BETWEEN 400 AND 600 THEN MAP {'a': 'x', 'late': 'y'} ELSE MAP {'a': 'x'} END";
  const { names, rows } = await readTable(await (await referenceDuckDb()).parquet(`SELECT ${keys} m FROM range(5000)`));
  expect([names, rows[500]]).toEqual([
    ['m.a', 'm.late'],
    ['x', 'y'],
  ]);
});
