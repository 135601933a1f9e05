import { gzipSync } from 'node:zlib';
import { Random } from '../../functions/models/random';
import { corpus, csv, orders, table } from '../support/corpus';
import { MemoryStack } from '../support/memory-stack';
import { parquet, workbook } from '../support/packing';

const LABELS = ['sport', 'food', 'law'];
const job = (fields) => JSON.stringify({ models: ['svm'], ...fields });
const texts = (count, seed, relabel = (label) => label) =>
  csv(corpus(count, { seed }).map(([label, text]) => [relabel(label), text]));
const random = new Random(1);
const atRandom = () => LABELS[random.nextInt(3)];
const rotated = (label) => LABELS[(LABELS.indexOf(label) + 1) % 3];
let stack: MemoryStack;
beforeEach(() => {
  stack = new MemoryStack();
});

test('a row keeps its side as the data grows, so every test row is new to the live model too', async () => {
  const testRows = async ({ runId }) => {
    const parts = await stack.bucket.list(`runs/${runId}/features/tree/test`);
    const lines = await Promise.all(parts.map(async ({ key }) => Buffer.from(await stack.bucket.read(key)).toString()));
    return lines.flatMap((text) =>
      text
        .trim()
        .split('\n')
        .map((line) => line.split(' ')[0]),
    );
  };
  // A row is known by its target.
  const part = (from, to) =>
    table([
      ['text', 'y'],
      ...corpus(to)
        .slice(from)
        .map(([, text], row) => [text, from + row]),
    ]);
  const fields = { models: ['tree'], regression: true, label: 'y', exportFeatures: true };
  const first = await stack.retrain({ '_job.json': job(fields), 'b.csv': part(0, 300) });
  const second = await stack.retrain({ 'a.csv': part(300, 700) });
  expect((await testRows(second)).filter((row) => row < 300).sort()).toEqual((await testRows(first)).sort());
  expect(second.promotion.comparison.rows).toBe(second.rows.test);
});

test.each([
  ['more rows', 600, undefined, true, /not worse\. Its accuracy is .* rows that neither trained on/],
  ['a small batch labelled at random', 80, atRandom, false, /Labels look wrong in b\.csv/],
  [
    'one in which a third of the labels are wrong',
    400,
    (label) => (random.nextInt(3) ? label : rotated(label)),
    false,
    /Labels look wrong in b\.csv/,
  ],
  ['a large batch labelled at random', 2000, atRandom, false, /Labels look wrong in b\.csv/],
  ['a small batch with its labels swapped', 80, rotated, false, /Labels look wrong in b\.csv/],
  ['one so large that the new model learns it', 4000, rotated, false, /worse on the .* earlier files/],
])('after %s', async (_, count, relabel, isPromoted, reason) => {
  const first = await stack.retrain({ '_job.json': job(), 'a.csv': texts(600, 1) });
  const { runId, promotion } = await stack.retrain({ 'b.csv': texts(count, 2, relabel) });
  expect(promotion).toMatchObject({ isPromoted, reason: expect.stringMatching(reason) });
  expect((await stack.registry.live('topics')).runId).toBe(isPromoted ? runId : first.runId);
});

test.each([
  ['good rows are appended', () => texts(3400, 1), /not worse/],
  [
    'bad rows are appended',
    () => texts(3000, 1) + texts(150, 2, atRandom).replace(/.*\n/, ''),
    /wrong in all\.csv: on 1\d\d rows/,
  ],
  ['its labels are swapped', () => texts(3400, 1, rotated), /Labels look wrong/],
])('an export is replaced, and %s', async (_, content, reason) => {
  await stack.retrain({ '_job.json': job(), 'all.csv': texts(3000, 1) });
  expect((await stack.retrain({ 'all.csv': content() })).promotion.reason).toMatch(reason);
});

test('a bad file is still named after many good rows have joined it', async () => {
  await stack.retrain({ '_job.json': job(), 'a.csv': texts(600, 1) });
  await stack.retrain({ 'b.csv': texts(100, 2, atRandom) });
  expect((await stack.retrain({ 'c.csv': texts(3000, 3) })).promotion.reason).toMatch(/wrong in b\.csv/);
});

test('a batch that is all given the commonest label is not promoted', async () => {
  const skewed = (count, seed) =>
    corpus(count, { seed, labels: ['no', 'yes'], noise: 6 }).filter(([label], row) => label === 'no' || row % 3 === 0);
  await stack.retrain({ '_job.json': job(), 'a.csv': csv(skewed(3000, 1)) });
  const { promotion } = await stack.retrain({ 'b.csv': csv(skewed(3000, 2).map(([, text]) => ['no', text])) });
  expect(promotion).toMatchObject({ isPromoted: false, reason: expect.stringMatching(/wrong in b\.csv/) });
});

test('the scores are the same in waves of small chunks as in one function, with files of several formats', async () => {
  const rows = corpus(400, { seed: 3 });
  const comparisonWith = async (fields) => {
    stack = new MemoryStack();
    await stack.retrain({ '_job.json': job(fields), 'a.csv.gz': gzipSync(texts(400, 1)) });
    const { promotion, rows: counts } = await stack.retrain({
      'b.xlsx': workbook({ Data: [['label', 'text'], ...corpus(200, { seed: 2 })] }),
      'c.parquet': parquet({ text: rows.map(([, text]) => text), label: rows.map(([label]) => label) }),
    });
    expect(promotion.comparison.rows).toBe(counts.test);
    return { ...promotion.comparison, pValue: undefined };
  };
  expect(await comparisonWith({ chunkSize: '4KB', fanOut: 'always' })).toEqual(await comparisonWith({}));
});

test('several labels are judged as classes are', async () => {
  const tagged = (count, seed, relabel) => texts(count, seed, relabel).replace(/^law,/gm, 'law|court,');
  await stack.retrain({ '_job.json': job({ labelSeparator: '|' }), 'a.csv': tagged(100, 1) });
  expect((await stack.retrain({ 'b.csv': tagged(800, 2) })).promotion).toMatchObject({
    isPromoted: true,
    comparison: { metric: 'microF1' },
  });
  expect((await stack.retrain({ 'c.csv': tagged(200, 3, rotated) })).promotion.reason).toMatch(/wrong in c\.csv/);
});

test('a new class is learnt and promoted', async () => {
  await stack.retrain({ '_job.json': job(), 'a.csv': texts(600, 1) });
  const { promotion } = await stack.retrain({ 'b.csv': csv(corpus(600, { seed: 2, labels: [...LABELS, 'art'] })) });
  expect(promotion.isPromoted).toBe(true);
  expect(promotion.comparison.score).toBeGreaterThan(promotion.comparison.liveScore + 0.05);
});

test('a worse model of the same rows is not promoted, nor is the same model', async () => {
  const fields = { ignore: ['price'], models: ['forest'] };
  await stack.retrain({ '_job.json': job(fields), 'a.csv': table(orders(600)) });
  expect((await stack.retrain({ 'a.csv': table(orders(600)) })).promotion.reason).toMatch(/same model/);
  const { promotion } = await stack.retrain({ '_job.json': job({ ...fields, models: ['logreg'] }) });
  expect(promotion).toMatchObject({ isPromoted: false, reason: expect.stringMatching(/is worse/) });
});

test('a column that the live model does not read joins only when the job file asks', async () => {
  const withNotes = (rows, isFilled) =>
    table(rows.map((row, index) => [...row, index ? (isFilled ? `n${index % 3}` : '') : 'note']));
  const fields = { ignore: ['price'], models: ['forest'] };
  const first = await stack.retrain({ '_job.json': job(fields), 'a.csv': withNotes(orders(300), false) });
  const second = await stack.retrain({ 'b.csv': withNotes(orders(300, 2), true) });
  expect([second.job.columns, second.promotion.comparison.rows]).toEqual([first.job.columns, second.rows.test]);
  const third = await stack.retrain({ '_job.json': job({ ...fields, columns: ['*'] }) });
  expect(third.job.columns.map(({ name }) => name)).toContain('note');
});

test('a batch of a hard class alone is not taken for bad labels', async () => {
  const skewed = (count, seed) => corpus(count, { seed, labels: ['common', 'rare'], noise: 14 });
  const usual = skewed(3000, 1).filter(([label], row) => label === 'common' || row % 4 === 0);
  await stack.retrain({ '_job.json': job(), 'a.csv': csv(usual) });
  const { promotion } = await stack.retrain({ 'b.csv': csv(skewed(200, 2).filter(([label]) => label === 'rare')) });
  expect(promotion.reason).toMatch(/not worse/);
});

test('numbers are judged as labels are', async () => {
  const fields = job({ label: 'price', ignore: ['label'], models: ['ridge'] });
  await stack.retrain({ '_job.json': fields, 'a.csv': table(orders(400)) });
  expect((await stack.retrain({ 'b.csv': table(orders(400, 2)) })).promotion.isPromoted).toBe(true);
  const inCents = orders(200, 3).map((row, index) => (index ? row.with(4, 100 * row[4]) : row));
  expect((await stack.retrain({ 'c.csv': table(inCents) })).promotion.isPromoted).toBe(false);
});

describe('when the live model had another split', () => {
  test('by another seed, a copy of its rows under a new name gains it nothing', async () => {
    const fields = { models: ['tree'], features: { minDf: 1 } };
    await stack.retrain({ '_job.json': job(fields), 'a.csv': texts(1200, 1, atRandom) });
    const copy = await stack.bucket.read('datasets/topics/a.csv');
    await stack.bucket.delete(['datasets/topics/a.csv']);
    const { promotion, rows } = await stack.retrain({
      '_job.json': job({ ...fields, seed: 2 }),
      'b.csv': `${Buffer.from(copy)}law,one more\n`,
    });
    expect(promotion.comparison.rows / rows.test).toBeCloseTo(0.25, 1);
    expect(promotion.comparison.liveScore).toBeLessThan(0.5);
  });

  test('by other groups, it is kept', async () => {
    const rows = table([['label', 'text', 'shop'], ...corpus(400).map((row, index) => [...row, index % 40])]);
    await stack.retrain({ '_job.json': job(), 'a.csv': rows });
    const { promotion } = await stack.retrain({ '_job.json': job({ group: 'shop' }) });
    expect(promotion).toMatchObject({
      isPromoted: false,
      reason: expect.stringContaining('by content, and these by group "shop"'),
    });
  });

  test('a test set judges them whole', async () => {
    await stack.bucket.write('gold.csv', [Buffer.from(texts(200, 9))]);
    await stack.retrain({ '_job.json': job({ test: 'gold.csv' }), 'a.csv': texts(200, 1) });
    expect((await stack.retrain({ 'b.csv': texts(600, 2) })).promotion).toMatchObject({
      isPromoted: true,
      comparison: { rows: 200 },
    });
  });

  test('one that was trained by hand on the same rows gains nothing from having seen them', async () => {
    // Labels that mean nothing can be got right only by having trained on them.
    const noise = texts(900, 1, atRandom);
    await stack.bucket.write('all.csv', [Buffer.from(noise)]);
    const { runId } = await stack.drop('jobs/a.json', job({ input: 'all.csv', models: ['tree'], testSize: 0.1 }));
    await stack.finish();
    await stack.request({ promote: runId, as: 'topics' });
    const { promotion, rows } = await stack.retrain({ '_job.json': job({ models: ['tree'] }), 'a.csv': noise });
    expect(promotion.comparison.rows).toBeLessThan(0.5 * rows.test);
    expect(promotion.comparison.liveScore).toBeLessThan(0.5);
  });

  test('by time, rows from before its last training row are left out', async () => {
    const days = (from, to, seed) =>
      table([['label', 'text', 'day'], ...corpus(to - from, { seed }).map((row, day) => [...row, from + day])]);
    await stack.retrain({ '_job.json': job({ time: 'day', ignore: ['day'] }), 'a.csv': days(1000, 1400, 1) });
    const { promotion, rows } = await stack.retrain({ 'older.csv': days(0, 400, 2) });
    expect([rows.test, promotion.comparison.rows]).toEqual([200, 100]);
  });
});
