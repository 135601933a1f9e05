import { indices } from '../../functions/math/indices';
import { quantiseWeights } from '../../functions/models/linear/quantisation';
import { Random } from '../../functions/models/random';
import { loadModel } from '../../index';
import { corpus, csv } from '../support/corpus';
import { succeed } from '../support/run-job';

const random = new Random(1);
const weights = Float32Array.from(indices(2 ** 17), () => -10 + random.nextFloat());
const frequencies = new Uint32Array(2 ** 16).fill(3);

test('centred weights keep their differences to within a step, which suits their spread and not their offset', () => {
  const rounded = quantiseWeights({ weights, biases: new Float32Array(2) }, frequencies, true).weights;
  const errors = indices(2 ** 16).map((i) => Math.abs(rounded[i] - (weights[2 * i + 1] - weights[2 * i])));
  expect(errors.reduce((a, b) => Math.max(a, b))).toBeLessThan(1.01 / 64);
  expect(new Set(rounded).size).toBeLessThan(70);
});

test('a small model stays exact', () => {
  const parameters = { weights: weights.subarray(0, 1000) };
  expect(quantiseWeights(parameters, frequencies.subarray(0, 1000), false)).toBe(parameters);
});

test("a large model's file takes a few bytes a term, and scores as the run reported", async () => {
  const withRareWords = (rows) =>
    rows.map(([label, text]) => [
      label,
      `${text} ${indices(40)
        .map(() => `w${random.nextInt(40_000)}`)
        .join(' ')}`,
    ]);
  const test = withRareWords(corpus(100, { seed: 2 }));
  const files = { a: csv(withRareWords(corpus(1500))), b: csv(test) };
  const { models, stores } = await succeed(files, { test: 'b', models: ['svm'], preset: 'basic' });
  const bytes = await stores.results.read(models[0].path);
  expect(bytes.length / models[0].terms).toBeLessThan(7);
  const model = await loadModel(bytes);
  const losses = test.map(([label, text]) => -Math.log(model.predict(text).probabilities[label]));
  expect(losses.reduce((total, loss) => total + loss) / test.length).toBeCloseTo(models[0].logLoss, 5);
});
