import { peer, shoal } from './contenders';
import { type DataSets, REPEATS_PER_MILLION, SPLITS } from './data-sets';
import { startRaces } from './races';

const LOGISTIC = '--loss_function logistic -b 22';
const QUICK_SETTINGS = {
  fastText: [
    { dim: 10, epoch: 1 },
    { wordNgrams: 2, dim: 10, epoch: 1 },
    { wordNgrams: 2, dim: 10, epoch: 1, lr: 0.02 },
    { wordNgrams: 2, dim: 10, epoch: 2, lr: 0.25 },
    { wordNgrams: 2, dim: 10, epoch: 3 },
    { wordNgrams: 3, dim: 10, epoch: 3 },
  ].map((setting) => JSON.stringify(setting)),
  'Vowpal Wabbit': [
    '',
    '--ngram 2',
    '--ngram 2 -l 0.1',
    '--ngram 3',
    '--ngram 2 --affix +3,-3',
    '--ngram 2 --affix +3,-3 -l 0.1',
  ].map((setting) => `${LOGISTIC} ${setting}`.trim()),
};

/**
 * Shoal takes its default's word features and one SVM. Repeating the rows multiplies their loss, so C is divided by the
 * number of repeats.
 */
export function speedToAccuracy(data: DataSets): void {
  const race = startRaces("Reaching each streaming learner's accuracy");
  const cases = [
    ['tweets', SPLITS.map((side) => data.file('tweets', side)), 1],
    ['1M tweets', SPLITS.map((side) => data.tweets(1, side)), REPEATS_PER_MILLION],
  ] as const;
  for (const [work, [train, test], repeats] of cases) {
    const models = JSON.stringify([{ model: 'svm', c: 0.12 / repeats, contrast: 1 }]);
    const features = JSON.stringify({ wordGrams: [1, 2], minWordLength: 1, minDf: 2 * repeats });
    race(
      work,
      () => shoal('train', train, '--test', test, '--preset', 'basic', '--models', models, '--features', features),
      ...Object.entries(QUICK_SETTINGS).map(([name, settings]) => ({
        name,
        settings,
        run: (setting: string) => peer('streaming', name, setting, train, test),
        minSpeedUp: 1,
        margin: 0,
      })),
    );
  }
}
