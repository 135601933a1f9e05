import { termText } from '../../functions/features/term-table';
import { decodeModel } from '../../functions/models/model-file';
import { corpus, csv } from '../support/corpus';
import { hashesOf, succeed } from '../support/run-job';

const ROWS = corpus(24_000, { labels: ['a', 'b'] }).map(([label, text], index) => [label, `${text} row${index}`]);
const JOB = { preset: 'basic', models: ['nb'] };
const stageNames = ({ stages }) => stages.map(({ name }) => name);

describe('when every class is large', () => {
  let result: Awaited<ReturnType<typeof succeed>>;
  beforeAll(async () => {
    result = await succeed({ a: csv(ROWS) }, { ...JOB, chunkSize: '300KB' });
  });

  test('the rows are read once, and the job takes four waves', () => {
    expect(stageNames(result)).toEqual(['survey', 'parse', 'vocabulary', 'train', 'evaluate']);
  });

  test('about a quarter of each class is held out', () => {
    for (const [label, { support }] of Object.entries(result.models[0].perClass))
      expect(support / result.labels[label]).toBeCloseTo(0.25, 1);
  });

  test('only the words of training rows are in the vocabulary', async () => {
    const [{ vocabulary }] = decodeModel(await result.stores.results.read('models/nb.shoal'), 'nb').sources;
    const markers = [...vocabulary.frequencies.keys()].filter((id) => termText(vocabulary, id).startsWith('row'));
    expect(markers).toHaveLength(result.rows.train);
  });

  test('the split and the counts are the same in one chunk, and in one function', async () => {
    const whole = await succeed({ a: csv(ROWS) }, { ...JOB, fanOut: 'auto', concurrency: 1 });
    expect([whole.oneFunction, whole.rows, hashesOf(whole)]).toEqual([true, result.rows, hashesOf(result)]);
  });
});

test.each([
  ['one class is small', corpus(8, { labels: ['rare'] }), 'rare', [2, 2]],
  ['one text is repeated so often that its side is skewed', Array(9000).fill(['a', 'the same']), 'b', [2900, 3100]],
])('when %s, the split is stratified and the rows are counted again', async (_, extra, label, [min, max]) => {
  const result = await succeed({ a: csv([...ROWS, ...extra]) }, JOB);
  expect(stageNames(result)).toContain('count');
  expect(result.models[0].perClass[label].support).toBeGreaterThanOrEqual(min);
  expect(result.models[0].perClass[label].support).toBeLessThanOrEqual(max);
});
