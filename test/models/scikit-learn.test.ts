import { Predictor } from '../../functions/dataset/scoring/predictor';
import { BuiltRow } from '../../functions/formats/rows';
import { softmax } from '../../functions/models/calibration';
import { classificationMetrics } from '../../functions/models/metrics/classification';
import { addError, emptyErrorSums, regressionMetrics } from '../../functions/models/metrics/regression';
import { readProjectJson } from '../support/shell';
import { exportedVectors, trainOnAll } from '../support/trained';
import { closeTo } from '../support/vectors';

// bench/peers/fixture.py writes this.
const { words, labels, texts, numbers, guesses, ...expected } = readProjectJson('test/fixtures/scikit-learn.json');
const TEXTS = [['label', 'text'], ...texts.map((text, row) => [labels[row], text])];
const NUMBERS = [['label', 'x', 'y'], ...numbers.map((pair, row) => [labels[row], ...pair])];
const near = (values) =>
  Object.fromEntries(Object.entries(values).map(([name, value]) => [name, expect.closeTo(value, 7)]));

test.each(Object.keys(expected.tfidf))('TF-IDF on %s frequencies', async (tf) => {
  const vectors = exportedVectors(await trainOnAll(TEXTS, { models: ['svm'], features: { tf }, exportFeatures: true }));
  expect(vectors.slice(0, 4).map((row) => words.map((word) => row[word] ?? 0))).toEqual(
    expected.tfidf[tf].map((row) => closeTo(row, 6)),
  );
});

test.each([
  ...['multinomial', 'complement', 'bernoulli'].map((variant) => [variant, { model: 'nb', variant }, TEXTS, 5]),
  ['gaussian', 'nb', NUMBERS, 5],
  // Its solver stops early, and its bias is penalised where scikit-learn's is not.
  ['logreg', 'logreg', TEXTS, 1.5],
])('the probabilities of %s', async (name, model, [, ...rows], digits) => {
  const { file } = await trainOnAll(name === 'gaussian' ? NUMBERS : TEXTS, { models: [model] });
  const predictor = await Predictor.open(file);
  const reader = predictor.takeReader(0, 0);
  const fields = name === 'gaussian' ? { text: [], cells: [1, 2], formats: {} } : { text: [1], cells: [] };
  for (const cells of rows.slice(0, 4)) {
    const row = new BuiltRow(3, [1, 2]).fill((field) => String(cells[field]));
    reader.check(row, fields);
    reader.add(row, fields);
  }
  const probabilities = [];
  predictor.score(reader.finish(), (scores) => {
    softmax(scores, 1);
    probabilities.push([...scores]);
  });
  expect(probabilities).toEqual(expected.probabilities[name].map((row) => closeTo(row, digits)));
});

test('classification metrics', () => {
  expect(
    classificationMetrics(
      labels.map((label, row) => [label, guesses[row], 1]),
      ['a', 'b', 'c'],
    ),
  ).toMatchObject(near(expected.metrics));
});

test('regression metrics, merged from parts', () => {
  const parts = [emptyErrorSums(), emptyErrorSums()];
  for (const [row, [x, y]] of numbers.entries()) addError(parts[Number(row > 5)], y, 90 * x);
  expect(regressionMetrics(parts)).toEqual(near(expected.errors));
});
