import * as fs from 'node:fs';
import * as path from 'node:path';
import { contendersOn } from './accuracy';
import { type Measurement, measureInterleaved, OUT_FOLDER, peer, shoal, shoalTwice, WORK_FOLDER } from './contenders';
import { type DataSets, SPLITS } from './data-sets';
import { checkTarget, startTable } from './markdown-table';
import { startRaces } from './races';

/** Accuracies within this many points of each other count as the same. */
const SAME_ACCURACY = 0.5;

const NB_SETTINGS = [{ model: 'nb' }, { model: 'nb', hashing: true }, { model: 'nb', hashing: true, alpha: 3 }];
/** On this many rows SGDClassifier is several times as fast as LinearSVC, and no less accurate. */
const SVM_SETTINGS = [false, true].map((hashing) => ({ model: 'sgd', hashing, alpha: 1e-5, max_iter: 1 }));

const basic = (model: string): string[] => ['--preset', 'basic', '--models', model];

/** All are given the split, since the peers' own would put copies of a tweet on both sides. */
export function trainingSpeed(data: DataSets, model: 'nb' | 'svm'): void {
  const [train, test] = SPLITS.map((side) => data.tweets(1, side));
  const margin = SAME_ACCURACY;
  startRaces('Training and testing on 1M tweets with --preset basic')(
    model,
    () => shoal('train', train, '--test', test, ...basic(model)),
    {
      name: 'scikit-learn',
      settings: (model === 'nb' ? NB_SETTINGS : SVM_SETTINGS).map((setting) => JSON.stringify(setting)),
      run: (setting) => peer('text_pipeline', setting, train, test),
      minSpeedUp: model === 'nb' ? 10 : 8,
      margin,
    },
    { name: 'Spark', run: () => peer('spark_ml', 'train', model, train, test), minSpeedUp: 10, margin },
  );
}

export function modelSpeed(data: DataSets): void {
  const compare = startRaces('Training and testing with --preset basic');
  const cases = [
    ['svm', 'newsgroups', 3],
    ['knn', 'newsgroups', 1],
    ['forest', 'newsgroups', 1],
    ['mlp', 'newsgroups', 1],
  ] as const;
  for (const [model, set, minSpeedUp] of cases) {
    const { ours, theirs } = contendersOn(data, set);
    const scikitLearn = { name: 'scikit-learn', run: () => theirs(model), minSpeedUp, margin: SAME_ACCURACY };
    compare(`${model}, ${set}`, () => ours(...basic(model)), scikitLearn);
  }
}

/** Gives the file of a basic Naive Bayes model of the tweets. */
function trainedModel(data: DataSets): string {
  const file = path.join(WORK_FOLDER, 'nb.shoal');
  shoal('train', data.file('tweets', 'train'), ...basic('nb'));
  fs.copyFileSync(path.join(OUT_FOLDER, 'models/nb.shoal'), file);
  return file;
}

export function scoringSpeed(data: DataSets): void {
  const shoalModel = trainedModel(data);
  const sparkModel = path.join(WORK_FOLDER, 'nb.spark');
  const tweets = data.tweets(10);
  peer('spark_ml', 'train', 'nb', ...SPLITS.map((side) => data.file('tweets', side)), sparkModel);
  startRaces('Scoring to files with Naive Bayes')('10M tweets', () => shoal('predict', shoalModel, tweets), {
    name: 'Spark',
    run: () => peer('spark_ml', 'score', sparkModel, tweets, path.join(WORK_FOLDER, 'scored')),
    minSpeedUp: 10,
  });
}

/** The smallest run ends before the collector has settled, so flatness is judged on the other two. */
export function scoringMemory(data: DataSets): void {
  const model = trainedModel(data);
  const sizes = [1, 10, 30];
  const files = sizes.map((millions) => data.tweets(millions));
  const peaks = measureInterleaved(...files.map((file) => () => shoal('predict', model, file))).map(
    ({ peakMb }) => peakMb,
  );
  const row = startTable('Peak memory (MB) of scoring', [...sizes.map((millions) => `${millions}M tweets`), 'Target']);
  row(
    ...peaks.map((peak) => peak.toFixed(0)),
    checkTarget('a fifth more at most, from 10M to 30M', peaks[2] <= 1.2 * peaks[1]),
  );
}

/** Two processes that share nothing show what the machine's second core can add. */
export function concurrencyGain(data: DataSets): void {
  const compare = startRaces('Concurrency 2 against 1, on 10M tweets with basic Naive Bayes');
  const [whole, half] = [10, 5].map((millions) => data.tweets(millions));
  const race = (work: string, ...command: string[]): void => {
    const withConcurrency = (concurrency: string) => (): Measurement =>
      shoal(...command, '--concurrency', concurrency, whole);
    compare(
      work,
      withConcurrency('2'),
      { name: 'Shoal at 1', run: withConcurrency('1'), minSpeedUp: 1.85 },
      {
        name: 'Two processes at 1, on half each',
        run: () => shoalTwice(...command, '--concurrency', '1', half),
        minSpeedUp: 0.95,
      },
    );
  };
  race('training', 'train', '--preset=basic', '--models=nb');
  race('scoring', 'predict', trainedModel(data));
}
