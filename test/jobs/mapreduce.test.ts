import { compareKeys } from '../../functions/engine/shuffle/record-keys';
import { defineJob } from '../../functions/jobs/mapreduce/define';
import { provideModules } from '../../functions/jobs/mapreduce/modules';
import { executeLane } from '../../functions/run/driver';
import { caseFiles } from '../support/cases';
import { corpus, csv } from '../support/corpus';
import { outputRows, runJob } from '../support/run-job';

const ROWS = corpus(1500);
const FILES = { 'a.csv': csv(ROWS) };
const wordsOf = (text) => text.match(/\w+/g);
const COUNTS = new Map();
for (const word of ROWS.flatMap(([, text]) => wordsOf(text))) COUNTS.set(word, (COUNTS.get(word) ?? 0) + 1);

function run(job, fields = {}, files = FILES, options = {}) {
  provideModules(() => async () => ({ default: job }));
  return runJob(files, { type: 'mapreduce', module: 'own.ts', chunkSize: '4KB', ...fields }, options);
}

const wordCount = {
  map: ({ text }) => wordsOf(text).map((word) => [word, 1]),
  reduce: (word, ones) => [{ word, count: [...ones].reduce((a, b) => a + b) }],
};
const taskCount = ({ stages }, name) => stages.find((stage) => stage.name === name)?.tasks;

test.each([
  ['without', undefined],
  ['with', (a, b) => a + b],
])('counts are right and in order over many reducers, %s a combiner', async (_, combine) => {
  const result = await run(defineJob({ ...wordCount, combine, sorted: true }), { chunkSize: 700 });
  const expected = [...COUNTS].sort(([a], [b]) => (a < b ? -1 : 1));
  expect(outputRows(result, 'output').map(({ word, count }) => [word, Number(count)])).toEqual(expected);
  expect(result).toMatchObject({
    columns: ['word', 'count'],
    preview: expected,
    rows: { read: 1500, written: expected.length },
  });
  expect(Math.min(taskCount(result, 'reduce-1'), taskCount(result, 'sort'))).toBeGreaterThan(2);
});

test('one hot key spills, and its values still come in the order of the input', async () => {
  const files = {
    'a.csv': csv(Array.from({ length: 20_000 }, (_, i) => [i % 50 === 0 ? `k${i}` : 'hot', String(i)])),
  };
  const job = defineJob({
    map: ({ label, text }) => [[label, Number(text)]],
    *reduce(key, values) {
      let count = 0;
      let last = -1;
      for (const value of values) {
        count += Number(value > last);
        last = value;
      }
      if (key === 'hot') yield { count };
    },
  });
  const { preview, spills } = await run(job, {}, files);
  expect(preview).toEqual([[19_600]]);
  expect(spills).toBeGreaterThan(5);
});

test('a reducer may stop early, and may emit more than it can buffer', async () => {
  const job = defineJob({
    map: ({ label }) => [[label, 0]],
    *reduce(label, [_]) {
      for (let n = 0; n < 4000; n++) yield { label, n };
    },
  });
  const result = await run(job);
  expect(outputRows(result, 'output')).toHaveLength(12_000);
  expect([...result.stores.results.objects.keys()].filter((key) => key.startsWith('output/')).length).toBeGreaterThan(
    5,
  );
});

test('steps chain over several inputs, with side data, and idempotent counters', async () => {
  const files = { ...FILES, 'b.csv': 'text,more\nword1 word2,1\n', 'stop.txt': 'word1\nword3\n' };
  const job = defineJob({
    prepare: ({ stop }) => new Set(stop.map(({ text }) => text)),
    map({ text }, { table, side, count }) {
      count(table);
      return wordsOf(text).flatMap((word) => (side.has(word) ? [] : [[word, 1]]));
    },
    reduce: wordCount.reduce,
  }).andThen({
    map: ({ count }, { side }) => [[side.size, count]],
    combine: (a, b) => a + b,
  });
  const work = async (...lane) => {
    for (const _ of [1, 2]) await executeLane(...lane, () => Infinity);
  };
  const fields = { input: undefined, tables: { a: 'a.csv', b: 'b.csv' }, side: { stop: 'stop.txt' } };
  const { columns, preview, counters } = await run(job, fields, files, { work });
  const total = [...COUNTS.values()].reduce((a, b) => a + b) - COUNTS.get('word1') - COUNTS.get('word3') + 1;
  expect({ columns, preview, counters }).toEqual({
    columns: ['key', 'value'],
    preview: [[2, total]],
    counters: { a: 1500, b: 1 },
  });
});

test('keys that look alike stay apart, and values arrive unchanged', async () => {
  const keys = [null, false, -1, 2, 10, '10', '2', '[1]', [1], [1, 'a'], [2]];
  const job = defineJob({
    map: () => keys.toReversed().map((key) => [key, { date: new Date(0), big: 2n ** 64n, nan: Number.NaN }]),
    combine: (a) => a,
    reduce: (key, [{ date, big, nan }]) => [{ key: JSON.stringify(key), year: date.getUTCFullYear(), big, nan }],
    sorted: true,
  });
  expect((await run(job)).preview).toEqual(
    keys.map((key) => [JSON.stringify(key), 1970, '18446744073709551616', 'NaN']),
  );
  expect(keys.toReversed().sort(compareKeys)).toEqual(keys);
});

test("rows misread after a wrong guess at a chunk's start do not fail the user's code", async () => {
  // The field is longer than a chunk's lookahead.
  const text = 'bad,row\n'.repeat(20_000);
  const job = defineJob({
    map({ label }) {
      if (label !== 'good') throw new Error('misread');
      return [[label, 1]];
    },
    combine: (a, b) => a + b,
  });
  const result = await run(
    job,
    { chunkSize: '40KB', multiline: true },
    { 'a.csv': csv(Array(5).fill(['good', text])) },
  );
  expect(result.preview).toEqual([['good', 5]]);
  expect(taskCount(result, 'map-again-1')).toBeGreaterThan(0);
});

test.each([
  ['a file', 'a.csv'],
  ["a file in a partition's folder", 'a/part=1/a.csv'],
])('the values in %s are strings, trimmed unless they are quoted', async (_, name) => {
  const files = { [name]: 'n,region\n1, North \nNA," South "\n3,\t\n4,East\n' };
  const job = defineJob({ map: ({ n, region }) => [[n, region]], sorted: true });
  expect((await run(job, { input: name.split('/')[0] }, files)).preview).toEqual([
    ['1', 'North'],
    ['3', ''],
    ['4', 'East'],
    ['NA', ' South '],
  ]);
});

test('a line of only separators is not a record', async () => {
  const job = defineJob({ map: ({ region }) => [[region, 1]] });
  expect((await run(job, {}, caseFiles('reading/sql-blank-rows'))).rows).toMatchObject({ read: 2, written: 2 });
});

test('a BigInt inside a field is written as its digits', async () => {
  const job = defineJob({ map: () => [[0, [2n ** 64n]]], combine: (a) => a });
  expect((await run(job)).preview).toEqual([[0, '["18446744073709551616"]']]);
});

test('a misspelt function is rejected', () =>
  expect(() => defineJob({ ...wordCount, reducer: 1 })).toThrow('no "reducer"'));

const fail = (message) => {
  throw new Error(message);
};
const cyclic = {};
cyclic.self = cyclic;
const emitOne = ({ label }) => [[label, 1]];

test.each([
  [
    { map: ({ text }) => (text === '77' ? fail('No 77.') : []) },
    /^a\.csv, line 79: map in own failed on the record \{ label: 'k', text: '77' \}: No 77\.$/,
  ],
  [{ map: emitOne, reduce: () => fail('No.') }, /^reduce in own failed on the key 'k': No\.$/],
  [{ map: emitOne, combine: () => fail('No.') }, /line 3: map or combine in own/],
  [{ map: emitOne, prepare: () => fail('No.') }, /prepare in own failed: No\./],
  [{ map: () => ['ab', 1] }, /it gave 'ab', not a \[key, value\]/],
  [{ map: ({ missing }) => [[missing, 1]] }, /it gave the key undefined/],
  [{ map: () => [[1, () => {}]] }, /A value cannot pass between tasks/],
  [{ map: async () => [] }, /it must not be async/],
  [{ map: emitOne, reduce: () => ({ a: 1 }) }, /must return a list of records/],
  [{ map: emitOne, combine: () => {} }, /combine must return/],
  [{ map: emitOne, reduce: (_, values) => [{ n: values.length }] }, /values have no length/],
  [{ map: emitOne, reduce: () => [{ day: new Date('x') }] }, /it gave an invalid Date/],
  [{ map: emitOne, reduce: () => [{ cyclic }] }, /cannot be written as JSON; give plain data/],
  [{ map: emitOne, reduce: () => [1] }, /needs an object with a field for each column/],
  [{ map: emitOne, reduce: () => [{ a: 1 }, { b: 1 }] }, /gave the fields "b", and before that "a"/],
  [{ map: emitOne, reduce: (_, values) => [{ a: [...values], b: [...values] }] }, /went through its values twice/],
])('an error in the code fails the run, and says where: %#', async (step, message) => {
  const files = { 'a.csv': csv(Array.from({ length: 100 }, (_, i) => ['k', String(i)])) };
  const { error } = await run(defineJob(step), { chunkSize: 100 }, files);
  expect(error).toEqual({ kind: 'input', message: expect.stringMatching(message) });
});
