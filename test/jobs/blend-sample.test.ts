import { decodeFrame } from '../../functions/engine/frame';
import { SCRATCH_KEYS } from '../../functions/engine/scratch-keys';
import { corpus, csv } from '../support/corpus';
import { succeed } from '../support/run-job';

jest.mock('../../functions/jobs/train/validation-score', () => ({
  ...jest.requireActual('../../functions/jobs/train/validation-score'),
  MAX_VALIDATION_ROWS: 70,
}));

test('members that read different terms are weighed on one sample of the validation rows', async () => {
  const models = [{ model: 'nb', features: { charGrams: [2, 4] } }, 'svm', 'blend'];
  const { stores } = await succeed(
    { a: csv(corpus(4000, { noise: 5 })) },
    { models, preset: 'basic' },
    { keepsScratch: true },
  );
  const labelsOf = async (name) =>
    decodeFrame(await stores.scratch.read(SCRATCH_KEYS.validationScores(`${name}.trial-0`))).labels;
  const labels = await labelsOf('nb');
  expect(labels.length).toBeLessThanOrEqual(70);
  expect(await labelsOf('svm')).toEqual(labels);
});
