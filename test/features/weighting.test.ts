import { TF_KINDS } from '../../functions/features/feature-settings';
import { createWeighter } from '../../functions/features/weighting';
import { indices } from '../../functions/math/indices';
import { corpus, csv } from '../support/corpus';
import { succeed } from '../support/run-job';
import { exportedVectors, trainOnAll } from '../support/trained';
import { vectorsOf } from '../support/vectors';

const ROWS = [
  ['label', 'text'],
  ['a', 'all all all some rare'],
  ['b', 'all some'],
  ['a', 'all'],
  ['b', 'all other'],
];
const RAW_COUNTS = { tf: 'count', idf: 'none', norm: 'none' };
const vectorsWith = async (features, side, rows = ROWS, files = {}) =>
  exportedVectors(
    await trainOnAll(rows, { models: ['svm'], exportFeatures: true, features: { ...RAW_COUNTS, ...features }, files }),
    side,
  );

test.each([
  [{}, { all: 3, some: 1, rare: 1 }],
  [{ tf: 'binary' }, { all: 1, some: 1, rare: 1 }],
  [{ tf: 'length' }, { all: 0.6, some: 0.2, rare: 0.2 }],
  [{ tf: 'augmented' }, { all: 1, some: 2 / 3, rare: 2 / 3 }],
  [{ tf: 'sublinear' }, { all: 1 + Math.log(3), some: 1, rare: 1 }],
  [{ idf: 'plain' }, { some: Math.log(2), rare: Math.log(4) }],
  [{ idf: 'smooth' }, { all: 3, some: 1 + Math.log(5 / 3), rare: 1 + Math.log(5 / 2) }],
  [
    { norm: 'l2', minDf: 2 },
    { all: 3 / Math.sqrt(10), some: 1 / Math.sqrt(10) },
  ],
  [{ maxTerms: 1 }, { all: 3 }],
  [{ stopWords: { file: 'stop.txt' } }, { rare: 1 }],
  [{ stopWords: 'english' }, { rare: 1 }],
])('%j', async (features, expected) => {
  const [first] = await vectorsWith(features, 'test', ROWS, { 'stop.txt': '\ufeff# not rare\r\nALL\r\nsome\r\n' });
  expect(first).toEqual(
    Object.fromEntries(Object.entries(expected).map(([term, value]) => [term, expect.closeTo(value, 5)])),
  );
});

test('a large count has its logarithm too, and leaves the next row alone', async () => {
  const rows = [ROWS[0], ['a', `${'all '.repeat(300)}one two two three four`], ...ROWS.slice(2)];
  const [first, second] = await vectorsWith({ tf: 'sublinear' }, 'test', rows);
  const [all, two] = [300, 2].map((count) => expect.closeTo(1 + Math.log(count), 4));
  expect([first, second]).toEqual([
    { all, one: 1, two, three: 1, four: 1 },
    { all: 1, some: 1 },
  ]);
});

test('only training rows are cut to their top share of terms', async () => {
  expect(await vectorsWith({ topShare: 0.6 }, 'train')).toContainEqual({ some: 1, rare: 1 });
  expect((await vectorsWith({ topShare: 0.6 }, 'test'))[0]).toEqual({ all: 3, some: 1, rare: 1 });
});

test('words and character n-grams are L2-normalised separately', async () => {
  const [first] = await vectorsWith({ norm: 'l2', charGrams: [2, 3] });
  const l2Norm = (isCharNgram) =>
    Math.hypot(
      ...Object.entries(first)
        .filter(([term]) => term.startsWith('[') === isCharNgram)
        .map(([, value]) => value),
    );
  expect([l2Norm(false), l2Norm(true)]).toEqual([expect.closeTo(1, 5), expect.closeTo(1, 5)]);
});

test.each([1, 3])(
  'word vectors over %i shards bring together words that occur in the same contexts',
  async (shards) => {
    const features = { word2vec: { dimensions: 12, epochs: 15 } };
    const result = await succeed(
      { a: csv(corpus(2500, { noise: 2 })) },
      { models: ['svm', 'nb'], features, shards, exportFeatures: true },
    );
    for (const { accuracy } of result.models) expect(accuracy).toBeGreaterThan(0.85);
    expect(result.stages.filter(({ name }) => name === 'word2vec')).toMatchObject([{ tasks: shards }]);
    expect(result.stores.results.text('features/svm/word-vectors.txt')).toMatch(/^292 12\n\w+( \S+){12}\n/);
  },
);

test.each(TF_KINDS)('with %s TF, the last row is weighted as the first is, wherever its entries end', (tf) => {
  const terms = Buffer.from('abcdefghijklmnop');
  const vocabulary = {
    bytes: terms,
    offsets: Uint32Array.from(indices(17)),
    frequencies: Uint32Array.from(indices(16), (term) => 40 - term),
  };
  const weigh = createWeighter(
    { tf, idf: 'smooth', norm: 'l2', topShare: 1, scaling: 'none' },
    { vocabulary, documents: 50, moments: [] },
  );
  for (const filler of indices(17)) {
    const row = [1, 2, 1, 3, 1];
    const { values } = weigh(vectorsOf([row, Array(filler).fill(1), row], [0, 0, 0]));
    expect(values.slice(-5)).toEqual(values.slice(0, 5));
  }
});
